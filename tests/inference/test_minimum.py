"""The solver and the statistics, against SciPy's."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import lsq_linear

from solarnu.inference.estimates.surface import Grid, Surface, ranges_around
from solarnu.inference.likelihood.data import Correlated, Gaussian, Poisson
from solarnu.inference.likelihood.minimum import Quadratic, solved


def test_the_bounded_solve():
    rng = np.random.default_rng(1)
    design = rng.normal(size=(200, 9, 7)) + 2 * rng.normal(size=(200, 9, 1))  # correlated
    wanted, lowest = rng.normal(size=(200, 9)), np.array([0, 0, 0, -0.2, 0.1, 0, -np.inf])
    quadratic = Quadratic(
        (wanted**2).sum(axis=1), -np.einsum("sdp,sd->sp", design, wanted), design.mT @ design
    )
    ours = solved(quadratic, np.zeros((200, 7)), lowest)
    theirs = [
        lsq_linear(a, b, (lowest, np.inf), "bvls") for a, b in zip(design, wanted, strict=True)
    ]
    assert ours.chi2 == pytest.approx([2 * each.cost for each in theirs], abs=1e-9)
    assert ours.values == pytest.approx(np.array([each.x for each in theirs]), abs=1e-7)


def test_the_deviance_is_poissons_likelihood_ratio():
    counts, expected = np.array([0, 1, 7, 5000]), np.array([[0.4, 3.0, 7.5, 5100.0]])
    ratio = stats.poisson.logpmf(counts, counts) - stats.poisson.logpmf(counts, expected)
    assert Poisson(counts * 1.0).chi2(expected) == pytest.approx(2 * ratio.sum())


@pytest.mark.parametrize(
    "data",
    [
        Gaussian.of([1, 2, 9], [1, 2, 0.5], [3, 1, 0.5]),
        Correlated(np.array([1.0, 2, 9]), np.array([[2, 1, 0], [1, 2, -1], [0, -1, 3.0]])),
        Poisson(np.array([0.0, 2, 9])),
    ],
    ids=lambda data: type(data).__name__,
)
def test_slopes_and_draws_agree_with_the_chi2(data):
    expected, steps = np.array([0.3, 1.4, 150]), 1e-3 * np.eye(3)
    up, here, down = (data.chi2(expected + sign * steps) for sign in (1, 0, -1))
    assert data.score(expected[None])[0] == pytest.approx((down - up) / 4e-3, rel=1e-4)
    curvature = np.diag(data.weighted(expected[None], np.eye(3)[None])[0])
    assert curvature == pytest.approx((up + down - 2 * here) / 2e-6, abs=1e-4)
    rng = np.random.default_rng(2)
    drawn = [data.drawn(expected, rng).chi2(expected[None]) for _ in range(5000)]
    assert data.scatter(expected) == pytest.approx((np.mean(drawn), np.var(drawn)), rel=0.06)


def surface(chi2):
    grid = Grid.over(ranges_around(0.3), 100)
    return Surface(grid, chi2(grid.sin2_theta12[:, None], 1e5 * grid.dm2_21))


def test_an_interval_far_narrower_than_a_step_of_the_map():
    def chi2(angle, splitting):
        x, y = (angle - 0.3037) / 0.001, (splitting - 7.41) / 0.02
        return (x * x + y * y - 2 * 0.9 * x * y) / (1 - 0.9**2)

    angle, splitting = surface(chi2).intervals()
    assert angle[:3] == pytest.approx((0.3037, 0.3027, 0.3047), abs=5e-6)
    assert splitting[:3] == pytest.approx((7.41e-5, 7.39e-5, 7.43e-5), abs=1e-9)


def test_a_flat_valley_fixes_neither_parameter():
    found = surface(lambda angle, splitting: ((angle - 0.28 - 0.004 * splitting) / 0.01) ** 2)
    angle, splitting = found.intervals()
    assert (angle.is_cut, splitting.is_cut) == ((False, False), (True, True))
    assert not angle.is_fixed
    assert not splitting.is_fixed
