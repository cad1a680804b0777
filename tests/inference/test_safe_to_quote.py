"""A fit marks or warns of what cannot be quoted: an end that is no limit, information that counts
twice, and a published result that cannot follow the physics. Its p-value holds for few events."""

from dataclasses import replace

import numpy as np
import pytest
from fits import ROCK, TANK, csv_file, joint_of, toy_of
from helpers import NORMAL, small

from solarnu import InputError, Likelihood
from solarnu.core.constants import POTENTIAL_PER_KM, WAVENUMBER_PER_KM
from solarnu.inference.estimates.estimate import Estimates
from solarnu.inference.estimates.goodness import goodness
from solarnu.inference.estimates.surface import Grid, Surface, ranges_around
from solarnu.inference.likelihood.assumptions import not_followed, reactor_shift
from solarnu.inference.likelihood.data import Poisson
from solarnu.io.files.fit_table import fit_csv, fit_lines
from solarnu.physics.hamiltonian import STANDARD
from solarnu.physics.scenario import STANDARD_MODEL
from solarnu.pipeline.figures.fit import fit_figures
from solarnu.pipeline.figures.report.fit_tables import fit_tables

ROUGH = ROCK | {"energy_points": 32}
SMALL_TANK = TANK | {"electrons": 3.34e32, "threshold_mev": 4, "max_mev": 14}


def test_an_end_at_which_the_other_parameter_is_on_its_edge_is_marked():
    """A slanted valley, which leaves the map's highest Δm²₂₁ before sin²θ₁₂ reaches its 1σ."""
    grid = Grid.over(ranges_around(0.3), 40)
    angle, _, splitting, _ = grid.sets(NORMAL).T
    u, v = (angle - 0.3) / 0.02, np.log(splitting / 1.8e-4) / 0.2
    chi2 = (u**2 - 1.8 * u * v + v**2) / (1 - 0.9**2)
    of_angle, of_splitting = Surface(grid, chi2).intervals()
    assert of_angle.is_cut == (False, False)
    assert of_angle.other_on_edge == (False, True)
    assert of_angle.upper < 0.319  # with no edge it would be 0.32
    assert of_splitting.other_on_edge == (False, False)


def test_the_table_the_report_and_the_figure_mark_such_an_end(caplog):
    fit = Likelihood("chlorine", fit={"paths": 30}, **ROUGH).fit()
    assert fit["sin2_theta12_upper_cut_by"] == "dm2_21"
    note = "the upper end is no limit, as dm2_21 is on the edge of its range there"
    assert note in fit_csv(fit)
    assert f"sin²θ₁₂: {note}" in fit_tables(fit).caveats
    assert "is no limit" in caplog.text
    legend = fit_figures(fit)["contours"].subfigs[0].legends[0]
    assert any(text.get_text().startswith("No limit") for text in legend.get_texts())


def test_a_fit_inside_its_map_has_no_such_mark():
    fit = Likelihood("KamLAND").fit()
    assert "limit" not in fit_csv(fit) + "".join(fit_lines(fit))
    assert not fit_tables(fit).caveats


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"fit": {"luminosity": True}}, "luminosity twice"),
        ({"fit": {"luminosity": True, "free_fluxes": ["8B", "7Be"]}}, "luminosity twice"),
        ({"fit": {"luminosity": True, "free_fluxes": ["pp"]}}, None),
        ({"sun": {"flux_cm2_s": {"8B": 5.25e6}, "flux_error": {"8B": 0.038}}}, "come from SNO"),
        ({"sun": {"flux_cm2_s": {"8B": 5.25e6}}}, None),
    ],
)
def test_a_constraint_that_counts_twice_is_warned_of(caplog, settings, warning):
    fit = {"paths": 10, **settings.get("fit", {})}
    Likelihood(["SNO", "KamLAND"], **ROUGH | settings | {"fit": fit})
    assert warning in caplog.text if warning else "twice" not in caplog.text


