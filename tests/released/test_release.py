"""What each release offered, and every later one keeps. Its folder holds what it wrote."""

import inspect
import json
import lzma
import pickle
import re
import runpy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from axes import assert_every_file_has_physical_axes, assert_physical_axes
from helpers import BIN, ROOT, read_csv, run, small
from keys import config_keys

import solarnu
from solarnu.io.files import netcdf
from solarnu.io.files.digest import file_digest
from solarnu.io.files.fit_table import fit_lines
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag import records
from solarnu.pipeline.dag.job import opened
from solarnu.pipeline.dag.outputs import Outputs
from solarnu.pipeline.figures.fit import fit_figures
from solarnu.pipeline.plan import figures

FIRST, SECOND, THIRD = (
    Path(__file__).with_name(commit) for commit in ("f6791cf", "3159080", "3f1bf31")
)
RELEASES = [
    pytest.param(FIRST, id=FIRST.name),
    pytest.param(SECOND, id=SECOND.name, marks=pytest.mark.slow),
    pytest.param(THIRD, id=THIRD.name, marks=pytest.mark.slow),
]
#: The folders that hold a settings.yaml and the results that a release made of it.
STORED_RUNS = [
    *(pytest.param(folder, id=folder.name, marks=pytest.mark.slow) for folder in (FIRST, SECOND)),
    *(
        pytest.param(THIRD / "runs" / name, id=f"{THIRD.name}-{name}", marks=pytest.mark.slow)
        for name in ("counts", "new_physics", "noise", "wave")
    ),
]
FILES = [
    *(f"site_table.{kind}" for kind in ("nc", "csv", "md", "tex")),
    *(f"figures/{name}.png" for name in ("paper", "latitude", "earth_shift")),
]


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module", params=STORED_RUNS)
def stored_run(request):
    return request.param


@pytest.fixture(scope="module")
def folder(stored_run, tmp_path_factory):
    """A folder made by that release's `solarnu init`, after today's run of the stored settings."""
    folder = tmp_path_factory.mktemp("released") / "folder"
    if stored_run.is_relative_to(THIRD):
        shutil.copytree(THIRD / "folder", folder)
        for table in stored_run.glob("*.csv"):
            shutil.copy(table, folder)
        settings = [THIRD / "runs/coarse.yaml", stored_run / "settings.yaml"]
        run([BIN / "solarnu", "run", "all", "-c2", "--configfile", *settings], folder)
    else:
        shutil.copytree(stored_run / "folder", folder)
        targets = ["default", "results/validation/cloud.nc"]
        settings = stored_run / "settings.yaml"
        run([BIN / "snakemake", *targets, "-c2", "--configfile", settings], folder)
    return folder


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [
        (p.name, p.kind.name[:3], *([] if p.default is p.empty else [p.default])) for p in found
    ]


def test_the_python_names_and_signatures():
    assert {"InputError", "Site", "earth_transition", "predict"} <= set(solarnu.__all__)
    assert issubclass(solarnu.InputError, ValueError)
    assert parameters(solarnu.predict) == [("site", "POS"), ("overrides", "VAR")]
    assert parameters(solarnu.earth_transition) == [
        ("energy_mev", "POS"),
        ("nadir_deg", "POS"),
        ("model", "POS", "prem-rock"),
        ("solver", "POS", "slab"),
        ("site", "KEY", None),
        ("azimuth_deg", "KEY", 0.0),
        ("overrides", "VAR"),
    ]
    site = solarnu.Site(
        latitude_deg=1, longitude_deg=350, elevation_m=3, overburden_m=4, livetime={}, name="A"
    )
    assert (site.longitude_deg, site.name, site.livetime.intervals) == (-10, "A", None)


def test_the_calls_of_the_second_release():
    assert {"Likelihood", "Model", "survival"} <= set(solarnu.__all__)
    assert parameters(solarnu.survival) == [
        ("energy_mev", "POS"),
        ("source", "KEY", "8B"),
        ("site", "KEY", None),
        ("time", "KEY", None),
        ("nadir_deg", "KEY", None),
        ("overrides", "VAR"),
    ]
    assert parameters(solarnu.Model) == [("site", "POS"), ("overrides", "VAR")]
    assert parameters(solarnu.Likelihood) == [("experiments", "POS"), ("overrides", "VAR")]
    assert parameters(solarnu.Likelihood.__call__)[1:] == [
        ("sin2_theta12", "POS", None),
        ("dm2_21", "POS", None),
        ("others", "VAR"),
    ]


