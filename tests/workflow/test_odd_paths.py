"""`make`, and so `solarnu run` and Snakemake, where paths hold a space and a quote."""

import pytest
import yaml
from helpers import copy_checkout, run, small
from odd_paths import ODD_FOLDER, borrow_packages, borrowing_python

SETTINGS = small(select=["SNO"], period={"start": "2026-03-01", "stop": "2026-03-08"})


@pytest.mark.slow
def test_make_in_an_odd_folder(tmp_path):
    folder = copy_checkout(tmp_path / ODD_FOLDER / "solarnu")
    base = borrowing_python(tmp_path / ODD_FOLDER / "my python", folder / "src")
    run(["make", ".venv/bin/python", f"PYTHON={base}"], folder)
    # Pip writes the command as it would for a user. Only the dependencies are borrowed.
    run([".venv/bin/python", "-m", "pip", "install", "--no-deps", "--editable", "."], folder)
    borrow_packages(folder / ".venv", folder / "src")
    (folder / ".venv/has-nothing-extra").touch()
    (folder / "mine.yaml").write_text(yaml.safe_dump(SETTINGS))
    output = run(["make", "ARGS=--configfile mine.yaml"], folder, PYTHONPATH="")
    assert "| SNO  | 8B" in output
