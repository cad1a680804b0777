"""`solarnu run` outside the checkout, installed from a wheel and from a git URL."""

import sys
import sysconfig

import pytest
import yaml
from helpers import BIN, copy_checkout, read_csv, run, small

import solarnu

SETTINGS = small(
    select=["SNO"], period={"start": "2026-03-01", "stop": "2026-03-08"}, earth={"model": "hybrid"}
)


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs(tmp_path, origin):
    source, pip = copy_checkout(tmp_path / "source"), [sys.executable, "-m", "pip"]
    if origin == "wheel":
        run([*pip, "wheel", "--no-deps", source], tmp_path)
        (requirement,) = tmp_path.glob("solarnu-*.whl")
    else:
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for words in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            run([*git, *words], source)
        requirement = f"git+{source.as_uri()}"
    # A new environment that borrows our dependencies, but not our editable solarnu.
    venv = tmp_path / "venv"
    run([sys.executable, "-m", "venv", "--without-pip", venv], tmp_path)
    run([*pip, "--python", venv / "bin/python", "install", "--no-deps", requirement], tmp_path)
    (packages,) = venv.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    source.rename(tmp_path / "gone")

    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(SETTINGS), "utf-16")
    output = run([venv / "bin/solarnu", "run", "--configfile", "mine.yaml"], tmp_path)
    code = "from solarnu.bundle import ROOT; print(ROOT)"
    assert f"{packages}/solarnu/bundled" in run([venv / "bin/python", "-c", code], tmp_path)
    assert "| SNO  | 8B" in output
    flux = float(read_csv(tmp_path / "results/site_table.csv")[0]["flux_night"])
    assert flux == pytest.approx(solarnu.predict("SNO", **SETTINGS)["flux_night"].item())
    run([venv / "bin/solarnu", "init", "work"], tmp_path)
    assert (tmp_path / "work/slurm/config.yaml").exists()
    plain = [venv / "bin/python", "-m", "snakemake", "results/stages/sources/8B/spectrum.nc"]
    run(plain, tmp_path / "work")
    assert (tmp_path / "work" / plain[-1]).exists()


def test_init_never_overwrites(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("mine")
    assert "nothing was written" in run([BIN / "solarnu", "init", "."], tmp_path, ok=False)
    assert [path.name for path in tmp_path.rglob("*")] == ["config", "config.yaml"]
