"""The workflow writes the flux files and the events, and says what it has left behind."""

import sys

import numpy as np
import pytest
import uproot
import xarray as xr
import yaml
from axes import assert_every_file_has_physical_axes
from helpers import BIN, run, small

import solarnu
from solarnu.cli import main
from solarnu.io.files import netcdf
from solarnu.io.formats.root import require_uproot
from solarnu.pipeline.config.load import load

WATER = {"site": "SNO", "electrons": 3e34, "threshold_mev": 4, "exposure_days": 200}
SETTINGS = small(
    select=["SNO"],
    sources=["7Be", "8B"],
    ephemeris="meeus",
    earth={"cross_checks": False},
    timeseries={"enabled": True, "cadence_s": 86400},
    detectors={
        "Big Water": WATER,
        "Gallium": {"site": "SNO", "reaction": "gallium", "targets": 1e29},
        "Tiny": WATER | {"electrons": 1e20, "exposure_days": 1000},
    },
    export={
        "formats": ["root", "marley", "ratdb", "snowglobes"],
        "events": {"Big Water": {"seed": 5}, "Gallium": {}, "Tiny": {}},
    },
)


def assert_hepevt_has_the_events(file, events):
    lines = file.read_text().splitlines()
    assert set(lines[::2]) == {"1"}
    status, pdg, _, _, *momentum, mass = np.loadtxt(lines[1::2]).T
    assert (set(status), set(pdg)) == ({1}, {11})
    size = np.linalg.norm(momentum, axis=0)
    assert 1000 * (np.hypot(size, mass) - mass) == pytest.approx(events.recoil_mev.values)
    zenith, azimuth = np.radians([events.zenith_deg, events.azimuth_deg])
    sun = np.array(
        [np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)]
    )
    assert -(sun * momentum).sum(axis=0) / size == pytest.approx(events.cos_sun.values)
    across = momentum / size + sun * events.cos_sun.values  # which must favour no side
    assert abs(across.mean(axis=1)).max() < 4 * across.std() / np.sqrt(len(size))


@pytest.mark.slow
def test_a_run_with_every_export(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    config, results = tmp_path / "config/config.yaml", tmp_path / "results"
    config.write_text(yaml.safe_dump(SETTINGS))
    said = run([BIN / "solarnu", "run"], tmp_path)
    assert "The flux files are in results/export/" in said
    assert "detectors.Tiny.exposure_days is 1000, but" in said
    assert "Left from an earlier config" not in said
    assert (
        len([path for path in results.glob("export/SNO/**/*") if path.is_file()]) == 1 + 18 + 6 + 2
    )
    assert_every_file_has_physical_axes(results)
    by_time = netcdf.read(results / "detectors/Gallium.nc").rate_by_time
    assert by_time.sel(source="total").values == pytest.approx(by_time[:2].sum("source").values)

    events = solarnu.simulate("Big Water", seed=5, configfile=config)
    assert events.sizes["event"] > 30_000  # which takes several batches
    stored = netcdf.read(results / "events/Big_Water.nc")
    xr.testing.assert_equal(stored, events)
    assert (stored.attrs["seed"], stored.attrs["references"]) == (5, events.attrs["references"])
    tree = uproot.open(results / "events/Big_Water.root")["events"].arrays(library="np")
    time_s = events.time.values.astype("M8[us]").astype(float) / 1e6
    assert abs(tree.pop("time") - time_s).max() < 1e-6
    for name, column in events.drop_vars("time").items():
        assert tree[name].tolist() == column.values.tolist()
    assert_hepevt_has_the_events(results / "events/Big_Water.hepevt", events)
    assert set(
        np.loadtxt((results / "events/Gallium.hepevt").read_text().splitlines()[1::2])[:, 1]
    ) == {12}
    assert netcdf.read(results / "events/Tiny.nc").sizes["event"] == 0

    fewer = {"sources": ["8B"], "detectors": {}, "export": {"formats": ["marley"]}}
    config.write_text(yaml.safe_dump(SETTINGS | fewer))
    assert "Left from an earlier config" in run([BIN / "solarnu", "run"], tmp_path)
    run([BIN / "solarnu", "clean"], tmp_path)
    left = [
        path.name for folder in ("export", "events") for path in (results / folder).rglob("*.*")
    ]
    assert sorted(name[:2] for name in left) == ["8B"] * 6


@pytest.mark.parametrize(
    ("export", "said"),
    [
        ({"formats": ["ROOT"]}, "export.formats: 'ROOT' will not do: it should be 'root'"),
        ({"events": {"Big water": {}}}, "unknown detector 'Big water'. Did you mean 'Big Water'"),
        ({"events": {"Tiny": {"seed": -1}}}, "export.events.Tiny.seed: '-1' will not do"),
    ],
)
def test_bad_settings(export, said):
    with pytest.raises(solarnu.InputError, match=said):
        load([], SETTINGS | {"export": export})


def test_names_alone_take_the_default_seed():
    for names in ("Tiny", ["Tiny"]):
        assert load([], SETTINGS | {"export": {"events": names}}).export.events["Tiny"].seed == 0


def test_without_uproot_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "uproot", None)
    with pytest.raises(solarnu.InputError, match=r"export\.events: ROOT files need .*pip install"):
        require_uproot("export.events")
