"""`solarnu init`, which must replace nothing of the user's."""

from pathlib import Path

from solarnu.cli import main


def test_init_replaces_no_link(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Snakefile").symlink_to("not-yet-there")
    assert main(["init", "."]) == 1
    assert Path("Snakefile").is_symlink()
