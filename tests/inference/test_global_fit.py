"""All the solar data and KamLAND together, against published fits."""

import numpy as np
import pytest
from fits import EVERY_FLUX, ROCK, SOLAR, interval, splitting
from scipy import stats
from scipy.interpolate import PchipInterpolator

from solarnu import Likelihood
from solarnu.inference.estimates.surface import Grid, Surface
from solarnu.io.files.fit_table import fit_csv, fit_lines

WORLD = ["SNO", "SK-I-IV", "Borexino", "Borexino-CNO", "chlorine", "gallium"]


@pytest.fixture(scope="module")
def fit():
    return Likelihood([*WORLD, "KamLAND"]).fit()


@pytest.mark.slow
@pytest.mark.parametrize("solar", [None, SOLAR])
def test_solar_data_with_kamland(solar, fit):
    result = Likelihood([*solar, "KamLAND"]).fit() if solar else fit
    angle, dm2 = interval(result, "sin2_theta12"), splitting(result)
    assert angle[0] == pytest.approx(0.307, abs=0.3 * 0.012)
    assert dm2[0] == pytest.approx(7.50, abs=0.3 * 0.19)
    assert (*angle[1:], *dm2[1:]) == pytest.approx((0.012, 0.012, 0.18, 0.19), rel=0.15)


@pytest.mark.slow
def test_the_tension_is_the_parameter_goodness_of_fit(fit):
    solar = Likelihood(WORLD).fit()
    assert splitting(fit, "solar_") == pytest.approx(splitting(solar))
    p_value = stats.chi2.sf(fit["chi2"] - solar["chi2"], 2)
    assert fit["reactor_tension_sigma"] == pytest.approx(stats.norm.isf(p_value / 2), abs=1e-4)
    assert [line.split()[0] for line in fit_lines(fit)] == ["Best", "Solar", "Reactor", "The"]


@pytest.mark.slow
def test_unequal_errors_are_quoted_so(fit):
    assert ",0.8,2,6.7," in next(row for row in fit_csv(fit).splitlines() if "CNO (a day" in row)


@pytest.mark.slow
@pytest.mark.parametrize("luminosity", [True, False])
def test_free_fluxes_against_a_published_fit(luminosity):
    settings = {"free_fluxes": EVERY_FLUX, "luminosity": luminosity, "paths": 300}
    result = Likelihood([*WORLD, "KamLAND"], fit=settings, **ROCK).fit()
    for source, published in {"pp": 5.941e10, "7Be": 4.93e9, "8B": 5.20e6}.items():
        best, minus, plus = interval(result.sel(source=source), "flux_cm2_s")
        assert best - minus < published < best + plus
    ratio = interval(result, "luminosity_ratio")
    if luminosity:
        assert ratio == pytest.approx((1, 0.004, 0.004), abs=2e-4)
        assert result["flux_ratio_error"].sel(source="pp") < 0.007
    else:
        assert ratio[0] == pytest.approx(1.038, abs=0.5 * 0.060)
        assert ratio[1:] == pytest.approx((0.060, 0.069), rel=0.2)


def test_our_solar_profile_against_newtrinos(published, fit):
    dm2, theirs = np.loadtxt(published / "newtrinos_solar_profile.csv", delimiter=",", skiprows=2).T
    profile = fit["solar_delta_chi2"].min("grid_sin2_theta12")
    ours = np.interp(dm2, 1e5 * fit["grid_dm2_21"], profile)
    assert ours[dm2 >= 5.5] == pytest.approx(theirs[dm2 >= 5.5], abs=0.7)
    # Theirs has Super-K's four spectra, which speak against a low Δm²₂₁.
    assert np.sqrt(ours) == pytest.approx(np.sqrt(theirs), abs=1.0)
    their_plus = np.interp(1, theirs[dm2 >= 6], dm2[dm2 >= 6]) - 6
    assert splitting(fit, "solar_")[2] == pytest.approx(their_plus, rel=0.15)


def test_why_super_ks_own_upper_error_is_narrower(published, fit):
    """Its likelihood also has the χ² of the amplitude fit itself. A Sun with no asymmetry is the
    same at every Δm²₂₁, so that χ² lies (amplitude / error)² below a constant."""
    table = np.loadtxt(published / "sk_adn_vs_dm2.csv", delimiter=",", skiprows=3)
    grid = Grid(fit["grid_sin2_theta12"].values, fit["grid_dm2_21"].values)
    amplitude, lower = PchipInterpolator(1e-5 * table[:, 0], table[:, 4:6])(grid.dm2_21).T
    gain = (amplitude / (amplitude - lower)) ** 2
    _, found = Surface(grid, fit["solar_delta_chi2"].values - gain).intervals()
    best, low, high = 1e5 * np.array(found[:3])
    assert splitting(fit, "solar_")[2] > 1.3
    assert best == pytest.approx(6.10, abs=0.3 * 0.81)
    assert (low, high) == pytest.approx((6.10 - 0.81, 6.10 + 0.95), abs=0.2)
