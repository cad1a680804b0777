"""What single solar experiments predict, against their own published figures."""

import numpy as np
import pytest
from fits import QUICK, TANK, joint_of
from helpers import NORMAL, small

from solarnu import InputError, Likelihood
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.likelihood.experiments import sk_i_iv


def test_super_ks_flux_is_a_weighted_mean_of_its_bins(published):
    table = np.genfromtxt(published / "sk4_solar_spectrum.csv", delimiter=",", skip_header=4)
    rate, error, simulated = table[:, 5], table[:, 6], table[:, 7]
    weights = (simulated / error) ** 2
    assert np.average(5.25 * rate / simulated, weights=weights) == pytest.approx(2.314, abs=0.01)
    sun, at = {"flux_cm2_s": {"8B": 5.25e6}}, ParameterBatch(np.array([NORMAL]))
    total, binned = (
        joint_of(name, sun=sun, **QUICK).terms[name] for name in ("SK-IV", "SK-IV-spectrum")
    )
    in_bins = binned.predict(at)["8B"].reshape(2, -1).T.ravel()
    weighted = np.average(5.25 * in_bins / simulated, weights=weights)
    assert total.predict(at)["8B"][0, 0] == pytest.approx(weighted, rel=0.002)
    assert total.data.plus[0] / total.data.observed[0] == pytest.approx(0.018, abs=0.0005)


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


def test_a_sites_livetime_is_said_to_have_no_effect_on_published_data(write, caplog):
    livetime = {"intervals": write("start,stop\n2026-01-01,2026-02-01\n")}
    Likelihood("SNO", sites={"Kamioka": {"livetime": livetime}}, **QUICK)
    assert "livetime" not in caplog.text
    Likelihood("SNO", sites={"SNO": {"livetime": livetime}}, **QUICK)
    assert "sites.SNO.livetime has no effect on the published data of SNO" in caplog.text


@pytest.mark.parametrize("name", ["JUNO-2026", "SK-I-IV"])
def test_a_detector_with_a_new_experiments_name_is_that_detector(name):
    assert Likelihood(name, **small(detectors={name: TANK})).fit()["is_forecast"].all()
    with pytest.raises(InputError, match="For the published data, rename it"):
        Likelihood(name, detectors={name: TANK | {"exposure_days": None}})
