"""`solarnu run` and `solarnu clean`, as a new user meets them."""

import os
import pty
import re
import subprocess

import pytest
import yaml
from helpers import BIN, run, small

SETTINGS = small(
    select=["SNO", "LNGS"],
    ephemeris="meeus",
    period={"start": "2026-03-01", "stop": "2026-03-04"},
    detectors={"D": {"site": "SNO", "electrons": 1e32, "threshold_mev": 4}},
)
SOLARNU = BIN / "solarnu"

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """(the folder, the output) of a first run, by a user whose home cannot be written in."""
    folder = tmp_path_factory.mktemp("run")
    run([SOLARNU, "init", "."], folder)
    (folder / "config/config.yaml").write_text(yaml.safe_dump(SETTINGS))
    homeless = {"HOME": "/dev/null/home", "XDG_CACHE_HOME": "", "XDG_CONFIG_HOME": ""}
    return folder, run([SOLARNU, "run"], folder, **homeless)


def test_a_few_plain_lines_and_then_the_table(first):
    folder, output = first
    progress, table = output.split("| Site ")
    assert re.match(r"Running \d+ jobs.\n\d+ of \d+ jobs done in \d+ s, about \d+ s left", progress)
    assert progress.count("\n") <= 6
    assert table.endswith("The results are in results/.\n")
    assert "The references to cite are in results/site_table.md." in table
    log = min(folder.glob("logs/run-*.log")).read_text()
    assert "rule earth:" in log
    assert "Traceback" not in log
    assert "Matplotlib created a temporary" not in log


def test_plain_snakemake_needs_no_home_either(first):
    homeless = {"HOME": "/dev/null/home", "XDG_CACHE_HOME": "", "XDG_CONFIG_HOME": ""}
    output = run([BIN / "snakemake", "results/stages/sources/pp/spectrum.nc"], first[0], **homeless)
    assert "1 of 1 steps" in output


def test_a_failure_shows_its_cause_and_the_log(first):
    folder, _ = first
    (folder / "old.csv").write_text("start,stop\n1996-04-01,2001-07-15\n")
    site = "sites={JUNO: {livetime: {intervals: old.csv}}}"
    output = run([SOLARNU, "run", "--config", "select=JUNO", site], folder, ok=False)
    assert "ERROR: No run lies in the period" in output
    assert (folder / re.search(r"Its log is (\S+)\.$", output)[1]).exists()
    assert output.count("\n") < 10


def test_a_terminal_gets_a_bar_and_leftovers_go_only_when_asked(first):
    folder, _ = first
    fewer = SETTINGS | {"select": ["SNO"], "detectors": {}}
    (folder / "config/config.yaml").write_text(yaml.safe_dump(fewer))
    ours, theirs = pty.openpty()
    done = subprocess.run(
        [SOLARNU, "run"], cwd=folder, stderr=theirs, stdout=subprocess.PIPE, text=True
    )
    assert re.search(r"100% \|.*\| 2 of 2 jobs", os.read(ours, 2**16).decode())
    left = ["sites/LNGS.nc", "detectors/D.nc", "rates.csv", "rates.nc"]
    left.append("stages/sites/LNGS/chords.nc")
    assert set(left) <= set(re.findall(r"^  results/(.*)", done.stdout, re.M))
    before = set((folder / "results").rglob("*"))
    assert all(folder / "results" / name in before for name in left)
    run([SOLARNU, "clean"], folder)
    gone = before - set((folder / "results").rglob("*"))
    assert all(folder / "results" / name in gone for name in [*left, "stages/sites/LNGS"])
    assert not [path for path in gone if "SNO" in path.parts or path.name.startswith("site_table")]
    assert "Running" not in run([SOLARNU, "run"], folder)
