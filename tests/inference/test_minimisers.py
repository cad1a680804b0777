"""Outside minimisers on a χ² with new physics or noise: MIGRAD's errors, and L-BFGS-B's minimum."""

import numpy as np
import pytest
from fits import ROCK
from helpers import NORMAL
from iminuit import Minuit
from scipy.interpolate import BSpline
from scipy.optimize import minimize

from solarnu import Likelihood
from solarnu.physics.earth.general import general_transfer
from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.sky_bins import SkyBin
from solarnu.physics.flux.fast_phases import with_fixed_fast_phases
from solarnu.physics.flux.integral_table import TRANSITIONS, triangle_means
from solarnu.physics.geometry.place import Place
from solarnu.physics.scenario import STANDARD_MODEL

slow, exhaustive = pytest.mark.slow, pytest.mark.exhaustive
DARK = {"sin2_theta12": 0.69, "eps_up_ee": -0.9}
#: The unit in which a minimiser gets each parameter.
UNITS = {"dm2_21": 1e-5, "noise_rms": 0.1}


@pytest.fixture(scope="module")
def solar():
    return Likelihood(["SNO", "SK-IV", "KamLAND"], fit={"paths": 100}, **ROCK)


def curvature(chi2, point, key, share):
    values = [chi2(**point | {key: point[key] * (1 + each)}) for each in (-share, 0, share)]
    return np.diff(values, 2).item() / share**2


@pytest.mark.parametrize(
    "keys",
    [
        {"eps_up_ee": 0.1},
        {"eps_up_ee": 0.8},
        DARK,
        {"eps_up_emu": -0.2},
        {"sin2_theta14": 0.02, "dm2_41": 1.2},
        {"noise_rms": 0.02, "noise_cell_km": 100.0},
        {"noise_rms": 0.02, "noise_cell_km": 100.0, "eps_electron_etau": 0.1},
        pytest.param({"eps_up_etau": 0.5}, marks=slow),  # the Sun is propagated for these two
        pytest.param({"sin2_theta14": 0.01, "dm2_41": 5e-5}, marks=slow),
    ],
)
def test_the_curvature_is_the_same_for_a_tiny_step_and_a_wide_one(solar, keys):
    point = {"sin2_theta12": 0.31, "dm2_21": 7.5e-5} | keys
    for key in list(point)[:3]:
        tiny, wide = (curvature(solar, point, key, share) for share in (1e-4, 3e-3))
        assert tiny == pytest.approx(wide, rel=0.01, abs=0.01), key


@pytest.mark.parametrize("strength", np.ravel(TRANSITIONS))
def test_chi2_has_no_step_where_the_earths_table_gains_knots(solar, strength):
    epsilon = (strength - 1) / 3.2  # for 1.2 neutrons to each electron
    assert STANDARD_MODEL.changed({"eps_up_ee": epsilon}).hamiltonian.strength == pytest.approx(
        strength
    )
    values = [solar(eps_up_ee=epsilon + 1e-5 * step) for step in (-3, -1, 1, 3)]
    assert np.diff(values, 3).item() == pytest.approx(0, abs=1e-6)


def test_chi2_hardly_depends_on_the_grid_of_energies_in_strong_matter(solar):
    """The Earth's ripples are then large, and must not beat with the grid."""
    coarse = Likelihood(["SNO", "SK-IV", "KamLAND"], fit={"paths": 100}, energy_points=32, **ROCK)
    assert coarse(eps_up_ee=1.2) == pytest.approx(solar(eps_up_ee=1.2), abs=0.05)


def test_migrads_errors_with_an_epsilon_in_the_config():
    chi2 = Likelihood(
        ["SNO", "SK-IV", "KamLAND"], fit={"paths": 100}, new_physics={"eps_up_ee": 0.1}, **ROCK
    )
    minuit = Minuit(chi2, sin2_theta12=0.3, dm2_21=7e-5).migrad()
    assert list(minuit.errors) == pytest.approx([0.013, 1.8e-6], rel=0.03)


def test_l_bfgs_b_finds_the_minimum_in_three_parameters(solar):
    found = minimize(
        lambda x: solar(x[0], 1e-5 * x[1], eps_up_ee=x[2]),
        [0.28, 7.3, 0],
        method="L-BFGS-B",
        bounds=[(0.2, 0.45), (2, 20), (-0.5, 0.5)],
    )
    assert found.success
    assert found.fun == pytest.approx(2.839, abs=1e-3)
    assert found.x == pytest.approx([0.3112, 7.539, 0.113], abs=2e-3)


def test_minuit_gets_the_limits_of_a_toys_own_side(solar):
    minuit = Minuit(solar.toy(1, **DARK), 0.69, 7e-5).migrad()
    assert minuit.fval == pytest.approx(4.25, abs=0.01)
    assert minuit.values["sin2_theta12"] == pytest.approx(0.684, abs=1e-3)
    limits = Minuit(solar.toy(1, sin2_theta12=0.5, dm2_21=1e-5), 0.5, 1e-5).limits
    assert limits["sin2_theta12"][0] < 0.5 < limits["sin2_theta12"][1]
    assert limits["dm2_21"][0] < 1e-5


