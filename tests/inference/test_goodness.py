"""The p-value of a fit holds for few events."""

from dataclasses import replace

import numpy as np
import pytest
from fits import SMALL_TANK, joint_of, toy_of
from helpers import NORMAL, small

from solarnu.inference.estimates.estimate import Estimates
from solarnu.inference.estimates.goodness import goodness
from solarnu.inference.likelihood.data import Poisson


def with_counts(experiments, days, counts, **fit):
    """The likelihood of a forecast, and the best fit of its bins with these counts."""
    detector = SMALL_TANK | {"exposure_days": days, "bins": len(counts) // 2}
    forecast = joint_of(experiments, **small(detectors={"D": detector}, fit=fit, energy_points=32))
    term = replace(forecast.terms["D"], data=Poisson(np.array(counts, float)), is_forecast=False)
    joint = replace(forecast, terms={**forecast.terms, "D": term})
    return forecast, Estimates(joint, NORMAL, points=16).together


def test_no_counts_where_many_are_expected_have_a_tiny_p_value():
    """The flux goes to zero, and its prior alone gives χ²."""
    _, estimate = with_counts(["D", "KamLAND"], 1500, [0, 0, 0, 0])
    assert estimate.chi2 == pytest.approx(69.4, abs=0.1)
    assert goodness(estimate).p_value < 1e-12


@pytest.mark.parametrize(
    ("experiments", "days", "counts", "fit"),
    [
        (["D", "KamLAND"], 1.5, [0, 0], {}),
        pytest.param(["D"], 2, [0, 0], {}, marks=pytest.mark.slow),
        pytest.param(["D", "KamLAND"], 2, [3, 0, 0, 0, 0, 0, 1, 0], {}, marks=pytest.mark.slow),
        pytest.param(
            ["D", "KamLAND"],
            5,
            [1, 4, 0, 0, 6, 0, 0, 0],
            {"free_fluxes": ["8B"]},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_p_value_of_few_events_is_that_of_whole_toys(experiments, days, counts, fit):
    """Each of these toys is fitted in all its parameters, the two of oscillation on a grid."""
    forecast, estimate = with_counts(experiments, days, counts, **fit)
    sets = estimate.box(3, 11).sets(NORMAL)
    least = np.array([toy_of(forecast, seed).chi2(sets).min() for seed in range(600)])
    from_toys = np.mean(least > estimate.chi2 - 1e-3)
    assert 0.02 < from_toys < 0.3
    assert 0.5 < goodness(estimate).p_value / from_toys < 2