def test_the_calls_of_the_third_release():
    assert parameters(solarnu.Model.__call__)[1:] == [("parameters", "VAR")]
    assert parameters(solarnu.Likelihood.toy)[1:] == [("seed", "POS"), ("parameters", "VAR")]
    assert parameters(solarnu.Likelihood.fit)[1:] == []


#: At the program's 16 energies, that release's χ² was off by up to 0.4. It gave these at 1024.
CONVERGED = {"chi2 at a point": [6.9959], "chi2 on a grid": [16.4954, 8.2078, 5.2814, 9.4179]}


def test_a_program_gives_what_it_gave():
    stored = json.loads((SECOND / "program.json").read_bytes())
    today = runpy.run_path(SECOND / "program.py")["results"]()
    for call, names in stored["names"].items():
        assert set(names) <= set(today["names"][call])
    for name, array in stored["arrays"].items():
        assert today["arrays"][name]["dims"] == array["dims"]
        if name in CONVERGED:
            expected = pytest.approx(CONVERGED[name], abs=0.003)
        else:
            expected = pytest.approx(array["values"], rel=1e-4)
        assert today["arrays"][name]["values"] == expected


@pytest.mark.slow
def test_a_program_with_new_physics_noise_and_waves_gives_what_it_gave():
    stored = json.loads((THIRD / "program.json").read_bytes())
    today = runpy.run_path(THIRD / "program.py")["results"]()
    assert today.keys() == stored.keys()
    for name, array in stored.items():
        # The manual gives 3e-4 as the error of P_ee in a Sun with a wave.
        error = 3e-4 if name.startswith("wave") else 2e-5
        assert today[name]["dims"] == array["dims"], name
        assert today[name]["values"] == pytest.approx(array["values"], abs=error), name


def test_its_pickles_open_in_a_new_process():
    code = """import logging, lzma, pickle
logging.disable()
chi2, model = (pickle.load(lzma.open(f"{name}.pickle.xz")) for name in ("likelihood", "model"))
print(model(dm2_21=6e-5)["flux_night"].item(), chi2(0.3, 7e-5))"""
    values = [float(word) for word in run([sys.executable, "-c", code], SECOND).split()]
    assert values == pytest.approx([1981125.2, 0.340869], rel=1e-5)


def test_its_pickle_fits_though_its_fluxes_came_from_a_file():
    """B23's are not among the settings, from which the migration takes them."""
    with lzma.open(SECOND / "forecast.pickle.xz") as file:
        stored = file.read()
    in_provenance = re.search(rb'"flux_cm2_s": *([\d.]+)', stored)
    fit = pickle.loads(stored.replace(in_provenance[1], b"null".ljust(len(in_provenance[1])))).fit()
    assert fit["flux_cm2_s"].isnull().all()
    assert fit["flux_ratio"].notnull().all()
    assert fit["luminosity_ratio"].isnull()


def test_a_job_that_is_given_an_older_result_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (stored := Path("results/fit.nc")).parent.mkdir()
    shutil.copy(SECOND / stored, stored)
    step = figures.fit_figure(load([], {"fit": {"experiments": ["SNO"]}}))
    vouched = records.Work("fit", step.order.needs["fit"], 1)  # as --touch leaves it
    records.write(stored, records.Record(file_digest(stored), vouched))
    snakemake = SimpleNamespace(input={"fit": str(stored)}, resources={}, threads=1, output={})
    message = r"'solarnu fit' was made by solarnu 0\.2\.0.*--forceall"
    with (
        pytest.raises(solarnu.InputError, match=message),
        opened(snakemake, step.order, Outputs(["results/figures/fit.png"])) as job,
    ):
        fit_figures(**job.read())
    assert "0.2" in fit_lines(netcdf.read(stored))[0]


def test_its_pickled_forecast_keeps_its_chi2_and_fits_as_today(caplog):
    with lzma.open(SECOND / "forecast.pickle.xz") as file:
        chi2 = pickle.load(file)
    assert "pickled by solarnu 0.2" in caplog.text
    assert pickle.loads(pickle.dumps(chi2))(0.3, 7e-5) == pytest.approx(19.382859, rel=1e-6)
    fit = chi2.fit()
    assert fit["dm2_21"] == pytest.approx(7.68e-5, rel=2e-3)
    assert fit["flux_cm2_s"] == pytest.approx(5.46e6 * fit["flux_ratio"])


