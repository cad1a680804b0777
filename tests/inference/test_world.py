"""Solar and reactor data together, against published fits."""

import numpy as np
import pytest
from fits import EVERY_FLUX, QUICK, ROCK, SOLAR, TANK, interval, joint_of, splitting
from helpers import NORMAL, small
from scipy import stats
from scipy.interpolate import PchipInterpolator

from solarnu import InputError, Likelihood
from solarnu.inference.estimates.surface import Grid, Surface
from solarnu.inference.likelihood.experiments import sk_i_iv
from solarnu.io.files import netcdf
from solarnu.io.files.fit_table import fit_csv, fit_lines
from solarnu.pipeline.config.load import load
from solarnu.pipeline.figures.fit import fit_figures
from solarnu.pipeline.figures.style import save

WORLD = ["SNO", "SK-I-IV", "Borexino", "Borexino-CNO", "chlorine", "gallium"]


@pytest.fixture(scope="module")
def fit():
    return Likelihood([*WORLD, "KamLAND"]).fit()


@pytest.mark.parametrize(
    ("name", "angle", "dm2"),
    [
        ("KamLAND", (0.316, 0.026, 0.034), (7.54, 0.18, 0.19)),
        ("JUNO-2025", (0.3092, 0.0087, 0.0087), (7.50, 0.12, 0.12)),
        ("JUNO-2026", (0.3036, 0.0064, 0.0064), (7.388, 0.078, 0.078)),
    ],
)
def test_a_reactor_alone_gives_back_its_result(name, angle, dm2, tmp_path):
    alone = Likelihood(name).fit()
    assert interval(alone, "sin2_theta12") == pytest.approx(angle, abs=0.005 * angle[1])
    assert splitting(alone) == pytest.approx(dm2, abs=0.005 * dm2[1])
    assert np.isnan(alone["reactor_tension_sigma"])
    netcdf.write(alone, tmp_path / "fit.nc")  # with no source at all
    assert fit_csv(netcdf.read(tmp_path / "fit.nc")) == fit_csv(alone)
    for figure in fit_figures(alone).values():
        save(figure, tmp_path / "fit.png")


def test_junos_correlation_and_its_parameter_set():
    chi2 = Likelihood("JUNO-2026", oscillation={"set": "juno-2026"})
    assert chi2() == pytest.approx(0, abs=1e-20)
    assert chi2(0.3036 + 0.0064, 7.466e-5) == pytest.approx(2 / (1 - 0.37))
    priors = load([], {"oscillation": {"set": "juno-2026"}}).oscillation.priors("inverted")
    assert priors["dm2_21"] == pytest.approx((7.388e-5, 7.8e-7, 7.8e-7, 7.154e-5, 7.622e-5))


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


def test_one_solar_datum_gives_the_tension_one_degree_of_freedom():
    result = Likelihood(["chlorine", "JUNO-2025"], sun={"flux_error": {"8B": 0}}, **QUICK).fit()
    assert result["chi2"] > 1
    assert result["reactor_tension_sigma"] == pytest.approx(result["chi2"].item() ** 0.5, abs=1e-3)


def test_unequal_errors_are_quoted_so(fit):
    assert ",0.8,2,6.7," in next(row for row in fit_csv(fit).splitlines() if "CNO (a day" in row)


def test_a_large_tension_is_warned_of(caplog):
    settings = small(detectors={"D": TANK}, oscillation={"normal": {"dm2_21": 4e-5}})
    assert Likelihood(["D", "JUNO-2025"], **settings).fit()["reactor_tension_sigma"] > 5
    assert "Solar and reactor data would disagree, with the forecast, by" in caplog.text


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


def test_the_luminosity_brings_in_the_fluxes_that_nobody_sees():
    settings = {"free_fluxes": ["pp"], "luminosity": True, "paths": 50}
    result = Likelihood("SNO", fit=settings, **ROCK).fit()
    # In B16 the others give 8.21 % of the light, and ⁷Be's 7.28 % is known to 6 %.
    best, minus, _ = interval(result.sel(source="pp"), "flux_cm2_s")
    assert best == pytest.approx((1 - 0.0821) * 8.4984e11 / 13.099, rel=2e-4)
    assert minus / best == pytest.approx(np.hypot(0.004, 0.0728 * 0.06) / (1 - 0.0821), rel=0.02)


def test_borexinos_cno_rate_has_two_errors():
    fixed = {"flux_error": dict.fromkeys(["13N", "15O", "17F"], 0)}
    chi2 = Likelihood("Borexino-CNO", sun=fixed, **QUICK)
    joint = joint_of("Borexino-CNO", sun=fixed, **QUICK)
    (rate,) = joint.expected(np.array([NORMAL]), np.ones(3))["Borexino-CNO"]
    assert rate == pytest.approx(4.92, rel=0.02)  # Borexino's for B16-GS98, from memory
    assert chi2() == pytest.approx(((6.7 - rate) / 0.8) ** 2)
    doubled = fixed | {"flux_cm2_s": {"13N": 5.56e8, "15O": 4.1e8, "17F": 1.058e7}}
    above = Likelihood("Borexino-CNO", sun=doubled, **QUICK)
    assert above() == pytest.approx(((2 * rate - 6.7) / 2.0) ** 2)


def test_super_ks_amplitude_and_our_asymmetry_follow_its_curves(published):
    table = np.loadtxt(published / "sk_adn_vs_dm2.csv", delimiter=",", skiprows=3)
    dm2_21, (fitted, lower, expected) = 1e-5 * table[:, 0], table[:, 4:].T
    amplitude, error = sk_i_iv.amplitude(dm2_21)
    assert amplitude == pytest.approx(-fitted, abs=0.06)
    assert error == pytest.approx(fitted - lower, abs=0.006)
    some = slice(4, 16)
    sets = np.array([NORMAL._replace(sin2_theta12=0.305, dm2_21=each) for each in dm2_21[some]])
    ours = joint_of("SK-I-IV", **QUICK).predictions(sets)["SK-I-IV"]["fixed"][:, 1]
    assert ours == pytest.approx(-expected[some], rel=0.03)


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


@pytest.mark.parametrize(
    "pair", [("SK-I-IV", "SK-IV"), ("SK-IV-spectrum", "SK-I-IV"), ("JUNO-2026", "JUNO-2025")]
)
def test_data_that_overlap_are_refused(pair):
    with pytest.raises(InputError, match=f"'{pair[0]}' and '{pair[1]}' overlap"):
        Likelihood(pair)


@pytest.mark.parametrize("name", ["JUNO-2026", "SK-I-IV"])
def test_a_detector_with_a_new_experiments_name_is_that_detector(name):
    assert Likelihood(name, **small(detectors={name: TANK})).fit()["is_forecast"].all()
    with pytest.raises(InputError, match="For the published data, rename it"):
        Likelihood(name, detectors={name: TANK | {"exposure_days": None}})
