"""Super-K's four spectra, against its other published figures and another code's fit."""

import pickle

import numpy as np
import pytest
from fits import ROUGH, interval, joint_of, splitting
from helpers import NORMAL
from numpy.polynomial import Polynomial
from scipy.interpolate import PchipInterpolator

from solarnu import Likelihood
from solarnu.inference.estimates.surface import Grid, Surface
from solarnu.inference.likelihood.assumptions import not_followed
from solarnu.inference.likelihood.context import ExperimentContext
from solarnu.inference.likelihood.experiments import sk_i_iv
from solarnu.inference.likelihood.experiments.sk_phases import PHASES
from solarnu.inference.likelihood.term import FIXED
from solarnu.physics.scenario import STANDARD_MODEL
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.figures.fit_data import data_figure
from solarnu.pipeline.plan import solar
from solarnu.readers.super_k import read_phase_table

SUPER_K = ROUGH | {"sun": {"spectra": {"8B": "winter"}}, "fit": {"paths": 50}}
SOLAR = ["SNO", "SK-spectra", "Borexino", "Borexino-CNO", "chlorine", "gallium"]


@pytest.fixture(scope="module")
def joint(published):
    return joint_of("SK-spectra", **SUPER_K)


def rows_of(joint, phase):
    return np.char.startswith(joint.terms["SK-spectra"].labels, f"{phase},")


def test_each_bin_enters_once_as_the_mean_of_its_day_and_night(joint):
    term = joint.terms["SK-spectra"]
    bins = [rows_of(joint, phase).sum() for phase in ("SK-I", "SK-II", "SK-III", "SK-IV")]
    assert (bins, len(term.labels)) == ([8, 17, 21, 23], 70)
    # By day 34.4 ± 3.45 and by night 35.5 ± 3.45, from 8 to 8.5 MeV of total energy.
    place = term.labels.index("SK-II, 7.49 to 7.99 MeV")
    assert term.data.observed[place] == pytest.approx(34.95)
    assert term.data.plus[place] == pytest.approx(np.hypot(3.45 / 2**0.5, 0.0366 * 34.95), rel=0.02)


def test_the_fourth_phase_and_the_amplitude_are_those_of_the_other_entries(joint):
    sets = np.array([NORMAL, NORMAL._replace(dm2_21=4e-5)])
    ours = joint.predictions(sets)["SK-spectra"]
    by_half = joint_of("SK-IV-spectrum", **SUPER_K).predictions(sets)["SK-IV-spectrum"]["8B"]
    day, night = np.split(by_half, 2, axis=1)
    night_shares = (ours["8B"][:, rows_of(joint, "SK-IV")] - day) / (night - day)
    assert night_shares == pytest.approx(0.5, abs=0.12)

    totals = joint_of("SK-I-IV", **SUPER_K)
    asymmetry_pct = totals.predictions(sets)["SK-I-IV"][FIXED][:, 1]
    assert ours[FIXED][:, -1] == pytest.approx(asymmetry_pct, abs=1e-3)
    own, other = joint.terms["SK-spectra"].data_for(sets), totals.terms["SK-I-IV"].data_for(sets)
    assert own.observed[:, -1] == pytest.approx(other.observed[:, 1])
    assert own.plus[:, -1] == pytest.approx(other.plus[:, 1])


@pytest.mark.parametrize(
    ("phase", "published_flux"),
    [("SK-I", 2.35), ("SK-II", 2.38), ("SK-III", 2.40), ("SK-IV", 2.31)],
)
def test_each_phase_gives_its_published_flux(joint, phase, published_flux):
    """The flux that would give the rate without oscillation. The first three are from memory."""
    term, rows = joint.terms["SK-spectra"], rows_of(joint, phase)
    floor, gain = term.predict.predict.responses["8B"]
    per_flux = (floor + gain.sum(axis=0))[rows] / joint.prior.fluxes_cm2_s["8B"] * 1e6
    weights = (per_flux / term.data.plus[rows]) ** 2
    flux = np.average(term.data.observed[rows] / per_flux, weights=weights)
    assert flux == pytest.approx(published_flux, rel=0.02)