@pytest.mark.parametrize(
    "name", ["SNO", "SK-IV", "SK-IV-spectrum", "Borexino", "chlorine", "gallium"]
)
def test_the_experiments(name):
    assert load([], {"fit": {"experiments": [name]}}).fitted_sources


@pytest.mark.parametrize("name", ["SK-I-IV", "Borexino-CNO", "KamLAND", "JUNO-2025", "JUNO-2026"])
def test_the_experiments_of_the_third_release(name):
    assert list(load([], {"fit": {"experiments": [name]}}).fit.experiments) == [name]


@pytest.mark.slow
def test_the_flags_of_run_and_the_third_releases_slurm_profile(tmp_path):
    folder = shutil.copytree(THIRD / "folder", tmp_path / "folder")
    targets = ["all", "figures", "validation", "results/sites/SNO.nc"]
    flags = ["--dry-run", "--directory", "runs/a", "--cores", 2, "--keep-going", "--verbose"]
    flags += ["--profile", "slurm", "--set-resources", "chords:mem_mb=2000"]
    flags += ["--configfile", THIRD / "runs/coarse.yaml", "--config", "select=SNO"]
    assert "results/sites/SNO.nc" in run([BIN / "solarnu", "run", *targets, *flags], folder)
    assert not list(folder.rglob("*.nc"))
    assert "--unlock" in run([BIN / "solarnu", "run", "--help-all"], folder)


def test_the_commands_and_make_targets():
    assert run([BIN / "solarnu", "--version"], ROOT).startswith("solarnu ")
    listed = re.findall(r"^    (\w+) ", run([BIN / "solarnu", "--help"], ROOT), re.M)
    assert {"run", "init", "clean", "doctor"} <= set(listed)
    targets = ["table", "clean", "install", "report", "validation", "test", "bench", "lint"]
    assert "cuda12" in run(["make", "--dry-run", "-B", *targets, ".venv/has-cuda12"], ROOT)


def test_the_config_keys(release):
    assert set((release / "config_keys.txt").read_text().split()) <= set(config_keys())


def test_its_config_files_load(release):
    configs = release / "folder/config"
    for file in (configs / "paper.yaml", *configs.glob("examples/*.yaml")):
        assert load([file]) != load()


def test_the_rules_that_profiles_and_commands_name(release, tmp_path):
    folder = shutil.copytree(release / "folder", tmp_path / "folder")
    listed = re.findall(r"^\w+", run([BIN / "snakemake", "--list-rules"], folder), re.M)
    profiled = {"sun", "sun_ensemble", "earth", "ensemble", "timeseries", "study"}
    in_the_manual = {"chords", "wave", "wave_samples"}
    assert profiled | in_the_manual | {"all", "figures", "validation"} <= set(listed)


def test_the_output_files(stored_run, folder):
    files = [f"results/{name}" for name in FILES]
    if stored_run.is_relative_to(THIRD):
        files += (stored_run / "files.txt").read_text().split()
    assert [name for name in files if not (folder / name).exists()] == []


def test_todays_files_have_physical_axes(folder):
    assert_every_file_has_physical_axes(folder / "results")


def test_the_columns_keep_their_order(stored_run, folder):
    for file in stored_run.glob("results/*.csv"):
        stored, today = (list(read_csv(each)[0]) for each in (file, folder / "results" / file.name))
        assert today[: len(stored)] == stored
        if file.name == "fit.csv":  # whose rows are pinned too
            tables = (read_csv(each) for each in (file, folder / "results" / file.name))
            stored, today = ([(row["data"], row["quantity"]) for row in rows] for rows in tables)
            assert today[: len(stored)] == stored


#: The variables whose values are pinned, as well as their names, dimensions and units.
PINNED = r"(flux|pee|rate|recoil|flux_active|phase_pee)_(day|night|snu|by_\w+)"
#: The stored rates of this detector are of CEvNS at tree level. Loop corrections add 7 %.
CEVNS = "Xenon"


def assert_the_same_values(today, stored):
    rounding = 1e-9 * float(stored.max())  # which stood past a source's last event
    if "detector" in stored.coords and (is_cevns := stored["detector"] == CEVNS).any():
        ratio = (today.variable / stored).where(is_cevns, 1).fillna(1)
        assert 0.9999 < ratio.min() <= ratio.max() < 1.08, stored.name
        today, stored = (each.where(~is_cevns) for each in (today, stored))
    np.testing.assert_allclose(today, stored, 1e-4, rounding, err_msg=stored.name)


