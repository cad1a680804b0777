"""A site through a real conda environment, and through a real container."""

import os
import shutil
from pathlib import Path

import pytest
import yaml
from accidents import EFFICIENCY, SETTINGS
from helpers import BIN, ROOT, copy_checkout, need, read_csv, run
from test_slurm import _on_slurm, edit_profile

import solarnu
from solarnu.io.files import netcdf
from solarnu.pipeline.dag.execution import provenance

#: .ci/run makes this, with conda and Python 3.13.
CONDA_BASE = ROOT / ".venv-conda"


def write_study(folder):
    """Return the settings. They name a table, since a job gets its path in a pickle."""
    (table := folder.parent / "tables/efficiency.csv").parent.mkdir()
    table.write_text(EFFICIENCY)
    detector = SETTINGS["detectors"]["D"] | {"efficiency": str(table)}
    settings = SETTINGS | {"backend": "auto", "ephemeris": "erfa", "detectors": {"D": detector}}
    (folder / "mine.yaml").write_text(yaml.safe_dump(settings))
    return settings | {"backend": "cpu"}


def assert_equals_a_local_run(folder, settings):
    local = solarnu.predict("SNO", **settings)
    (row,) = read_csv(folder / "results/site_table.csv")
    assert float(row["adn_osc_pct"]) == pytest.approx(local["adn_osc_pct"].item(), rel=1e-5)
    (rates,) = read_csv(folder / "results/rates.csv")
    assert float(rates["rate_day"]) == pytest.approx(local["rate_day"].item(), rel=1e-5)


WITH_CONDA = {"PATH": f"{CONDA_BASE / 'condabin'}:{os.environ['PATH']}", "PYTHONPATH": ""}


def make(folder, options):
    python = f"PYTHON={CONDA_BASE / 'bin/python'}"
    return run(["make", python, f"ARGS={options}"], folder, **WITH_CONDA)


@pytest.fixture
def with_environment(tmp_path):
    """A checkout that is installed for Python 3.13, and the folder of its envs/cpu.yaml."""
    need(CONDA_BASE.exists() and shutil.which("micromamba"), "conda, as .ci/run installs it")
    folder = copy_checkout(tmp_path / "solarnu")
    # Snakemake would build the environment with conda. It accepts one that is marked as done.
    listed = make(folder, "--sdm conda --list-conda-envs --config backend=cpu")
    (line,) = (line for line in listed.splitlines() if ".snakemake/conda" in line)
    assert "envs/cpu.yaml" in line
    environment = folder / line.split()[-1]
    building = ["micromamba", "create", "--yes", "--quiet", "--prefix", environment]
    run([*building, "--file", "envs/cpu.yaml"], folder)
    Path(f"{environment}.env_setup_done").touch()
    return folder, environment


@pytest.mark.slow
def test_make_on_python_3_13_runs_a_site_in_the_conda_environment(with_environment):
    folder, environment = with_environment
    settings, options = write_study(folder), "--configfile mine.yaml --sdm conda"
    assert "| SNO " in make(folder, options)
    assert (folder / ".venv/lib/python3.13").is_dir()
    assert_equals_a_local_run(folder, settings)
    (iers,) = environment.glob("lib/python3.11/site-packages/astropy_iers_data-*.dist-info")
    versions = provenance(netcdf.read(folder / "results/site_table.nc"))["ephemeris"]["versions"]
    assert iers.name == f"astropy_iers_data-{versions['astropy-iers-data']}.dist-info"
    assert "Nothing to be done" in make(folder, f"{options} --dry-run")
    iers.joinpath("METADATA").unlink()  # it is a link into conda's cache
    iers.joinpath("METADATA").write_text("Name: astropy-iers-data\nVersion: 99\n")
    assert "1 ephemeris" in make(folder, f"{options} --dry-run")


@pytest.mark.exhaustive
def test_the_default_table_on_slurm_in_conda_equals_the_local_one(with_environment, tmp_path):
    folder, _ = with_environment
    edit_profile(folder, ("gpu: 1 ", "gpu: 0 "))
    make(folder, "resources/data/litho_data.npz --sdm conda")  # our Slurm has no network
    options = ["--sdm", "conda", "--slurm-no-account", "--jobs", "3"]
    snakemake = folder / ".venv/bin/snakemake"
    output, requests = _on_slurm(snakemake, folder, *options, LIMIT_S=3000, **WITH_CONDA)
    assert "| Yemilab " in output
    (local := tmp_path / "local").mkdir()
    run([BIN / "solarnu", "run"], local)
    ours, theirs = (netcdf.read(each / "results/site_table.nc") for each in (folder, local))
    numbers = [name for name, values in ours.data_vars.items() if values.dtype.kind == "f"]
    gaps = {name: float(abs(ours[name] - theirs[name]).max()) for name in numbers}
    print(sum(map(len, requests.values())), "submissions; the largest differences:", gaps)
    assert ours.sizes["site"] == 14
    for name in ("adn_flux_pct", "adn_osc_pct"):
        assert (abs(ours[name] - theirs[name]) < theirs["adn_numerical_pp"]).all()
    for name in ("flux_day", "flux_night"):
        assert gaps[name] < 1e-5 * theirs[name].max()


@pytest.mark.slow
def test_a_missing_image_is_named_with_the_way_to_build_it(tmp_path):
    command = [BIN / "solarnu", "run", "--sdm", "apptainer"]
    output = run(command, tmp_path, ok=False, SOLARNU_IMAGE="mine.sif")
    assert f"needs the image {tmp_path / 'mine.sif'}" in output
    assert "envs/solarnu.def" in output


@pytest.mark.exhaustive
@pytest.mark.parametrize("inside", ["the whole workflow", "each job"])
def test_a_site_in_the_container(tmp_path, inside):
    image = os.environ.get("SOLARNU_IMAGE")
    if not (image and shutil.which("apptainer")):
        pytest.skip("needs apptainer, and in SOLARNU_IMAGE an image built from this checkout")
    (folder := tmp_path / "study").mkdir()
    settings = write_study(folder)
    if inside == "each job":
        run([BIN / "solarnu", "run", "--sdm", "apptainer", "--configfile", "mine.yaml"], folder)
    else:
        command = ["apptainer", "run", "--bind", tmp_path, image]
        run([*command, "run", "--configfile", "mine.yaml"], folder)
    assert_equals_a_local_run(folder, settings)
