"""Seven faults of release 0.2, each with the value that a separate calculation found for it.

Those values were each found with the other faults in place. So where SK-IV and gallium matter, a
test restores them as they were.
"""

from dataclasses import replace

import numpy as np
import pytest
from fits import EVERY_FLUX, HYPER_K, QUICK, ROCK, SOLAR, interval, joint_of, splitting
from helpers import NORMAL, small

import solarnu
from solarnu import Likelihood
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.likelihood.context import ExperimentContext
from solarnu.inference.likelihood.data import Gaussian
from solarnu.inference.likelihood.experiments import gallium, sk_iv
from solarnu.inference.output.result import fitted
from solarnu.io.files.fit_table import fit_csv
from solarnu.physics.detector.folding import ResponseMatrix
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import solar


def fit_as_in_reference(experiments, **overrides):
    """Return the fit with SK-IV and gallium as a separate calculation of reference values had them.

    It took Super-K's flux from all the bins together, and gave gallium's cross section no error.
    """
    joint = joint_of(experiments, **overrides)
    terms = dict(joint.terms)
    spectrum = evaluate(solar.spectrum(load([], overrides), "8B"), 1)
    context = ExperimentContext(terms["SK-IV"].predict.evaluator, {"8B": spectrum})
    floor, gain = context.response(sk_iv.TARGET, "8B").merged([0, 2])
    flux_per_event = context.flux_cm2_s("8B") / 1e6 / (floor.sum() + gain.sum())
    sums = np.array([[flux_per_event, 0], [flux_per_event, 1]])
    terms["SK-IV"] = context.term(
        terms["SK-IV"].labels,
        Gaussian.of([2.314, 2.62], [2.314 * 1005 / 65_443, np.hypot(1.07, 0.30)]),
        sk_iv.FluxAndAsymmetry(
            ResponseMatrix(floor @ sums, gain @ sums), context.evaluator.livetime_shares
        ),
    )
    terms["gallium"] = replace(terms["gallium"], data=Gaussian.of([66.1], [gallium.ERROR_SNU]))
    return fitted(replace(joint, terms=terms).of_only(terms), joint.truth)


def test_the_fluxes_errors_are_profiled():
    reference, own = fit_as_in_reference(SOLAR, **ROCK), Likelihood(SOLAR, **ROCK).fit()
    for fit, within in ((reference, 0.001), (own, 0.0015)):
        error = fit["flux_ratio_error"].sel(source=["8B", "7Be"]).values
        assert error == pytest.approx([0.027, 0.025], abs=within)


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
def test_a_forecast_is_made_at_the_fluxes_of_the_real_data():
    detectors = {"Hyper-K": HYPER_K | {"max_mev": 24.5, "bins": 100}}
    fit = fit_as_in_reference([*SOLAR, "Hyper-K"], detectors=detectors, **ROCK)
    assert fit["chi2"] == pytest.approx(4.7, abs=0.2)
    assert interval(fit, "sin2_theta12") == pytest.approx((0.304, 0.011, 0.011), abs=0.0007)
    assert splitting(fit) == pytest.approx((7.23, 0.50, 0.57), abs=0.02)
    today = Likelihood([*SOLAR, "Hyper-K"], detectors=detectors, **ROCK).fit()
    assert splitting(today) == pytest.approx((7.23, 0.50, 0.57), abs=0.03)
    assert abs(today["pull"]).max() < 1.5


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


def test_free_fluxes_stay_above_zero_and_say_so(caplog):
    fit = Likelihood(SOLAR, fit={"free_fluxes": EVERY_FLUX, "paths": 300}, **ROCK).fit()
    assert (fit["flux_ratio"] - fit["flux_ratio_minus"] >= 0).all()
    assert fit["flux_ratio"].sel(source="hep") == 0
    assert list(fit["source"][fit["flux_at_bound"]]) == ["hep", "13N", "15O", "17F"]
    assert "flux of hep, 13N, 15O, 17F ends at zero" in caplog.text
    assert "bound" in next(row for row in fit_csv(fit).splitlines() if "flux of hep" in row)


def test_a_sites_livetime_is_said_to_have_no_effect_on_published_data(write, caplog):
    livetime = {"intervals": write("start,stop\n2026-01-01,2026-02-01\n")}
    Likelihood("SNO", sites={"Kamioka": {"livetime": livetime}}, **QUICK)
    assert "livetime" not in caplog.text
    Likelihood("SNO", sites={"SNO": {"livetime": livetime}}, **QUICK)
    assert "sites.SNO.livetime has no effect on the published data of SNO" in caplog.text
