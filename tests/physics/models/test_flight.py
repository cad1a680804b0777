"""Models that act in flight, against their formulas and direct sums over time and energy."""

from dataclasses import dataclass

import numpy as np
import pytest
from helpers import small

import solarnu
from solarnu.core.constants import AU_KM
from solarnu.physics.arrays import MassFractions
from solarnu.physics.geometry import ephemeris, track
from solarnu.physics.geometry.distances import DISTANCES_KM
from solarnu.physics.geometry.place import Place
from solarnu.physics.scenario import STANDARD_MODEL
from solarnu.physics.sun.sources import energy_grid_mev
from solarnu.pipeline.config.load import load

LIGHT_KM_S = 299_792.458
#: |U_ei|² at the config's angles.
TO_ELECTRON = np.array([0.692 * (1 - 0.02215), 0.308 * (1 - 0.02215), 0.02215])
DETECTORS = {
    "ES": {"site": "Kamioka", "electrons": 1e33, "threshold_mev": 0.2, "bins": 5},
    "NC": {"site": "Kamioka", "reaction": "deuterium-nc", "targets": 1e32},
}
STUDY = small(sources=["8B", "7Be"], earth={"cross_checks": False}, detectors=DETECTORS)


def decayed(lifetime_s_ev, energy_mev, distance_km=AU_KM):
    return np.exp(-distance_km / LIGHT_KM_S / (1e6 * energy_mev * lifetime_s_ev))


def still_active(dm2_ev2, energy_mev, distance_km=AU_KM):
    return np.cos(1.26693 * dm2_ev2 * 1e3 * distance_km / energy_mev) ** 2


@pytest.fixture(scope="module")
def standard():
    return solarnu.predict("Kamioka", **STUDY)


def test_a_sites_mass_fractions_give_its_survival_by_day(standard):
    boron = standard.sel(source="8B")
    assert boron.mass_state.values.tolist() == [1, 2, 3]
    assert TO_ELECTRON @ boron.mass_fractions.values == pytest.approx(boron.pee_day, abs=1e-9)
    assert boron.mass_fractions.sel(mass_state=2)[-1] > 0.9


@pytest.mark.parametrize("state", [1, 2, 3])
@pytest.mark.parametrize(
    ("key", "value", "formula"),
    [("lifetime_{}_s_ev", 2e-4, decayed), ("pseudo_dirac_dm2_{}", 3e-11, still_active)],
)
def test_survival_by_day_follows_the_formula_at_1_au(standard, state, key, value, formula):
    boron = standard.sel(source="8B")
    energy_mev, shares = boron.energy_mev.values[3:], boron.mass_fractions.values[:, 3:].copy()
    shares[state - 1] *= formula(value, energy_mev)
    found = solarnu.survival(energy_mev, new_physics={key.format(state): value})
    assert found.values == pytest.approx(TO_ELECTRON @ shares, abs=1e-5)


def test_the_day_and_the_night_are_averaged_over_their_own_distances(standard):
    """The phase changes by a radian over the orbit. The oracle takes each time's own distance."""
    new_physics, line_mev = {"pseudo_dirac_dm2_1": 1.46e-10}, 0.8618
    study = STUDY | {"timeseries": {"enabled": True, "cadence_s": 86_400}}
    found = solarnu.predict("Kamioka", **study, new_physics=new_physics).sel(source="7Be")
    period = load().period.times_s
    time_s = np.arange(period.start, period.stop, 3571)
    place = Place(*(float(found[name]) for name in Place._fields))
    sun = track.track_at(
        ephemeris.sun_positions(period.start, period.stop, meeus=False), place, time_s, 1
    )
    first = standard.mass_fractions.sel(source="7Be", mass_state=1).values[1]
    lost = first * (1 - still_active(1.46e-10, line_mev, sun.distance_km))
    by_half = {"day": ~sun.is_night, "night": sun.is_night}
    expected = {half: np.average(lost[at], weights=sun.weight[at]) for half, at in by_half.items()}
    for half in by_half:
        assert 1 - found[f"active_share_{half}"].values[1] == pytest.approx(
            expected[half], abs=1e-3
        )
    assert abs(expected["day"] - expected["night"]) > 5e-3

    # The time series has each day's own distance, and averages back to the table.
    daily = found.flux_by_day.values
    assert daily.max() / daily.min() > 2
    mean = np.average(daily, weights=found.exposure_by_day_s)
    livetime_s = [float(found[f"{half}_livetime_s"]) for half in by_half]
    of_table = np.average([found.flux_day, found.flux_night], weights=livetime_s)
    assert mean == pytest.approx(of_table, rel=1e-4)