def test_a_toy_is_evaluated_at_its_own_new_physics_unless_the_call_names_another(solar):
    toy = solar.toy(1, eps_up_ee=-0.3)
    assert (toy(), toy(eps_up_ee=0)) == pytest.approx((4.46, 92.0), rel=5e-3)


@pytest.mark.parametrize(
    ("seed", "truth", "third"),
    [
        pytest.param(None, {"eps_up_ee": 0.1}, None, marks=slow),
        pytest.param(None, DARK, None, marks=exhaustive),
        pytest.param(None, {"eps_up_ee": 0.1}, "eps_up_ee", marks=exhaustive),
        pytest.param(None, DARK, "eps_up_ee", marks=exhaustive),
        pytest.param(2, {"eps_up_ee": -0.2}, "eps_up_ee", marks=exhaustive),
        pytest.param(3, DARK, "eps_up_ee", marks=slow),
        pytest.param(4, {"dm2_41": 1.2, "sin2_theta14": 0.02}, None, marks=exhaustive),
        pytest.param(6, {"dm2_41": 5e-5, "sin2_theta14": 0.01}, None, marks=exhaustive),
        (5, {"noise_rms": 0.02, "noise_cell_km": 100.0}, "noise_rms"),
    ],
)
def test_migrad_minos_and_l_bfgs_b_agree(solar, seed, truth, third):
    """MIGRAD's error is that of a parabola, and lies between the two unequal errors of MINOS.

    With a weakly bound third parameter, χ² is less like a parabola.
    """
    chi2 = solar if seed is None else solar.toy(seed, **truth)
    start = {"sin2_theta12": 0.3, "dm2_21": 7.2e-5} | truth
    names = ["sin2_theta12", "dm2_21", *filter(None, [third])]
    units = np.array([UNITS.get(name, 1) for name in names])

    def scaled(x):
        return chi2(**start | dict(zip(names, x * units, strict=True)))

    first = np.array([start[name] for name in names]) / units
    bounds = [(max(x - 0.5, 0) if x > 0 else x - 0.5, x + 0.5) for x in first]
    bounds[:2] = (first[0] - 0.1, first[0] + 0.1), (5, 10)
    minuit = Minuit(scaled, first, name=names)
    minuit.limits = bounds
    errors, margin = list(minuit.migrad().errors), 1.1 if third else 1.02
    for name, error in zip(names, errors, strict=True):
        minos = minuit.minos(name).merrors[name]
        smaller, larger = sorted([-minos.lower, minos.upper])
        print(seed, truth, name, f"MIGRAD {error:.4g}, MINOS {smaller:.4g} and {larger:.4g}")
        assert minos.is_valid
        assert smaller / margin < error < margin * larger, name
    # Forward differences bias the gradient by about 1e-4, which is above SciPy's default `gtol`.
    found = minimize(scaled, first, method="L-BFGS-B", bounds=bounds, options={"gtol": 1e-3})
    print(f"L-BFGS-B less MIGRAD in χ²: {found.fun - minuit.fval:.1e}")
    assert found.success
    assert found.fun == pytest.approx(minuit.fval, abs=1e-3)
    assert (abs(found.x - minuit.values) < 0.05 * np.array(errors)).all()


def test_the_mean_under_a_triangle_against_a_sum_over_many_points():
    coefficients = np.random.default_rng(1).normal(size=(2, 40, 1, 1))
    places, widths = np.array([[12.3, 20.0], [25.9, 17.5]]), np.array([[0.5, 3.7], [8.2, 1.0]])
    found = triangle_means(coefficients, places, widths)
    offsets = np.linspace(-1, 1, 2001)
    for at in np.ndindex(places.shape):
        spline = BSpline(np.arange(44) - 2, coefficients[at[0]].ravel(), 3)
        summed = np.average(spline(places[at] + widths[at] * offsets), weights=1 - abs(offsets))
        assert found[at].item() == pytest.approx(summed, abs=1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        {"eps_up_etau": 0.3},
        {"dm2_41": 6e-4, "sin2_theta14": 0.05, "sin2_theta24": 0.1},
        {"dm2_41": 2.6e-3, "sin2_theta14": 0.05, "sin2_theta34": 0.2},
    ],
)
def test_fixing_the_fast_phases_keeps_the_mean_over_them(keys):
    """ν₃'s own regeneration would be 2.5 times too large if the matter term were not scaled."""
    physics, sets = (
        STANDARD_MODEL.changed(keys).hamiltonian,
        np.array([NORMAL._replace(dm2_21=3e-5)]),
    )
    nadir_deg = np.linspace(5, 85, 60)
    chords = Hall.at(Place(0, 0), None, "prem-rock", strength=2).chords(
        nadir_deg, 0 * nadir_deg, 1e-5
    )
    night = SkyBin(chords, np.ones(len(nadir_deg)), None)
    modes = physics.modes(sets, np.linspace(6, 14, 64))
    true, fixed = (
        (general_transfer(night, each).flavours - each.in_vacuum)[:, 0].mean(axis=-1)
        for each in (modes, with_fixed_fast_phases(modes, physics.splittings(sets)))
    )
    assert fixed[:2] == pytest.approx(true[:2], rel=3e-3)
    assert fixed[2:] == pytest.approx(true[2:], rel=0.1)
