"""`Reweighter` against `survival`, which has other kernels, and against exact products."""

import copy
import pickle
from dataclasses import dataclass

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import stand_in
import xarray as xr
from gpu_fixtures import on_host  # noqa: F401
from helpers import NORMAL, exact_product

import solarnu
from solarnu.api import event_columns
from solarnu.core.constants import EARTH_RADIUS_KM, POTENTIAL_PER_KM
from solarnu.physics import reweighting
from solarnu.physics.earth.hall import Hall
from solarnu.physics.oscillation import modes
from solarnu.physics.sun.adiabatic import adiabatic_shares
from solarnu.physics.sun.sources import SOURCES
from solarnu.readers.sun.models import solar_model

COUNT = 1500
_rng = np.random.default_rng(1)
ENERGY_MEV = _rng.uniform(0.2, 18, COUNT)
NADIR_DEG = _rng.uniform(0, 130, COUNT)
TIME = np.datetime64("2024-03-01") + _rng.integers(0, 60 * 86400, COUNT).astype("m8[s]")
STERILE = {"dm2_41": 1e-3, "sin2_theta14": 0.02, "sin2_theta24": 0.05}


def by_survival(energy_mev, oscillation=None, **keys):
    """`survival` of the same events, at the parameters that a call would give."""
    if oscillation:
        fixed = {
            name: dict.fromkeys(["best", "lower", "upper"], x) for name, x in oscillation.items()
        }
        keys["oscillation"] = {"normal": fixed}
    for name in {"time", "nadir_deg"} & keys.keys():
        keys[name] = xr.DataArray(keys[name], dims="event")
    return solarnu.survival(xr.DataArray(energy_mev, dims="event"), backend="cpu", **keys).values


@pytest.fixture(scope="module")
def pee():
    return solarnu.Reweighter(ENERGY_MEV, nadir_deg=NADIR_DEG, backend="cpu")


@pytest.mark.parametrize("placement", ["surface", "underground"])
def test_each_event_has_its_own_chord_in_the_3d_earth(placement, monkeypatch):
    monkeypatch.setattr(reweighting, "BATCH", 400)
    keys = {"site": "CJPL", "time": TIME, "earth": {"placement": placement}}
    found = solarnu.Reweighter(ENERGY_MEV, backend="cpu", **keys)(dm2_21=5e-5)
    assert found.dims == ("event",)
    assert found.values == pytest.approx(
        by_survival(ENERGY_MEV, {"dm2_21": 5e-5}, **keys), abs=2e-5
    )
    assert abs(found.values - by_survival(ENERGY_MEV, {"dm2_21": 5e-5})).max() > 0.03


@pytest.mark.parametrize(
    "point",
    [
        {},
        {"sin2_theta12": 0.01, "dm2_21": 3e-4},
        {"sin2_theta12": 0.02, "dm2_21": 8e-5, "sin2_theta13": 0.0},
        {"sin2_theta12": 0.99, "dm2_21": 3e-4, "dm2_32": 1e-3, "sin2_theta13": 0.1},
        {"sin2_theta12": 0.3, "dm2_21": 1e-5},
        {"dm2_21": 1e-6, "dm2_32": 0.01},
    ],
)
def test_it_holds_at_the_ends_of_every_range(point):
    energy_mev = np.geomspace(0.001, 30, COUNT)
    found = solarnu.Reweighter(energy_mev, nadir_deg=NADIR_DEG, backend="cpu")(**point)
    expected = by_survival(energy_mev, point, nadir_deg=NADIR_DEG)
    assert found.values == pytest.approx(expected, abs=1e-4)


def test_a_uniform_earth_against_the_exact_evolution(write):
    table = write("radius_km,density_g_cm3,electron_fraction\n0,5.5,0.5\n6371,5.5,0.5\n")
    energy_mev, nadir_deg = np.linspace(4, 18, 40), np.linspace(0, 88, 40)
    found = solarnu.Reweighter(energy_mev, nadir_deg=nadir_deg, earth={"model": table})().values
    columns = modes([NORMAL], energy_mev)
    shares = adiabatic_shares(solar_model("8B"), columns)
    for event, mode in enumerate(columns.T):
        length_km = 2 * EARTH_RADIUS_KM * np.cos(np.radians(nadir_deg[event]))
        across = exact_product(mode, [POTENTIAL_PER_KM * 2.75], [length_km])
        assert found[event] == pytest.approx(
            abs(mode[2:] @ across) ** 2 @ shares[:, event], abs=1e-5
        )


def test_the_source_may_differ_from_event_to_event():
    source = np.resize(list(SOURCES), COUNT)
    found = solarnu.Reweighter(ENERGY_MEV, source=source, nadir_deg=NADIR_DEG)().values
    for name in SOURCES:
        own = source == name
        expected = by_survival(ENERGY_MEV[own], source=name, nadir_deg=NADIR_DEG[own])
        assert found[own] == pytest.approx(expected, abs=1e-5)


