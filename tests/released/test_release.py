"""What commit f6791cf released, and every later release keeps. f6791cf/ holds what it wrote."""

import inspect
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import BIN, ROOT, read_csv, run, small

import solarnu
from solarnu.config.load import load
from solarnu.config.schema import Config
from solarnu.files import netcdf

RELEASE = Path(__file__).with_name("f6791cf")
STORED = sorted(str(p.relative_to(RELEASE / "results")) for p in RELEASE.glob("results/**/*.nc"))
FILES = [
    *(f"site_table.{kind}" for kind in ("nc", "csv", "md", "tex")),
    *(f"figures/{name}.png" for name in ("paper", "latitude", "earth_shift")),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A folder made by its `solarnu init`, after today's run of the stored settings."""
    folder = shutil.copytree(RELEASE / "folder", tmp_path_factory.mktemp("released") / "folder")
    targets = ["default", "results/validation/cloud.nc"]
    run([BIN / "snakemake", *targets, "-c2", "--configfile", RELEASE / "settings.yaml"], folder)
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


def test_the_commands_and_make_targets():
    assert run([BIN / "solarnu", "--version"], ROOT).startswith("solarnu ")
    listed = re.findall(r"^    (\w+) ", run([BIN / "solarnu", "--help"], ROOT), re.M)
    assert {"run", "init", "doctor"} <= set(listed)
    targets = ["table", "install", "report", "validation", "test", "bench", "lint"]
    assert "cuda12" in run(["make", "--dry-run", "-B", *targets, ".venv/has-cuda12"], ROOT)


def test_the_config_keys():
    schema = Config.model_json_schema()

    def keys(node, above):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        for choice in node.get("anyOf", ()):
            yield from keys(choice, above)
        for key, inner in node.get("properties", {}).items():
            yield from (above + key, *keys(inner, f"{above}{key}."))
        if isinstance(node.get("additionalProperties"), dict):
            yield from keys(node["additionalProperties"], f"{above}*.")

    assert set((RELEASE / "config_keys.txt").read_text().split()) <= set(keys(schema, ""))


@pytest.mark.parametrize("file", ["paper.yaml", "examples/borexino.yaml", "examples/super-k.yaml"])
def test_its_config_files_load(file):
    assert load([RELEASE / "folder/config" / file]) != load()


def test_the_rules_that_profiles_and_commands_name(folder):
    listed = re.findall(r"^\w+", run([BIN / "snakemake", "--list-rules"], folder), re.M)
    profiled = {"sun", "sun_ensemble", "earth", "ensemble", "timeseries", "study"}
    assert profiled | {"all", "figures", "validation"} <= set(listed)


def test_the_output_files(folder):
    assert [name for name in FILES if not (folder / "results" / name).exists()] == []


@pytest.mark.parametrize("name", ["site_table.csv", "rates.csv"])
def test_the_columns_keep_their_order(folder, name):
    stored, today = (list(read_csv(each / "results" / name)[0]) for each in (RELEASE, folder))
    assert today[: len(stored)] == stored


@pytest.mark.parametrize("name", STORED)
def test_a_stored_result_opens_whole_and_todays_has_its_variables(folder, name):
    raw = xr.load_dataset(RELEASE / "results" / name, decode_timedelta=False)
    stored, today = (netcdf.read(each / "results" / name) for each in (RELEASE, folder))
    for key, variable in raw.variables.items():
        assert stored[key].variable.equals(variable)
        assert today[key].dims == variable.dims
        assert today[key].attrs.get("units") == variable.attrs.get("units")
        if re.fullmatch(r"(flux|pee|rate|recoil)_(day|night|by_\w+)", key):
            np.testing.assert_allclose(today[key], variable, rtol=1e-4)


def test_predict_has_the_variables_of_a_stored_site():
    stored = netcdf.read(RELEASE / "one_source.nc")
    today = solarnu.predict("Kamioka", **small(energy_points=8, uncertainty={"samples": 2}))
    for name, variable in stored.variables.items():
        assert today[name].dims == variable.dims
        assert today[name].attrs.get("units") == variable.attrs.get("units")
    assert stored["flux_day"].item() == pytest.approx(today["flux_day"].item(), rel=1e-3)


def test_its_stages_are_recomputed_even_with_snakemakes_records_lost(tmp_path):
    folder = shutil.copytree(RELEASE / "folder", tmp_path / "folder")
    stale = folder / "results/stages/sources/8B/spectrum.nc"
    stale.parent.mkdir(parents=True)
    shutil.copy(RELEASE / "one_source.nc", stale)
    run([BIN / "snakemake", stale.relative_to(folder)], folder)
    assert netcdf.read(stale)["share"].sum() == pytest.approx(3)
