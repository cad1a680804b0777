"""χ² has no ripples for a minimiser to take for curvature, and its short cuts change nothing."""

import numpy as np
import pytest
from fits import QUICK, ROCK, SOLAR, joint_of
from helpers import NORMAL
from iminuit import Minuit

from solarnu import Likelihood
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.kernels.scan import Energies
from solarnu.physics.flux.regeneration import regenerated


@pytest.fixture(scope="module")
def chi2():
    return Likelihood(SOLAR, **ROCK)


@pytest.fixture(scope="module")
def joint():
    return joint_of(SOLAR, **ROCK)


def curvature(chi2, dm2_21, step):
    return np.diff(chi2(0.3, dm2_21 + np.array([-step, 0, step])).values, 2).item() / step**2


@pytest.mark.parametrize("dm2_21", np.linspace(3e-5, 9e-5, 13))
def test_the_curvature_is_the_same_for_a_tiny_step_and_a_wide_one(chi2, dm2_21):
    tiny, wide = (curvature(chi2, dm2_21, share * dm2_21) for share in (1e-4, 0.03))
    assert tiny == pytest.approx(wide, rel=0.01)  # half of that in an error


def test_hesse_gives_the_same_errors_wherever_it_starts(chi2):
    rng, errors = np.random.default_rng(1), []
    for _ in range(8):
        minuit = Minuit(chi2, rng.uniform(0.27, 0.33), rng.uniform(4e-5, 8e-5))
        minuit.tol = 1e-4  # the errors do change with the point at which it stops
        errors.append(list(minuit.migrad().hesse().errors))
    assert np.ptp(errors, axis=0) / np.mean(errors, axis=0) == pytest.approx([0, 0], abs=0.005)


def test_the_mean_under_a_hat_against_a_sum_over_many_points(joint):
    evaluator = joint.terms["SNO"].predict.evaluator
    (table,), batch = filter(None, evaluator.tables), ParameterBatch(np.array([NORMAL]))

    def gain(energies, count):
        arrival = np.tile([[0.0], [0.7], [-0.2]], (1, 1, count))
        return regenerated([table], arrival, batch.factors, energies)[0, 0]

    nodes = evaluator.energies.per_ev2[80:83]
    finely = np.linspace(nodes[0], nodes[-1], 2001)
    hat = np.interp(finely, nodes[::-1], [0, 1, 0])
    summed = np.average(gain(Energies(finely), len(finely)), weights=hat)
    assert gain(Energies(nodes, np.array([1])), 1) == pytest.approx(summed, rel=3e-4)
    assert gain(Energies(nodes[1:2]), 1) != pytest.approx(summed, rel=1e-3)


def test_a_table_is_never_extrapolated(joint):
    evaluator = joint.terms["SNO"].predict.evaluator
    too_high = Energies(evaluator.energies.per_ev2[-1:] / 100)
    with pytest.raises(ValueError, match="never extrapolated"):
        regenerated(
            evaluator.tables,
            np.ones((1, 3, 1)),
            ParameterBatch(np.array([NORMAL])).factors,
            too_high,
        )


def test_a_single_point_is_that_of_a_grid(chi2):
    others = {"sin2_theta13": 0.03, "dm2_32": -2.6e-3}
    grid = chi2([0.2, 0.31], [6e-5, 2e-4, 2.2e-4], **others)
    for angle in grid["sin2_theta12"].values:
        for splitting in grid["dm2_21"].values:
            expected = grid.sel(sin2_theta12=angle, dm2_21=splitting).item()
            assert chi2(angle, splitting, **others) == pytest.approx(expected, rel=1e-10)


def test_the_linear_terms_together_are_the_sum_of_each_alone(joint):
    sets = np.array([NORMAL, NORMAL._replace(dm2_21=4e-5)])
    predictions = joint.predictions(sets)
    total = joint.prior.quadratic.take(np.zeros(2, int))
    for name, term in joint.terms.items():
        alone = term.expanded(predictions[name], np.ones((2, len(term.parameters))))
        total = total.plus(alone, joint.prior.places(term.parameters))
    for together, summed in zip(joint.linear.quadratic(sets, predictions), total, strict=True):
        assert together == pytest.approx(summed, rel=1e-10)


@pytest.mark.parametrize("energy_points", [8, pytest.param(20_000, marks=pytest.mark.slow)])
def test_the_hats_hold_at_both_limits_of_the_energy_grid(energy_points):
    """The widest hats reach furthest along the table, and the narrowest lose the most digits."""
    corners = [0.2, 0.45], [2e-5, 2e-4]
    usual, extreme = (
        Likelihood("gallium", energy_points=points, **QUICK)(*corners).values
        for points in (128, energy_points)
    )
    assert extreme == pytest.approx(usual, abs=0.1 if energy_points == 8 else 1e-3)
