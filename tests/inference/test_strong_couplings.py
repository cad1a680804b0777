"""A coupling of 1 predicts 10²⁰ times the data, and must come out as excluded."""

import numpy as np
import pytest

from solarnu import Likelihood

QUICK = {"fit": {"paths": 20}, "energy_points": 24}


@pytest.mark.parametrize("experiment", ["SK-I-IV", "SNO", "SK-spectra", "XENONnT"])
def test_chi2_stays_above_the_cost_of_giving_up_the_flux(experiment, published):
    """Only a ⁸B flux of nearly zero fits, and the solar model's error of 12 % forbids that."""
    chi2 = Likelihood(experiment, **QUICK, new_physics={"vector_mass_mev": 1})
    strong = chi2(vector_coupling=np.geomspace(1e-3, 1, 7)).values
    assert (strong > 1 / 0.12**2 - 1).all()
    assert (strong[1:] > 0.999 * strong[:-1]).all()


def test_xenonnt_says_that_its_electron_recoils_do_not_follow_a_model(published, caplog):
    chi2 = Likelihood("XENONnT", **QUICK, new_physics={"scalar_mass_mev": 1e-3})
    chi2(scalar_nucleon_coupling=1e-6)
    assert "XENONnT does not follow" not in caplog.text
    chi2(scalar_electron_coupling=1e-5)
    assert "XENONnT does not follow" in caplog.text


def test_a_scan_says_so_if_no_experiment_sees_its_model(caplog):
    scan = {"scalar_nucleon_coupling": {"start": 0, "stop": 1e-3, "points": 3}}
    fit = {"paths": 20, "scan": scan}
    Likelihood("SNO", fit=fit, energy_points=24, new_physics={"scalar_mass_mev": 1}).fit()
    assert "none of these experiments can see it" in caplog.text
