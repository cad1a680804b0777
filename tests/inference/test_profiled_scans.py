"""`fit.profile` in the config, the plan, a scan and its results."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from axes import assert_physical_axes
from fits import ROCK
from scipy.optimize import minimize

from solarnu import InputError, Likelihood, Physics
from solarnu.api.parameters import SCAN_DEFAULTS
from solarnu.io.files.fit_table import fit_csv, fit_lines
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import scans

EXPERIMENTS = ["SNO", "KamLAND"]
SCAN = {"eps_up_ee": {"start": 0.25, "stop": 0.65, "points": 3}}
PROFILE = {"eps_up_etau": [-0.1, 1]}
COARSE = ROCK | {"energy_points": 16}


def config_with(profile, scan=SCAN, **settings):
    fit = {"experiments": EXPERIMENTS, "paths": 10, "scan": scan, "profile": profile}
    return load([], COARSE | settings | {"fit": fit}, base=SCAN_DEFAULTS)


def likelihood_with(profile, scan=SCAN):
    return Likelihood(EXPERIMENTS, **COARSE, fit={"paths": 10, "scan": scan, "profile": profile})


def least(chi2, start, **fixed):
    """χ² by the simplex method, over sin²θ₁₂, Δm²₂₁ and `eps_up_etau`."""
    return minimize(
        lambda x: chi2(x[0], 1e-4 * x[1], eps_up_etau=x[2], **fixed),
        [0.3, 0.75, start],
        method="Nelder-Mead",
        bounds=[(0.2, 0.45), (0.2, 2), PROFILE["eps_up_etau"]],
        options={"xatol": 3e-3, "fatol": 1e-3},
    ).fun


@pytest.fixture(scope="module")
def fit():
    """As the workflow makes it, from two batches."""
    config = config_with(PROFILE)
    assert len(scans.scan_batches(config)) == 2
    return evaluate(scans.fit(config), 1)


def test_a_point_and_the_reference_agree_with_another_minimiser(fit):
    chi2, point = likelihood_with({}), fit.sel(eps_up_ee=0.45, side="light")
    expected = min(least(chi2, start, eps_up_ee=0.45) for start in (-0.09, 0.5))
    assert point["scan_chi2"].item() == pytest.approx(expected, abs=0.01)
    best = [point[f"scan_best_{key}"].item() for key in ("sin2_theta12", "dm2_21", "eps_up_etau")]
    there = chi2(*best[:2], eps_up_etau=best[2], eps_up_ee=0.45)
    assert there == pytest.approx(expected, abs=0.01)
    # The scan leaves out the config's eps_up_ee of 0, where the profile lowers χ² too.
    reference = least(chi2, 0.5, eps_up_ee=0)
    assert reference < min(fit["chi2"], fit["scan_least_chi2"]) - 0.05
    assert fit["scan_reference_chi2"].item() == pytest.approx(reference, abs=0.01)


def test_a_profile_lowers_chi2(fit):
    gain = evaluate(scans.fit(config_with({})), 1)["scan_chi2"] - fit["scan_chi2"]
    assert gain.min() >= 0
    assert gain.sel(side="light").min() > 0.1


def test_the_results_state_the_profile(fit):
    assert_physical_axes(fit)
    lowest = fit.isel(fit["scan_chi2"].argmin(...))
    best = fit["profile_best"].sel(profiled="eps_up_etau").item()
    assert best == lowest["scan_best_eps_up_etau"]
    assert "minimised over eps_up_etau from -0.1 to 1." in " ".join(fit_lines(fit))
    assert "profiled from -0.1 to 1" in fit_csv(fit).splitlines()[-1]
    on_edge = np.isclose(fit["scan_best_eps_up_etau"].values[..., None], [-0.1, 1]).any(axis=-1)
    assert on_edge.any()
    assert not on_edge.all()
    np.testing.assert_array_equal(fit["scan_at_edge_eps_up_etau"], on_edge)


@pytest.mark.slow
def test_a_pickled_likelihood_gives_the_workflows_scan(fit):
    own = pickle.loads(pickle.dumps(likelihood_with(PROFILE))).fit()
    for name in ("scan_chi2", "scan_reference_chi2", "profile_best"):
        assert own[name].values == pytest.approx(fit[name].values, abs=1e-3)


@dataclass(frozen=True)
class Loss(Physics):
    """Two rates that the data can tell only by their sum."""

    first: float = 0
    second: float = 0
    steps: int = 1

    def in_flight(self, fractions, energy_mev, distance_km):
        return fractions * np.exp(-((self.first + self.second) ** 2) * distance_km / 1.5e8)


def test_a_users_field_makes_up_for_a_scanned_one_in_a_toy():
    scan = {"first": {"start": 0, "stop": 2, "points": 3}}
    settings = {"paths": 10, "scan": scan, "profile": {"second": [-1.5, 1]}}
    chi2 = Likelihood(EXPERIMENTS, **COARSE, new_physics={"model": Loss}, fit=settings)
    fit = chi2.toy(1, first=0.7).fit().sel(side="light")
    assert fit["scan_delta_chi2"].values == pytest.approx([0, 0, 0], abs=1e-3)
    total = abs(fit["first"] + fit["scan_best_second"]).values
    assert total == pytest.approx(total[0], abs=0.005)
    assert total[0] == pytest.approx(0.7, abs=0.25)


@pytest.mark.parametrize("scanned", ["vector_coupling", "vector_mass_mev"])
def test_a_mediators_mass_needs_no_value_in_the_config(scanned):
    """A light vector raises the rate, so the least χ² has the weakest force in the ranges."""
    ranges = {"vector_coupling": [1e-4, 2e-4], "vector_mass_mev": [0.01, 10]}
    start, stop = ranges.pop(scanned)
    scan = {scanned: {"start": start, "stop": stop, "points": 3}}
    settings = {"paths": 10, "scan": scan, "profile": ranges}
    fit = Likelihood(["SK-IV", "KamLAND"], **COARSE, fit=settings).fit()
    weakest = {"vector_coupling": 1e-4, "vector_mass_mev": 10}
    for key in ranges:
        assert fit[f"scan_best_{key}"].values == pytest.approx(weakest[key])
        assert fit[f"scan_at_edge_{key}"].all()
    assert fit["scan_reference_chi2"].item() == pytest.approx(fit["chi2"].item(), abs=0.01)


def test_the_estimate_of_the_time_counts_the_profile():
    def seconds(profile):
        config = config_with(profile)
        batches = range(len(scans.scan_batches(config)))
        return sum(scans.scan(config, batch).cost.kernel_s for batch in batches)

    assert 2 * seconds({}) < seconds(PROFILE) < seconds(PROFILE | {"delta_cp_deg": [0, 360]})


SEVEN = {f"eps_down_{each}": [0, 1] for each in ("ee", "emu", "etau", "mumu", "mutau", "tautau")}
SEVEN |= PROFILE
NOISE = {"noise_rms": {"start": 0, "stop": 0.2, "points": 3}}


@pytest.mark.parametrize(
    ("profile", "scan", "said"),
    [
        (PROFILE, {}, r"fit\.profile: it acts at each point of a scan\. Add fit\.scan"),
        ({"eps_up_ee": [0, 1]}, SCAN, r"fit\.profile\.eps_up_ee: fit\.scan has this key too"),
        ({"eps_u_etau": [0, 1]}, SCAN, r"profile\.eps_u_etau: unknown key .* mean 'eps_up_etau'"),
        ({"dm2_21": [5e-5, 9e-5]}, SCAN, r"profile\.dm2_21: a scan always fits"),
        (["eps_up_etau"], SCAN, r"fit\.profile: it should give each key its range"),
        ({"eps_up_etau": 0.5}, SCAN, r"profile\.eps_up_etau: give the two ends"),
        ({"eps_up_etau": [0, 1, 21]}, SCAN, r"profile\.eps_up_etau: give the two ends"),
        ({"eps_up_etau": [0.5, -0.5]}, SCAN, r"give the lower end first: \[-0\.5, 0\.5\]"),
        ({"eps_up_etau": [0.5, 0.5]}, SCAN, "the two ends must differ"),
        ({"eps_up_etau": [0, 11]}, SCAN, r"profile\.eps_up_etau: 11: its size must lie from 0"),
        ({"eps_up_etau": [0, np.nan]}, SCAN, r"profile\.eps_up_etau.*finite"),
        ({"dm2_41": [-1, 1]}, SCAN, r"profile\.dm2_41: it cannot be 0"),
        ({"sin2_theta14": [0, 0.1]}, SCAN, r"profile\.sin2_theta14: it needs dm2_41 too"),
        ({"vector_charges": [0, 1]}, SCAN, r"profile\.vector_charges: it is not a number"),
        (SEVEN, SCAN, r"fit\.profile: it has 7 keys\. Profile at most 6"),
        ({"noise_cell_km": [1, 1e4]}, NOISE, r"fit\.profile: the rate equation does not hold"),
        ({"noise_cell_km": [1, 9], "delta_cp_deg": [0, 9]}, NOISE, r"fit\.profile: θ₂₃ and δ_CP"),
    ],
)
def test_what_is_refused(profile, scan, said):
    with pytest.raises(InputError, match=said):
        config_with(profile, scan)


def test_an_experiment_that_cannot_follow_a_profiled_model_is_refused():
    profile = {"vector_coupling": [1e-7, 1e-4], "vector_mass_mev": [0.01, 10]}
    with pytest.raises(InputError, match=r"fit\.profile: Borexino cannot follow a light vector"):
        Likelihood("Borexino", fit={"scan": SCAN, "profile": profile})


def test_a_whole_number_cannot_be_profiled():
    with pytest.raises(InputError, match=r"profile\.steps: .* Declare the field as `float`"):
        config_with({"steps": [1, 5]}, new_physics={"model": Loss})


def test_a_profiled_key_may_be_one_that_the_scan_needs():
    mixing = {"sin2_theta14": {"start": 0, "stop": 0.1, "points": 3}}
    assert config_with({"dm2_41": ["1e-2", 10]}, mixing).fit.profile == {"dm2_41": (0.01, 10)}
    noisy = config_with({"noise_cell_km": np.array([1, 50]), "eps_up_ee": None}, NOISE)
    assert noisy.fit.varied == ["noise_rms", "noise_cell_km"]