def test_so_are_counts_that_may_be_in_the_fit_twice(caplog, tmp_path):
    file = csv_file(tmp_path / "a.csv", "energy_low_mev,energy_high_mev,counts", [[4, 14, 2500]])
    detector = {key: each for key, each in SMALL_TANK.items() if key != "bins"}
    detector |= {"exposure_days": 1500, "observed": file}
    period = {"start": "2010-01-01", "stop": "2010-01-03", "step_s": 600}
    settings = small(detectors={"A": detector, "B": detector}, period=period, fit={"paths": 10})
    Likelihood(["A", "B", "SK-IV"], **settings)
    assert "A and B have the same observed counts" in caplog.text
    assert "detectors.A has counts from the site and the years of SK-IV" in caplog.text


@pytest.mark.parametrize(
    "keys", [{"eps_up_ee": 0.3}, {"eps_down_etau": 0.2, "eps_proton_mumu": 0.3}]
)
def test_a_reactors_shift_against_the_levels_in_the_crust(keys):
    def effective(physics):
        (mixing,), (splittings,) = (
            physics.mixing(np.array([NORMAL])),
            physics.splittings(np.array([NORMAL])),
        )
        matter_ev2 = -4 * 1.3 * POTENTIAL_PER_KM / WAVENUMBER_PER_KM * sum(physics.matter)
        levels, vectors = np.linalg.eigh(mixing * splittings @ mixing.conj().T + matter_ev2)
        first, second = abs(vectors[0, :2]) ** 2
        return np.array([second / (first + second), levels[1] - levels[0]])

    physics = STANDARD_MODEL.changed(keys).hamiltonian
    expected = abs(effective(physics) - effective(STANDARD))
    assert reactor_shift(physics, NORMAL) == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize(
    ("keys", "angle", "expected"),
    [
        ({"eps_up_ee": 0.05}, 0.31, []),
        ({"eps_up_ee": 0.3}, 0.31, ["JUNO-2026"]),
        ({"eps_up_ee": 1}, 0.31, ["SK-IV", "KamLAND", "JUNO-2026"]),
        ({"eps_proton_ee": -2}, 0.69, []),  # the exact mirror image of the Standard Model
        ({"eps_electron_etau": 0.25, "eps_proton_etau": -0.25}, 0.31, ["SNO"]),
        ({"dm2_41": 1.5e-5, "sin2_theta14": 0.001}, 0.31, ["SK-IV", "KamLAND", "JUNO-2026"]),
        ({"dm2_41": 1.5e-5}, 0.31, []),
        ({"dm2_41": 1.2, "sin2_theta14": 0.02}, 0.31, []),
    ],
)
def test_which_published_results_cannot_follow(keys, angle, expected):
    (term,) = joint_of("KamLAND").terms.values()
    terms = dict.fromkeys(["SNO", "SK-IV", "gallium", "KamLAND", "JUNO-2026"], term)
    point = NORMAL._replace(sin2_theta12=angle)
    assert not_followed(terms, STANDARD_MODEL.changed(keys).hamiltonian, point) == expected


def test_a_call_warns_once_of_each_of_them(caplog):
    chi2 = Likelihood("KamLAND")
    chi2(eps_up_ee=0.1)
    assert not caplog.text
    chi2(eps_up_ee=2), chi2(dm2_41=1e-5, sin2_theta14=0.01)
    assert caplog.text.count("KamLAND does not follow the new physics of this call") == 1


@pytest.mark.slow
def test_so_do_a_fit_and_a_scan(caplog):
    scan = {"eps_up_ee": {"start": -0.1, "stop": 0.4, "points": 3}}
    settings = ROUGH | {"fit": {"paths": 10, "scan": scan}, "new_physics": {"eps_up_ee": 0.3}}
    fit = Likelihood(["SNO", "JUNO-2026"], **settings).fit()
    assert "JUNO-2026 does not follow the new physics of this fit" in caplog.text
    assert "JUNO-2026 does not follow the new physics at some allowed points" in caplog.text
    assert fit["scan_not_followed"].sel(side="light").values.tolist()[::2] == ["", "JUNO-2026"]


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


def test_a_forecast_that_is_too_precise_to_resolve_is_refused():
    detector = SMALL_TANK | {"electrons": 1e40, "exposure_days": 100_000}
    chi2 = Likelihood(["D", "KamLAND"], **small(detectors={"D": detector}, energy_points=32))
    with pytest.raises(InputError, match="Lower the detectors' targets or exposure_days"):
        chi2.fit()
