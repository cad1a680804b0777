"""The published figures are second-hand, from the cross-checks of github.com/mantheys/snufish."""

import numpy as np
import pytest
from helpers import example, small

import solarnu
from solarnu.physics.detector.response import Resolution, observed_cm2
from solarnu.readers.sun.spectra import spectrum

SK = {"site": "Kamioka", "electrons": 7.52e33, "threshold_mev": 4.49}


def rates(**changes):
    settings = small(detectors={"SK": SK | changes}, uncertainty={"samples": 32})
    return solarnu.predict("Kamioka", **settings).squeeze()


@pytest.mark.parametrize(
    ("source", "expected"), [("8B", 594), ("7Be", 57.9), ("pp", 11.6), ("13N", 45.8), ("15O", 70.8)]
)
def test_the_cross_sections_of_bahcall_kamionkowski_and_sirlin(source, expected):
    emitted = spectrum(source, 1, 0)
    sigma_cm2 = observed_cm2(
        "electron", emitted["energy_mev"].values, np.array([0, 20.0]), Resolution()
    )[0, :, 0]
    mean_cm2 = sigma_cm2[1] if source == "7Be" else emitted["share"].values[0] @ sigma_cm2
    assert mean_cm2 * 1e46 == pytest.approx(expected, rel=0.02)


def test_borexinos_rates():
    result = example("borexino").squeeze("detector")
    assert ((result["rate_day"] + result["rate_night"]) / 2).values == pytest.approx(
        [131.1, 47.9, 2.74], rel=0.02
    )


def test_super_ks_asymmetry():
    result = example("super-k")
    assert result["adn_1au_pct"].item() == pytest.approx(1.72, rel=0.03)
    orbit_pp = (result["adn_flux_pct"] - result["adn_osc_pct"]).item()
    assert (result["adn_pct"] - result["adn_1au_pct"]).item() == pytest.approx(orbit_pp, abs=1e-3)


def test_windows_add_up_and_the_spectrum_sums_to_the_rate():
    whole, low, high = rates(), rates(max_mev=7), rates(threshold_mev=7)
    assert low["rate_day"] + high["rate_day"] == pytest.approx(float(whole["rate_day"]), rel=1e-6)
    assert whole["recoil_night"].sum() * np.diff(whole["recoil_mev"])[0] == pytest.approx(
        float(whole["rate_night"])
    )
    assert 0.01 < whole["rate_day_plus"] / whole["rate_day"] < 0.03
    assert (whole["recoil_day_minus"][:80] > 0).all()


def test_resolution_moves_events_into_the_tail():
    blurred = {"resolution": {"stochastic": 0.44}}
    assert rates(threshold_mev=12, **blurred)["rate_day"] > 2 * rates(threshold_mev=12)["rate_day"]
    sharp, smeared = (
        observed_cm2("electron", np.array([10.0]), np.array([-30, 30.0]), r)
        for r in (Resolution(), Resolution(1, 0.4))
    )
    assert smeared * 1e44 == pytest.approx(sharp * 1e44)


def test_an_efficiency_step_is_a_threshold(write):
    curve = write("energy_mev,efficiency\n6.99,0\n7.01,0.5\n")
    assert rates(efficiency=curve)["rate_day"] == pytest.approx(
        float(rates(threshold_mev=7)["rate_day"]) / 2, rel=2e-3
    )


def test_a_window_above_the_end_point_has_no_asymmetry():
    result = rates(threshold_mev=20)
    assert result["rate_day"] == 0
    assert np.isnan(result["adn_pct"])