@pytest.mark.parametrize("dm2_ev2", [2e-11, 3e-10, 1e-9])
def test_an_integral_over_the_grid_follows_a_phase_that_turns_between_its_points(dm2_ev2):
    grid_mev, fine_mev = energy_grid_mev("pp", 48), np.linspace(0.003, 0.42341, 400_001)
    flight = STANDARD_MODEL.changed({"pseudo_dirac_dm2_1": dm2_ev2}).chain.flight
    pure = MassFractions(np.eye(3)[0][:, None, None] * np.ones(48))
    (arriving,) = flight.arriving(pure, "pp", grid_mev, np.eye(len(DISTANCES_KM))[[40]])

    def mean(values, energy_mev):
        return np.average(values, weights=energy_mev**4 * (0.42341 - energy_mev))

    exact = mean(still_active(dm2_ev2, fine_mev, DISTANCES_KM[40]), fine_mev)
    assert mean(arriving.shares[0, 0], grid_mev) == pytest.approx(exact, abs=5e-4)
    if dm2_ev2 > 1e-10:
        on_grid = mean(still_active(dm2_ev2, grid_mev, DISTANCES_KM[40]), grid_mev)
        assert abs(on_grid - exact) > 5e-3


@dataclass(frozen=True)
class Renormalised(solarnu.Physics):
    """This flight is not linear in the shares."""

    def in_flight(self, fractions, energy_mev, distance_km):
        fractions[1] *= decayed(1e-4, energy_mev, distance_km)
        return fractions / np.maximum(fractions.sum(axis=0), 1e-300)


def test_a_flight_that_is_not_linear_acts_on_the_suns_own_shares(standard):
    model = solarnu.Model("Kamioka", **STUDY, new_physics={"model": Renormalised})
    boron, found = standard.sel(source="8B"), model().sel(source="8B")
    shares = Renormalised().in_flight(
        boron.mass_fractions.values.copy(), boron.energy_mev.values, AU_KM
    )
    assert found.pee_day.values == pytest.approx(TO_ELECTRON @ shares, abs=3e-4)


@pytest.mark.parametrize("keys", [{"lifetime_2_s_ev": 2e-4}, {"pseudo_dirac_dm2_2": 2e-10}])
def test_the_standard_and_the_general_kernels_agree_and_so_does_a_model(standard, keys):
    found = solarnu.predict("Kamioka", **STUDY, new_physics=keys)
    general = solarnu.predict("Kamioka", **STUDY, new_physics=keys | {"eps_up_ee": 0})
    quick = solarnu.Model("Kamioka", **STUDY)(**keys)
    assert found.earth_solver[0] == "slab" != general.earth_solver[0]
    for name in ("flux_night", "flux_active_day", "rate_day", "rate_night"):
        own = found[name].sel(source=["8B", "7Be"])
        for other in (general, quick):
            assert other[name].sel(source=["8B", "7Be"]).values == pytest.approx(
                own.values, rel=3e-4
            )
    assert found.rate_day.sel(detector="NC")[0] < 0.9 * standard.rate_day.sel(detector="NC")[0]


def test_the_bands_follow_a_decay():
    study = STUDY | {"uncertainty": STUDY["uncertainty"] | {"samples": 8, "paths": "auto"}}
    found = solarnu.predict("Kamioka", **study, new_physics={"lifetime_2_s_ev": 2e-4})
    first = found.isel(sample=0)
    angles = {name: float(first[name]) for name in ("sin2_theta12", "sin2_theta13", "dm2_21")}
    direct = solarnu.Model("Kamioka", **STUDY)(lifetime_2_s_ev=2e-4, **angles)
    flux = first.sample_flux_night.sel(source=["8B", "7Be"])
    assert flux.values == pytest.approx(direct.flux_night.values, rel=3e-4)
    assert (found.flux_active_day_plus.sel(source="7Be") > 0).all()


def test_a_likelihood_gives_one_chi2_by_each_way_to_a_decay():
    experiments, fit = ["SNO", "SK-IV", "gallium"], {"fit": {"paths": 40}, "energy_points": 48}
    chi2 = solarnu.Likelihood(experiments, **fit)
    by_list = chi2(lifetime_2_s_ev=[1e-3, np.inf]).values
    assert by_list[1] == pytest.approx(chi2(), abs=1e-9)
    assert by_list[0] > by_list[1] + 3
    assert chi2(lifetime_2_s_ev=1e-3) == pytest.approx(by_list[0], abs=1e-9)
    assert chi2(lifetime_2_s_ev=1e-3, eps_up_ee=0) == pytest.approx(by_list[0], abs=0.05)
    # Outside the tables' range, the point is computed directly.
    inside, outside = chi2(sin2_theta12=[0.45, 0.450001], lifetime_2_s_ev=1e-3).values
    assert outside == pytest.approx(inside, rel=2e-3)


def test_coherent_matching_is_refused():
    with pytest.raises(solarnu.InputError, match="matching: this cannot go with new_physics"):
        solarnu.predict("SNO", matching="coherent", new_physics={"lifetime_1_s_ev": 1})