@pytest.mark.parametrize("name", PHASES)
def test_our_response_against_super_ks_simulation(joint, published, name):
    """Our rates in a kiloton of water are its own up to 11 MeV, and so is the slope in energy."""
    spectrum = evaluate(solar.spectrum(load([], {"sun": SUPER_K["sun"]}), "8B"), 1)
    context = ExperimentContext(joint.terms["SK-spectra"].predict.evaluator, {"8B": spectrum})
    phase = PHASES[name]
    table = read_phase_table(published / phase.file)
    simulated, edges_mev = table.simulated["8B"], phase.edges_mev(table)
    per_electron_day = context.response(phase.target(table), "8B")(context.unoscillated("8B"))
    flux_ratio = phase.simulated_8b_cm2_s / context.flux_cm2_s("8B")
    is_low = edges_mev[1:] < 11
    ours = per_electron_day * 3.343e32 * 365.25 * flux_ratio
    assert ours[is_low] == pytest.approx(simulated[is_low], rel=0.05)

    # A scale 1 + δ of the total energy E moves δ · E · dN/dE events up across each edge.
    above = np.cumsum(simulated[::-1])[::-1]
    total_mev = edges_mev[:-1] + 0.511
    per_mev = -above * Polynomial.fit(total_mev, np.log(above), 5).deriv()(total_mev)
    gained = -np.diff(phase.scale_error * total_mev * per_mev) / simulated[:-1]
    shifts = phase.shifts(context, table, name)[f"{name}: energy_scale"]
    assert shifts[:-1][is_low[:-1]] == pytest.approx(gained[is_low[:-1]], rel=0.1, abs=0.002)


def test_strong_nsi_break_the_assumption_of_the_amplitude(joint):
    strong = STANDARD_MODEL.changed({"eps_up_ee": 1})
    assert not_followed(joint.terms, strong, NORMAL) == ["SK-spectra"]


def test_it_pickles_and_draws_toys(published):
    chi2 = Likelihood("SK-spectra", **SUPER_K)
    assert pickle.loads(pickle.dumps(chi2))(dm2_21=5e-5) == chi2(dm2_21=5e-5)
    assert np.mean([chi2.toy(seed)() for seed in range(30)]) == pytest.approx(70, abs=7)


@pytest.mark.slow
def test_all_solar_data_against_super_k_and_newtrinos(published):
    fit = Likelihood(SOLAR).fit()
    print("Ours:", interval(fit, "sin2_theta12"), splitting(fit), fit["p_value"].item())
    assert interval(fit, "sin2_theta12") == pytest.approx((0.306, 0.013, 0.013), abs=0.3 * 0.013)
    assert splitting(fit)[0] == pytest.approx(6.10, abs=0.3 * 0.81)

    # Our errors of Δm²₂₁ are wider than Super-K's, as are those of Newtrinos.jl's profile.
    dm2, theirs = np.loadtxt(published / "newtrinos_solar_profile.csv", delimiter=",", skiprows=2).T
    ours = np.interp(dm2, 1e5 * fit["grid_dm2_21"], fit["delta_chi2"].min("grid_sin2_theta12"))
    print("Δχ², ours and Newtrinos.jl's:", *zip(dm2, ours.round(2), theirs, strict=True))
    assert ours[dm2 >= 4] == pytest.approx(theirs[dm2 >= 4], rel=0.2, abs=0.2)

    # Super-K's likelihood also has the χ² of the amplitude fit itself: see test_global_fit.py.
    grid = Grid(fit["grid_sin2_theta12"].values, fit["grid_dm2_21"].values)
    table = np.loadtxt(published / "sk_adn_vs_dm2.csv", delimiter=",", skiprows=3)
    as_read, lower = PchipInterpolator(1e-5 * table[:, 0], table[:, 4:6])(grid.dm2_21).T
    curves = {"as read": (as_read, as_read - lower), "smoothed": sk_i_iv.amplitude(grid.dm2_21)}
    upper_errors = []
    for name, (amplitude, error) in curves.items():
        _, found = Surface(grid, fit["delta_chi2"].values - (amplitude / error) ** 2).intervals()
        best, low, high = 1e5 * np.array(found[:3])
        print(
            f"With the amplitude's own χ², {name}: {best:.2f} +{high - best:.2f} −{best - low:.2f}"
        )
        upper_errors.append(high - best)
    assert upper_errors[0] < 0.95 < upper_errors[1] < splitting(fit)[2]

    (legend,) = data_figure(fit).subfigs[0].legends
    assert [each.get_text() for each in legend.texts] == list(PHASES)
