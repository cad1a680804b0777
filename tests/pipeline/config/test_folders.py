"""Relative paths, when `--directory` has moved the run."""

import os
from pathlib import Path

import pytest
from helpers import ROOT

from solarnu.core.errors import InputError
from solarnu.pipeline.config import folders
from solarnu.pipeline.config.load import load, with_working_config
from solarnu.pipeline.plan import sites

RUNS = "start,stop\n2026-03-05,2026-03-25\n"
CONFIG = "select: [SNO]\nsites: {SNO: {livetime: {intervals: runs.csv}}}\n"


@pytest.fixture
def enter(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))

    def start(own_folder, run_folder):
        run_folder.mkdir(parents=True, exist_ok=True)
        folders.note_start(own_folder)
        monkeypatch.chdir(run_folder)

    return start


def study(folder, config=CONFIG, runs=RUNS):
    (folder / "config").mkdir(parents=True)
    (folder / "config/config.yaml").write_text(config)
    (folder / "runs.csv").write_text(runs)
    return folder


def step():
    return sites.paths(load(with_working_config([])), "SNO")


@pytest.mark.parametrize("run_folder", ["study/runs/a", "scratch", "study/link/a"])
def test_the_config_and_the_tables_are_found_where_the_user_stands(tmp_path, enter, run_folder):
    own = study(tmp_path / "study")
    (own / "link").symlink_to(tmp_path)
    (own / "sites.csv").write_text("name,latitude_deg,longitude_deg\nMine,1,2\n")
    enter(own, tmp_path / run_folder)
    assert step().call.files["intervals"].path.samefile(own / "runs.csv")
    assert "Mine" in load([], {"sites": {"file": "sites.csv"}}).sites


def test_moving_the_whole_study_recomputes_nothing(tmp_path, enter):
    enter(study(tmp_path / "a"), tmp_path / "a/runs/x")
    before = step().fingerprint
    enter((tmp_path / "a").rename(tmp_path / "b"), tmp_path / "b/runs/x")
    assert step().fingerprint == before


@pytest.mark.parametrize("differ", [True, False])
def test_the_runs_own_files_come_first_and_a_rival_is_named_once(tmp_path, enter, caplog, differ):
    more = "# changed\n" * differ
    own, theirs = study(tmp_path / "a", CONFIG + more, RUNS + more), study(tmp_path / "b")
    enter(own, theirs)
    assert with_working_config([]) == [Path("config/config.yaml")]
    assert step().call.files["intervals"].path == Path("runs.csv")
    for name in ("config/config.yaml", "runs.csv"):
        assert caplog.text.count(f"Using {theirs / name}, and not {own / name}") == differ


def test_the_checkouts_defaults_are_no_rival(tmp_path, enter, caplog):
    enter(ROOT, study(tmp_path))
    assert load(with_working_config([])).selected == ["SNO"]
    assert not caplog.records


@pytest.mark.parametrize("setting", [{"earth": {"model": "no.csv"}}, {"sites": "no.csv"}])
def test_a_missing_table_names_both_folders(tmp_path, enter, setting):
    enter(tmp_path, tmp_path / "a")
    with pytest.raises(InputError, match=f"from {tmp_path}/a or else from {tmp_path}.$"):
        load([], setting)
