"""Pseudo-data, and how often the intervals cover their truth."""

import numpy as np
import pytest
from fits import EVERY_FLUX, QUICK, ROCK, SOLAR, SYSTEMATICS, TANK, joint_of, toy_of
from helpers import NORMAL, small

from solarnu import InputError, Likelihood
from solarnu.inference.estimates.estimate import Estimates
from solarnu.inference.estimates.goodness import goodness
from solarnu.inference.estimates.profiles import Profiles

TRUTH = {"sin2_theta12": 0.31, "dm2_21": 5e-5}


def coverage(joint, count, nuisances):
    """The share of toys whose interval has the truth, and the p-values."""
    covered, p_values = [], []
    for seed in range(count):
        estimate = Estimates(toy_of(joint, seed, **TRUTH), NORMAL, points=16).together
        pairs = zip(estimate.intervals, TRUTH.values(), strict=True)
        row = [each.lower < true < each.upper for each, true in pairs]
        profiles = Profiles(estimate)
        for name, true in nuisances.items():
            value, minus, plus, *_ = profiles.of({name: 1})
            row.append(value - minus < true < value + plus)
        covered.append(row)
        p_values.append(goodness(estimate).p_value)
    shares = dict(zip([*TRUTH, *nuisances], np.mean(covered, axis=0), strict=True))
    print(shares, np.mean(np.less(p_values, 0.1)), np.mean(p_values))
    return shares, np.array(p_values)


def assert_sound(shares, p_values):
    """Within three standard errors."""
    root = np.sqrt(len(p_values))
    assert list(shares.values()) == pytest.approx([0.683] * len(shares), abs=3 * 0.465 / root)
    assert np.mean(p_values < 0.1) == pytest.approx(0.1, abs=3 * 0.3 / root)
    assert p_values.mean() == pytest.approx(0.5, abs=3 * 0.289 / root)


@pytest.mark.exhaustive
def test_the_solar_fit_covers():
    """CI has the same data with free fluxes, and SNO and Borexino with the fluxes' priors."""
    joint = joint_of([*SOLAR, "Borexino-CNO"], energy_points=32, **QUICK)
    assert_sound(*coverage(joint, 400, {"8B": 1, "7Be": 1}))


@pytest.mark.slow
def test_a_few_counts_in_each_bin_still_cover():
    """The toy's own counts give the flux, and a reactor the two parameters."""
    few = TANK | {"electrons": 3e32, "exposure_days": 150, "night_bins": 3, "max_mev": 14}
    few |= {"systematics": SYSTEMATICS, "resolution": {"stochastic": 0.4}}
    few["backgrounds"] = {"flat": {"per_day": 0.3, "error": 1}}
    settings = small(detectors={"D": few}, fit={"free_fluxes": ["8B"]}, energy_points=32)
    joint = joint_of(["D", "KamLAND"], **settings)
    assert np.median(joint.terms["D"].data.observed) < 3
    assert_sound(*coverage(joint, 400, {"8B": 1, "D: background flat": 1}))


@pytest.mark.exhaustive
def test_many_bins_of_few_counts_cover_the_two_parameters():
    """CI has the case above, whose 40 bins take the same likelihood and the same p-value."""
    many = TANK | {"electrons": 7e33, "exposure_days": 600, "night_bins": 9, "bins": 300}
    detectors = {"D": many | {"max_mev": 12}}
    joint = joint_of("D", **small(detectors=detectors, sun={"flux_error": {"8B": 0.03}}))
    assert np.median(joint.terms["D"].data.observed) < 3
    assert_sound(*coverage(joint, 400, {}))


@pytest.mark.slow
def test_free_fluxes_with_the_luminosity_cover():
    free = {"free_fluxes": EVERY_FLUX, "luminosity": True, "paths": 300}
    joint = joint_of([*SOLAR, "Borexino-CNO", "KamLAND"], energy_points=32, fit=free, **ROCK)
    shares, p_values = coverage(joint, 300, {"8B": 1, "pp": 1})
    # pp trades against the CNO fluxes, whose bounds keep its best fit nearer than its error says.
    assert 0.683 < shares.pop("pp") < 0.9
    assert_sound(shares, p_values)


@pytest.mark.slow
def test_correlated_fluxes_cover(published):
    sun = {"model": "B23-GS98"}
    joint = joint_of(["SNO", "Borexino"], energy_points=32, sun=sun, **QUICK)
    assert_sound(*coverage(joint, 300, {"8B": 1, "pp": 1}))


def test_a_toy_is_a_likelihood_of_its_own():
    chi2 = Likelihood(["SK-I-IV", "JUNO-2026", "D"], **small(detectors={"D": TANK}))
    before, toy = chi2(0.3, 7e-5), chi2.toy(7, theta12_deg=36, dm2_21=4e-5)
    assert toy() == chi2.toy(7, theta12_deg=36, dm2_21=4e-5)() != chi2.toy(8, dm2_21=4e-5)()
    assert chi2(0.3, 7e-5) == before
    fit = toy.fit()
    assert (fit["sin2_theta12"], fit["dm2_21"]) == pytest.approx((0.3455, 4e-5), rel=0.05)
    counts = fit["observed"][fit["datum_experiment"] == "D"]
    assert (counts == counts.round()).all()
    assert fit["degrees_of_freedom"] == 22
    assert not fit["is_forecast"].any()
    assert "seed 7" in fit.attrs["comment"]
    for bad, message in (
        ({"seed": -1}, "seed"),
        ({"seed": 1, "dm2_21": [5e-5, 6e-5]}, "one point"),
    ):
        with pytest.raises(InputError, match=message):
            chi2.toy(**bad)
