"""The limits that the manual quotes, found again by SciPy's minimiser on a `Likelihood`."""

import pytest
from scipy.optimize import minimize

from solarnu import Likelihood

pytestmark = pytest.mark.slow
OTHERS = ["SNO", "Borexino", "Borexino-CNO", "chlorine", "gallium", "KamLAND"]
EIGHT = [*OTHERS, "SK-I-IV", "JUNO-2026"]


def least(chi2, sin2_theta12=0.3, **new_physics):
    def at(x):
        return chi2(float(x[0]), 1e-3 * float(x[1]), **new_physics)

    options = {"xatol": 1e-3, "fatol": 0.01}
    return minimize(at, [sin2_theta12, 0.074], method="Nelder-Mead", options=options).fun


def test_the_lifetime_from_all_solar_data(published):
    chi2 = Likelihood([*OTHERS, "SK-spectra"])
    best = min(least(chi2, lifetime_2_s_ev=each) for each in (0.01, 0.03, 0.1, 1.0))
    assert least(chi2, lifetime_2_s_ev=3.1e-3) - best == pytest.approx(2.71, abs=0.2)
    assert least(chi2, lifetime_2_s_ev=1.4e-3) - best == pytest.approx(6.63, abs=0.5)


def test_off_diagonal_epsilons_rescue_a_large_diagonal_one():
    chi2 = Likelihood(EIGHT, new_physics={"eps_up_ee": 0})
    best = least(chi2, eps_up_ee=0.12)
    assert least(chi2, eps_up_ee=0.45) - best == pytest.approx(10.6, abs=0.2)
    found_by_the_profile = {"eps_up_etau": 0.295, "eps_up_emu": 0.28, "eps_up_mutau": -0.417}
    assert least(chi2, eps_up_ee=0.45, **found_by_the_profile) - best < 0.3


def test_xenonnt_weighs_against_lma_dark(published):
    chi2 = Likelihood([*EIGHT, "XENONnT"], new_physics={"eps_up_ee": 0})
    light = min(least(chi2, eps_up_ee=each) for each in (0, 0.1))
    dark = min(least(chi2, 0.7, eps_up_ee=each) for each in (-0.9, -0.85, -0.8))
    assert dark - light == pytest.approx(16, abs=0.7)