@dataclass(frozen=True)
class Growing(solarnu.Physics):
    """A matter term that depends on the energy, so that each event has its own matrices."""

    size: float = 0.02

    def hamiltonian(self, energy_mev):
        coupling = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
        return 0, self.size * energy_mev[..., None, None] * coupling, 0


@pytest.mark.parametrize(
    "keys",
    [
        {"eps_up_ee": 0.1, "eps_down_etau": 0.1j},
        {"eps_up_ee": 1.5},
        STERILE,
        {"lifetime_2_s_ev": 1e-4},
        {"pseudo_dirac_dm2_2": 1e-11},
    ],
)
def test_new_physics_in_a_call(pee, keys):
    expected = by_survival(ENERGY_MEV, nadir_deg=NADIR_DEG, new_physics=keys)
    assert pee(**keys).values == pytest.approx(expected, abs=1e-4)
    assert abs(pee().values - expected).max() > 0.01


@pytest.mark.parametrize(
    "keys",
    [
        {"new_physics": {"model": Growing}},
        {"new_physics": {"pseudo_dirac_dm2_2": 1e-9}},  # which follows each event's distance
        {"sun": {"noise": {"rms": 0.05, "cell_km": 10}}},
    ],
)
def test_new_physics_in_the_config(keys):
    keys |= {"site": "SNO", "time": TIME[:200], "earth": {"model": "prem"}}
    found = solarnu.Reweighter(ENERGY_MEV[:200], **keys)()
    assert found.values == pytest.approx(by_survival(ENERGY_MEV[:200], **keys), abs=1e-4)


def test_the_active_share(pee):
    assert "active_share" not in pee().coords
    assert pee(eps_up_ee=0.1).active_share.values == pytest.approx(1, abs=1e-6)
    # With a very short lifetime for ν₂ and ν₃, only ν₁ is left, and all of it is active.
    left = pee(lifetime_2_s_ev=1e-7, lifetime_3_s_ev=1e-7)[NADIR_DEG > 90]
    assert left.values == pytest.approx(left.active_share.values * 0.692 * (1 - 0.02215))
    # If only θ₁₄ mixes in a heavy ν₄, each light state is sterile by sin²θ₁₄ |U_ei|²/cos²θ₁₄.
    day = pee(dm2_41=1.0, sin2_theta14=0.05)[NADIR_DEG > 90]
    light_pee = (day.values - 0.05**2) / 0.95
    assert 1 - day.active_share.values == pytest.approx(0.05 * light_pee + 0.05 * 0.95, abs=1e-4)


def test_chords_are_traced_once_and_again_only_for_stronger_matter(monkeypatch):
    strengths, trace = [], Hall.traced
    monkeypatch.setattr(Hall, "traced", lambda *a: (strengths.append(a[0].strength), trace(*a))[1])
    pee = solarnu.Reweighter(ENERGY_MEV[:50], nadir_deg=NADIR_DEG[:50])
    pee(dm2_21=[5e-5, 6e-5]), pee(lifetime_2_s_ev=1e-3)
    pee(eps_up_ee=0.1), pee(eps_up_ee=[0.2, 0.8]), pee(eps_up_ee=0.1), pee()
    assert strengths == [None, 2, 4]


def test_lists_of_parameters_become_dimensions(pee):
    grid = pee(dm2_21=[5e-5, 7e-5], lifetime_2_s_ev=[1e-4, 1e-3, 1e-2])
    assert grid.dims == grid.active_share.dims == ("dm2_21", "lifetime_2_s_ev", "event")
    one = pee(dm2_21=7e-5, lifetime_2_s_ev=1e-4)
    xr.testing.assert_equal(grid.sel(dm2_21=7e-5, lifetime_2_s_ev=1e-4), one)


def test_a_tables_columns_keep_their_rows():
    source = pd.Categorical(np.resize(["8B", "hep"], COUNT))
    local = pd.Series(TIME).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    table = pd.DataFrame({"e": ENERGY_MEV, "t": local, "s": source}).query("e > 17")
    keys = {"site": "Kamioka", "earth": {"model": "prem"}}
    table["pee"] = solarnu.Reweighter(table.e, time=table.t, source=table.s, **keys)().to_series()
    rows = table.index
    plain = solarnu.Reweighter(
        ENERGY_MEV[rows] * 1000 * u.keV, time=TIME[rows], source=np.array(source, "S")[rows], **keys
    )
    assert table["pee"].to_numpy() == pytest.approx(plain().values, abs=1e-6)
    with pytest.raises(solarnu.InputError, match="time: its rows have other labels"):
        solarnu.Reweighter(table.e, time=table.t[::-1], **keys)


