"""Forecasts, whose Asimov data are made at the config's parameters."""

import numpy as np
import pytest
from fits import HYPER_K, ROCK, SMALL_TANK, SOLAR, fit_as_in_reference, interval, splitting
from helpers import small

import solarnu
from solarnu import InputError, Likelihood


@pytest.mark.slow
def test_a_forecast_is_made_at_the_fluxes_of_the_real_data():
    detectors = {"Hyper-K": HYPER_K | {"max_mev": 24.5, "bins": 100}}
    fit = fit_as_in_reference([*SOLAR, "Hyper-K"], detectors=detectors, **ROCK)
    assert fit["chi2"] == pytest.approx(4.7, abs=0.2)
    assert interval(fit, "sin2_theta12") == pytest.approx((0.304, 0.011, 0.011), abs=0.0007)
    assert splitting(fit) == pytest.approx((7.23, 0.50, 0.57), abs=0.02)
    today = Likelihood([*SOLAR, "Hyper-K"], detectors=detectors, **ROCK).fit()
    assert splitting(today) == pytest.approx((7.23, 0.50, 0.57), abs=0.03)
    assert abs(today["pull"]).max() < 1.5


@pytest.mark.slow
def test_all_of_a_background_lies_under_the_signal(caplog):
    def width(sources=("8B",), **changes):
        settings = small(detectors={"D": HYPER_K | changes}, sources=list(sources))
        return sum(splitting(Likelihood("D", **settings).fit())[1:])

    narrow = width(max_mev=15)
    assert narrow / width(max_mev=24.5) == pytest.approx(1.12, abs=0.015)
    assert "max_mev" not in caplog.text
    assert width(max_mev=None) == pytest.approx(narrow, rel=0.01)
    assert width(["8B", "hep", "7Be", "pp"], max_mev=None) == pytest.approx(narrow, rel=0.01)
    assert "no max_mev, so the background's window ends with the signal, at 14.8 MeV" in caplog.text


def test_a_forecast_and_its_rates_count_the_same_background():
    """One bin and a free flux leave only the asymmetry, whose error the rates give."""
    tank = HYPER_K | {"max_mev": None, "bins": 1}
    settings = small(detectors={"D": tank}, oscillation={"normal": {"dm2_21": 6e-5}})
    settings["energy_points"] = 256  # `Model`'s sums ripple on a coarser grid
    rates = solarnu.Model("Kamioka", **settings)(dm2_21=[6e-5, 7e-5]).squeeze()
    sigmas = np.diff(rates["adn_pct"]).item() / rates["adn_stat_pp"].values[0]
    chi2 = Likelihood("D", **settings, fit={"free_fluxes": ["8B"]})
    assert chi2(dm2_21=7e-5) == pytest.approx(sigmas**2, rel=0.01)


def test_a_forecast_that_is_too_precise_to_resolve_is_refused():
    detector = SMALL_TANK | {"electrons": 1e40, "exposure_days": 100_000}
    chi2 = Likelihood(["D", "KamLAND"], **small(detectors={"D": detector}, energy_points=32))
    with pytest.raises(InputError, match="Lower the detectors' targets or exposure_days"):
        chi2.fit()
