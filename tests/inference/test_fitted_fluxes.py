"""The fluxes that a fit finds: their errors, correlations and bounds, and the luminosity."""

import numpy as np
import pytest
from fits import EVERY_FLUX, QUICK, ROCK, SOLAR, fit_as_in_reference, interval, joint_of
from helpers import small

from solarnu import Likelihood
from solarnu.io.files.fit_table import fit_csv


@pytest.mark.slow
def test_the_fluxes_errors_are_profiled():
    reference, own = fit_as_in_reference(SOLAR, **ROCK), Likelihood(SOLAR, **ROCK).fit()
    for fit, within in ((reference, 0.001), (own, 0.0015)):
        error = fit["flux_ratio_error"].sel(source=["8B", "7Be"]).values
        assert error == pytest.approx([0.027, 0.025], abs=within)


@pytest.mark.slow
def test_so_are_those_of_a_forecast():
    """100 kt·yr of argon, by capture and by scattering, with both fluxes free."""
    both = {"site": "SURF", "threshold_mev": 5, "exposure_days": 365.25, "bins": 40}
    both["resolution"] = {"linear": 0.07}
    detectors = {
        "capture": both | {"reaction": "argon-cc", "targets": 1.50146e33},
        "scattering": both | {"electrons": 18 * 1.50146e33},
    }
    settings = small(detectors=detectors, sources=["8B", "hep"], fit={"free_fluxes": ["8B", "hep"]})
    error = Likelihood(list(detectors), **settings).fit()["flux_ratio_error"]
    assert error.sel(source=["8B", "hep"]).values == pytest.approx([0.0144, 0.088], rel=0.06)


@pytest.mark.slow
def test_the_fluxes_correlations(published):
    low, high = (
        Likelihood(SOLAR, sun={"model": f"B23-{x}"}, **QUICK)() for x in ("AAG21", "MB22m")
    )
    assert low - high == pytest.approx(2.27, abs=0.05)


def test_a_flux_that_is_free_or_the_users_own_has_no_correlation(published):
    sun = {"model": "B23-GS98", "flux_error": {"7Be": 0.03}}
    prior = joint_of("Borexino", sun=sun, **QUICK).prior
    assert prior.correlations == {("pp", "pep"): 0.7598}
    free = joint_of("Borexino", sun=sun, fit={"free_fluxes": ["pep"]}, **ROCK)
    assert not free.prior.correlations


@pytest.mark.slow
def test_free_fluxes_stay_above_zero_and_say_so(caplog):
    fit = Likelihood(SOLAR, fit={"free_fluxes": EVERY_FLUX, "paths": 300}, **ROCK).fit()
    assert (fit["flux_ratio"] - fit["flux_ratio_minus"] >= 0).all()
    assert fit["flux_ratio"].sel(source="hep") == 0
    assert list(fit["source"][fit["flux_at_bound"]]) == ["hep", "13N", "15O", "17F"]
    assert "flux of hep, 13N, 15O, 17F ends at zero" in caplog.text
    assert "bound" in next(row for row in fit_csv(fit).splitlines() if "flux of hep" in row)


def test_the_luminosity_brings_in_the_fluxes_that_nobody_sees():
    settings = {"free_fluxes": ["pp"], "luminosity": True, "paths": 50}
    result = Likelihood("SNO", fit=settings, **ROCK).fit()
    # In B16 the others give 8.21 % of the light, and ⁷Be's 7.28 % is known to 6 %.
    best, minus, _ = interval(result.sel(source="pp"), "flux_cm2_s")
    assert best == pytest.approx((1 - 0.0821) * 8.4984e11 / 13.099, rel=2e-4)
    assert minus / best == pytest.approx(np.hypot(0.004, 0.0728 * 0.06) / (1 - 0.0821), rel=0.02)