def test_one_value_serves_all_events_and_the_users_arrays_are_copied():
    nadir_deg = NADIR_DEG[:40].copy()
    line = solarnu.Reweighter(0.862, source="7Be", nadir_deg=nadir_deg)
    nadir_deg[:] = 0
    expected = solarnu.survival(0.862, source="7Be", nadir_deg=NADIR_DEG[:40]).values
    assert line(eps_up_ee=0).values == pytest.approx(expected, abs=2e-5)
    assert solarnu.Reweighter([1, 10])().values == pytest.approx(solarnu.survival([1, 10]).values)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"nadir_deg": [1, 2, 3]}, "energy_mev has 2, nadir_deg has 3"),
        ({"nadir_deg": [[1, 2]]}, "nadir_deg: give one value for each event"),
        ({"nadir_deg": [1, np.nan]}, "nadir_deg: .*index 1"),
        ({"source": ["8B", "B8"]}, "unknown source 'B8' at index 1"),
        ({"source": ["8B", None]}, "unknown source .* at index 1"),
        ({"source": {"8B", "pp"}}, "source: give one name"),
        ({"source": []}, "source has 0"),
        ({"time": "2024-01-01"}, "`time` needs a `site`"),
        ({"sun": {"wave": {"amplitude": 0.01, "wavelength_km": 300}}}, "Reweighter takes no wave"),
    ],
)
def test_bad_events_are_refused(arguments, said):
    with pytest.raises(solarnu.InputError, match=said):
        solarnu.Reweighter([5, 6], **arguments)


def test_the_limits(pee, monkeypatch):
    with pytest.raises(solarnu.InputError, match="Ask for them in parts"):
        pee(dm2_21=np.linspace(5e-5, 9e-5, 200), sin2_theta12=np.linspace(0.2, 0.4, 200))
    monkeypatch.setattr(event_columns, "MOST_EVENTS", 2)
    with pytest.raises(solarnu.InputError, match="3 events, and the limit is 2"):
        solarnu.Reweighter([1, 2, 3])


def test_a_pickle_holds_the_chords_and_no_class_of_ours(monkeypatch):
    pee = solarnu.Reweighter(pd.Series(ENERGY_MEV[:60], range(5, 65)), nadir_deg=NADIR_DEG[:60])
    expected, pee.note = [pee(dm2_21=6e-5), pee(**STERILE)], "mine"
    pickled = pickle.dumps(pee)
    assert pickled.count(b"solarnu.api") == 1
    assert b"solarnu.kernels" not in pickled
    monkeypatch.setattr(Hall, "traced", None)
    for opened in (pickle.loads(pickled), copy.copy(pee)):
        xr.testing.assert_identical(opened(dm2_21=6e-5), expected[0])
        xr.testing.assert_identical(opened(**STERILE), expected[1])
        assert opened.note == "mine"


def test_an_edited_earth_is_not_mixed_with_the_old_one(write):
    table = write("radius_km,density_g_cm3\n0,5.5\n6371,5.5\n")
    pee = solarnu.Reweighter(10, nadir_deg=20, earth={"model": table})
    before = pee().values
    write("radius_km,density_g_cm3\n0,5.6\n6371,5.4\n")
    with pytest.raises(solarnu.InputError, match=r"table\.csv has changed"):
        pee(eps_up_ee=0.1)
    assert pee().values == before


def test_decay_needs_no_table_again(write):
    table = write("radius_km,density_g_cm3\n0,5.5\n6371,5.5\n")
    pickled = pickle.dumps(solarnu.Reweighter(1, nadir_deg=20, earth={"model": table}))
    table.unlink()
    assert pickle.loads(pickled)(lifetime_2_s_ev=1e-4).active_share < 0.9


def test_the_inverted_ordering():
    keys = {"nadir_deg": xr.DataArray(NADIR_DEG, dims="event")}
    keys["oscillation"] = {"ordering": "inverted"}
    expected = solarnu.survival(xr.DataArray(ENERGY_MEV, dims="event"), **keys).values
    assert solarnu.Reweighter(ENERGY_MEV, **keys)().values == pytest.approx(expected, abs=2e-5)


def test_on_a_gpu_the_chords_are_copied_once(on_host, pee, monkeypatch):  # noqa: F811
    on_gpu = solarnu.Reweighter(ENERGY_MEV, nadir_deg=NADIR_DEG, backend="gpu")
    sizes, copy_to_gpu = [], stand_in.asarray
    monkeypatch.setattr(stand_in, "asarray", lambda a: (sizes.append(a.size), copy_to_gpu(a))[1])
    for keys in ({}, {"dm2_21": 5e-5}):
        assert on_gpu(**keys).values == pytest.approx(pee(**keys).values, abs=1e-5)
    assert sum(size > 10 * COUNT for size in sizes) == 1
    found, expected = on_gpu(**STERILE), pee(**STERILE)
    assert stand_in.launches[-1] == "rows_of_events_4"
    xr.testing.assert_allclose(found.reset_coords(), expected.reset_coords(), atol=5e-5)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"energy_mev": [0.005, 0.01]}, "If it is in GeV"),
        ({"nadir_deg": np.radians([120, 170])}, "radians or cosines"),
        ({"source": ["8B", "pp"]}, "end of its source's spectrum at index 1"),
        ({"nadir_deg": [1, 120]}, ""),
    ],
)
def test_likely_slips_are_warned_of(arguments, said, caplog):
    solarnu.Reweighter(**{"energy_mev": [5, 10]} | arguments)
    assert said in caplog.text
    assert bool(said) == bool(caplog.text)
