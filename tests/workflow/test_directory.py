"""Runs kept apart by `--directory`, and results kept from a changed config, under Snakemake."""

import contextlib
import os
import shutil
from pathlib import Path

import pytest
import yaml
from helpers import BIN, ROOT, copy_checkout, job_counts, read_csv, run, small
from test_slurm import on_slurm

from solarnu.io.files import netcdf
from solarnu.pipeline.dag import records

SETTINGS = small(
    sites={
        "-x": {"latitude_deg": 46, "longitude_deg": -81, "livetime": {"intervals": "runs.csv"}},
    },
    select=["-x", "LNGS"],
    ephemeris="meeus",
    period={"start": "2026-03-01", "stop": "2026-03-04"},
    detectors={"=1+1": {"site": "-x", "electrons": 1e32, "threshold_mev": 4}},
)
SOLARNU, SNAKEMAKE = [BIN / "solarnu", "run"], [BIN / "snakemake"]
APART = ["--directory", "runs/a"]
TABLE = "results/site_table.csv"


def new_study(folder):
    run([BIN / "solarnu", "init", folder], folder.parent)
    (folder / "config/config.yaml").write_text(yaml.safe_dump(SETTINGS))
    (folder / "runs.csv").write_text("start,stop\n2026-03-02,2026-03-03\n")
    return folder


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = new_study(tmp_path_factory.mktemp("directory") / "study")
    assert run([*SOLARNU, *APART], folder).endswith("The results are in runs/a/results/.\n")
    return folder


@pytest.fixture
def study(first, tmp_path):
    return shutil.copytree(first, tmp_path / "study")


def pretend_that_it_took_hours(folder):
    with contextlib.chdir(folder):
        for path, record in records.read_all().items():
            slow = [w._replace(core_s=4000) if w.label == "sun 8B" else w for w in record.earlier]
            records.write(path, record._replace(earlier=tuple(slow)))


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def the_copy(folder, output):
    (copy,) = (folder / "kept").iterdir()
    assert f"Kept a copy in {copy} " in output
    return copy


@pytest.mark.slow
def test_the_folders_config_and_tables_are_read_and_names_stay_text(first):
    results = first / "runs/a/results"
    assert not (first / "results").exists()
    assert [row["site"] for row in read_csv(results / "site_table.csv")] == ["'-x", "LNGS"]
    assert read_csv(results / "rates.csv")[0]["detector"] == "'=1+1"
    assert list(netcdf.read(results / "site_table.nc")["site"].values) == ["-x", "LNGS"]
    assert netcdf.read(results / "rates.nc")["detector"].item() == "=1+1"
    site = netcdf.read(results / "sites/-x.nc")
    assert (site["day_livetime_s"] + site["night_livetime_s"]).item() == pytest.approx(86400)
    table = records.read(results / "site_table.csv", results)
    seconds = {work.label: work.core_s for work in table.earlier}
    assert 0 < seconds["earth -x 8B"] < sum(seconds.values()) < 3600


@pytest.mark.slow
def test_one_site_in_place_of_a_costly_two(study):
    folder, one_site = study / "runs/a", ["--config", "select=[-x]"]
    pretend_that_it_took_hours(folder)
    table = (folder / TABLE).read_text()
    output = run([*SOLARNU, *APART, *one_site], study)
    copy = the_copy(folder, output.partition("| Site")[0])
    assert (copy / "site_table.csv").read_text() == table != (folder / TABLE).read_text()
    assert (copy / "sites/LNGS.nc").exists()
    assert "  runs/a/results/sites/LNGS.nc\n" in output
    # With no job to run, Snakemake calls no hook.
    lngs = "results/sites/LNGS.nc"
    assert "Nothing to be done" in run([*SNAKEMAKE, lngs, *APART], study)
    assert "Nothing to remove" in run([BIN / "solarnu", "clean", *APART], study)


@pytest.mark.slow
def test_plain_snakemake_keeps_a_copy_even_if_it_fails(study):
    folder = study / "runs/a"
    pretend_that_it_took_hours(folder)
    site = (folder / "results/sites/-x.nc").read_bytes()
    (study / "runs.csv").write_text("start,stop\n1996-04-01,2001-07-15\n")
    output = run([*SNAKEMAKE, *APART], study, ok=False)
    copy = the_copy(folder, output.rpartition("No run lies in the period")[2])
    assert (copy / "sites/-x.nc").read_bytes() == site


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "is_copied"), [([], True), (["--no-hooks"], False)])
def test_costly_results_of_another_script_are_copied_unless_hooks_are_off(study, flags, is_copied):
    folder = study / "runs/a"
    pretend_that_it_took_hours(folder)
    with contextlib.chdir(folder):
        record = records.read(Path(TABLE))
        older = record.work._replace(software={"script": "older"})
        records.write(Path(TABLE), record._replace(work=older))
    assert "site_table" in job_counts(run([*SNAKEMAKE, *APART, TABLE, *flags], study))
    assert (folder / "kept").exists() == is_copied