def on_a_fine_grid(fit):
    """The stored fit with new physics, as the code of that time gives it with 128 energies.

    With the run's own 16, the Earth's ripples beat with the grid and moved χ² by up to 14 %.
    """
    scan_chi2 = [[28.85, 206.97], [1.69, 239.53], [2.90, 253.93]]
    values = {"sin2_theta12": 0.30982, "dm2_21": 7.5352e-5, "flux_ratio": [0.96854], "chi2": 1.6914}
    values["scan_chi2"] = scan_chi2
    return fit.assign({name: fit[name].copy(data=each) for name, each in values.items()})


def assert_the_same_best_fit(today, stored):
    """To a twentieth of each error."""
    for name in ("sin2_theta12", "dm2_21", "flux_ratio"):
        error = stored[f"{name}_plus"].values
        assert today[name].values == pytest.approx(stored[name].values, abs=0.05 * error.min())
        assert today[f"{name}_plus"].values == pytest.approx(error, rel=0.05)
    for name in {"chi2", "scan_chi2"} & set(stored):
        np.testing.assert_allclose(today[name], stored[name], rtol=1e-3, atol=0.02, err_msg=name)


def test_a_stored_result_opens_whole_and_todays_has_its_variables(stored_run, folder):
    files = list(stored_run.glob("results/**/*.nc"))
    assert len(files) >= (3 if stored_run.is_relative_to(THIRD) else 6)
    for file in files:
        raw = xr.load_dataset(file, decode_timedelta=False)
        stored, today = netcdf.read(file), netcdf.read(folder / file.relative_to(stored_run))
        assert_physical_axes(stored)
        for key, variable in raw.variables.items():
            if key in ("energy", "recoil", "phase"):  # these held indices or labels
                assert today[key].variable.equals(stored[key].variable), (file, key)
                continue
            assert stored[key].variable.equals(variable), (file, key)
            assert today[key].dims == variable.dims, (file, key)
            assert today[key].attrs.get("units") == variable.attrs.get("units"), (file, key)
            if re.fullmatch(PINNED, key):
                assert_the_same_values(today[key], raw[key])
            elif key.startswith("density_matrix_"):
                np.testing.assert_allclose(today[key], variable, atol=2e-5, err_msg=key)
        if file.name == "fit.nc" and stored_run.is_relative_to(THIRD):  # earlier fits had faults
            assert_the_same_best_fit(
                today, on_a_fine_grid(raw) if stored_run.name == "new_physics" else raw
            )


def test_predict_has_the_variables_of_a_stored_site():
    stored = netcdf.read(FIRST / "one_source.nc")
    today = solarnu.predict("Kamioka", **small(energy_points=8, uncertainty={"samples": 2}))
    for name, variable in stored.variables.items():
        assert today[name].dims == variable.dims
        assert today[name].attrs.get("units") == variable.attrs.get("units")
    assert stored["flux_day"].item() == pytest.approx(today["flux_day"].item(), rel=1e-3)


@pytest.mark.slow
def test_its_stages_are_recomputed_even_with_snakemakes_records_lost(tmp_path):
    folder = shutil.copytree(FIRST / "folder", tmp_path / "folder")
    stale = folder / "results/stages/sources/8B/spectrum.nc"
    stale.parent.mkdir(parents=True)
    shutil.copy(FIRST / "one_source.nc", stale)
    run([BIN / "snakemake", stale.relative_to(folder)], folder)
    assert netcdf.read(stale)["share"].sum() == pytest.approx(3)


@pytest.mark.parametrize("folder", [FIRST, SECOND, THIRD], ids=lambda folder: folder.name)
def test_a_pickled_site_and_a_pickled_error_open(folder):
    site, error = pickle.loads((folder / "site_and_error.pickle").read_bytes())
    histogram = "SNO" if folder == FIRST else {"file": "zenith.csv", "range": [-1, 1]}
    place = {"latitude_deg": 28.15, "longitude_deg": 101.7, "overburden_m": 2400}
    assert site == solarnu.Site(**place, livetime={"cos_zenith": histogram}, name="Mine")
    assert type(error) is solarnu.InputError
    assert "nowhere" in str(error)
