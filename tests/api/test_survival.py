import tracemalloc

import numpy as np
import pytest
import xarray as xr
from astropy.time import Time
from helpers import NORMAL, hamiltonian, small

import solarnu
from solarnu import InputError, survival
from solarnu.core.constants import POTENTIAL_PER_KM
from solarnu.physics.oscillation import modes
from solarnu.readers.sun.models import solar_model

ROCK = {"site": "Kamioka", "earth": {"model": "prem-rock"}, "backend": "cpu"}
START = np.datetime64("2026-03-01T00:00:00")


def events(count):
    rng = np.random.default_rng(0)
    time = START + rng.integers(0, 86400 * 20, count).astype("timedelta64[s]")
    return xr.DataArray(rng.uniform(3, 15, count), dims="event"), xr.DataArray(time, dims="event")


def test_by_day_and_by_angle_against_eigenvectors():
    model, mode = solar_model("8B"), modes([NORMAL], [10.0])[:, 0]
    vectors = np.linalg.eigh(
        hamiltonian(mode, POTENTIAL_PER_KM * model["electrons_mol_cm3"].values)
    )[1]
    leaving = np.average((mode[2:] @ vectors) ** 2, 0, model["production_per_rsun"].values)
    assert survival(10).item() == pytest.approx(leaving @ mode[2:] ** 2, abs=1e-5)
    by_angle = survival([10], nadir_deg=[20, 120])
    assert by_angle.dims == ("nadir_deg", "energy_mev")
    assert by_angle.values == pytest.approx(
        solarnu.earth_transition(10, [20, 120]).values @ leaving, abs=1e-5
    )


@pytest.mark.slow
def test_a_years_nights_average_to_predict():
    site = solarnu.predict(
        "Kamioka", **small(energy_points=8, compression={"paths": 20_000})
    ).squeeze()
    time = np.arange("2025-12-31", "2026-12-31", 1200, "datetime64[s]")
    pee = survival(site["energy_mev"].values, time=time, **ROCK)
    day = survival(site["energy_mev"].values)
    nights = pee[abs(pee - day).max("energy_mev") > 1e-7]
    assert len(nights) == pytest.approx(site["night_samples"].item(), abs=2)
    assert day.values == pytest.approx(site["pee_day"].values, abs=1e-6)
    # `predict` also weights each minute by 1/R², which favours the winter's steep paths.
    assert nights.mean("time").values == pytest.approx(site["pee_night"].values, abs=1e-4)


@pytest.mark.parametrize("model", ["prem-rock", "hybrid"])
def test_events_are_the_diagonal_of_a_grid(model):
    (energy, time), where = events(70), ROCK | {"earth": {"model": model}}
    paired = survival(energy, time=time, **where)
    grid = survival(energy.values, time=Time(time.values), **where)
    assert paired.dims == ("event",)
    assert paired.values == pytest.approx(grid.values.diagonal(), abs=1e-7)
    assert 20 < (abs(paired - survival(energy)) > 1e-6).sum() < 50


def test_memory_grows_only_by_the_events_own_arrays():
    peaks = []
    for count in (10, 20_000, 60_000):
        energy, time = events(count)
        tracemalloc.start()
        survival(energy, time=time, **ROCK)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[2] - peaks[1]) / 40_000 < 400  # bytes an event; its chord alone takes 600


def test_cf4_takes_over_where_the_sun_is_not_adiabatic():
    oscillation = {"normal": {"sin2_theta12": 0.01, "dm2_21": 1e-6}}
    jump = np.exp(-2 * np.pi * 66_000 * 2534 * 1e-6 / 10 * 0.01)  # 0.35; adiabatic gives 0.01
    assert survival(10, oscillation=oscillation, backend="cpu").item() == pytest.approx(
        jump, rel=0.3
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": "2026-01-01"}, "needs a `site`"),
        ({"site": "SNO", "time": "1900-01-01"}, "1960 to 2099"),
        ({"site": "SNO", "time": np.array(["NaT"], "datetime64[s]")}, "none missing"),
        ({"source": "B8"}, "unknown source"),
        ({"nadir_deg": 10, "earth": {"model": "hybrid"}}, "Give a `site`"),
        ({"nadir_deg": xr.DataArray([1, 2, 3], dims="energy_mev")}, "2 points here"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        survival([5, 10], **arguments)


def test_too_many_points_are_refused():
    with pytest.raises(InputError, match="over 50,000,000 points"):
        survival(np.ones(10_000), nadir_deg=np.ones(10_000))