@pytest.mark.slow
def test_the_executors_that_compute_nothing_act_as_their_flags_do(study):
    changed = [*APART, "--config", "oscillation={normal: {dm2_21: 5e-5}}"]
    before = contents(study / "runs/a/results")
    assert "A run would start" in run([*SOLARNU, "--executor", "dryrun", *changed], study)
    assert contents(study / "runs/a/results") == before
    assert "--touch declared" in run([*SOLARNU, "--executor", "touch", *changed], study)


@pytest.mark.slow
def test_with_snakemakes_records_lost_just_the_stale_files_are_made_again(study):
    folder = study / "runs/a"
    shutil.rmtree(folder / ".snakemake")
    (folder / "results/stages/mine.nc").write_text("mine")
    (folder / "results/rates.csv").write_text("edited")
    before = contents(folder / "results")
    change = ["--config", "detectors={=1+1: {threshold_mev: 5}}"]
    assert "update pending" in run([*SNAKEMAKE, *APART, "--summary", *change], study)
    pending = job_counts(run([*SNAKEMAKE, *APART, "--dry-run", *change], study))
    assert pending == {"rates": 1, "rate_table": 1, "default": 1}
    assert contents(folder / "results") == before
    assert not (folder / "kept").exists()
    copy = the_copy(folder, run([*SNAKEMAKE, *APART, *change], study))
    assert (copy / "rates.csv").read_text() == "edited"
    assert (folder / "results/stages/mine.nc").exists()
    run([*SNAKEMAKE, *APART, "--touch"], study)
    assert "Nothing to be done" in run([*SNAKEMAKE, *APART, "--dry-run"], study)


@pytest.mark.slow
def test_touch_is_warned_of_and_deleting_all_keeps_a_copy(study):
    folder, changed = study / "runs/a", ["--config", "oscillation={normal: {dm2_21: 5e-5}}"]
    before = (folder / TABLE).read_bytes()
    for more in (["--touch"], []):
        assert "Warning: --touch declared" in run([*SOLARNU, *APART, *more, *changed], study)
    pretend_that_it_took_hours(folder)
    copy = the_copy(folder, run([*SNAKEMAKE, *APART, "--delete-all-output"], study))
    assert not (folder / TABLE).exists()
    assert (copy / "site_table.csv").read_bytes() == before


@pytest.mark.slow
def test_make_in_the_checkout(tmp_path):
    folder = copy_checkout(tmp_path / "solarnu")
    (folder / ".venv").mkdir()
    (folder / ".venv/bin").symlink_to(BIN)
    (folder / "sites.csv").write_text("name,latitude_deg,longitude_deg\nMine,1,2\n")
    (folder / "mine.yaml").write_text("{sites: sites.csv, select: [Mine]}")
    target = "results/stages/sources/8B/spectrum.nc"
    arguments = f"ARGS={target} --directory runs/a --configfile mine.yaml"
    run(["make", "--assume-old=install", arguments], folder, PYTHONPATH=folder / "src")
    assert (folder / "runs/a" / target).exists()
    assert not (folder / "results").exists()


@pytest.mark.slurm
def test_on_slurm_with_a_users_table_and_an_older_releases_results(tmp_path):
    study = new_study(tmp_path / "study")
    folder = tmp_path / "scratch"
    shutil.copytree(ROOT / "tests/released/f6791cf/results", folder / "results")
    table = (folder / TABLE).read_text()
    arguments = ["--directory", os.path.relpath(folder, study), "--slurm-no-account"]
    output, requests = on_slurm(study, TABLE, *arguments, "--config", "select=[-x]")
    assert (the_copy(folder, output) / "site_table.csv").read_text() == table
    assert [row["site"] for row in read_csv(folder / TABLE)] == ["'-x"]
    assert "rule_geometry--x_chords_paths" in requests["geometry"][0]
    assert "runs.csv" in netcdf.read(folder / "results/sites/-x.nc").attrs["references"]
    assert not (study / "results").exists()
    record = records.read(folder / TABLE, folder / "results")
    assert "paths -x" in [work.label for work in record.earlier]
