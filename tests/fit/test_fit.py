"""The published fits are second-hand: see docs/validation.md."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from helpers import NORMAL, small
from iminuit import Minuit
from scipy.optimize import least_squares, minimize

import solarnu
from solarnu import InputError, Likelihood
from solarnu.files.fit_table import fit_csv
from solarnu.fit.experiments import sno
from solarnu.fit.intervals import intervals
from solarnu.fit.joint import Joint
from solarnu.fit.result import fitted

ALL = ["SNO", "SK-IV", "Borexino", "chlorine", "gallium"]
QUICK = {"earth": {"model": "prem-rock"}, "fit": {"paths": 300}}
TANK = {
    "site": "Kamioka",
    "electrons": 6.25e34,
    "threshold_mev": 6,
    "exposure_days": 3650,
    "bins": 10,
}


@pytest.fixture(scope="module")
def chi2():
    return Likelihood(ALL, **QUICK)


def test_an_array_of_all_parameters_is_told_how(chi2):
    with pytest.raises(InputError, match=r"7e-05 at index 1 .* `lambda x: chi2\(\*x\)`"):
        minimize(chi2, [0.3, 7e-5])


@pytest.fixture(scope="module")
def fit(chi2):
    return chi2.fit()


def interval(fit, name, form=lambda x: x):
    best, minus, plus = (fit[name + side].item() for side in ("", "_minus", "_plus"))
    return form(best), form(best) - form(best - minus), form(best + plus) - form(best)


def with_data(joint, observed):
    parts = zip(joint.parts.items(), observed, strict=True)
    changed = {
        name: replace(p, measurement=p.measurement._replace(observed=x)) for (name, p), x in parts
    }
    return Joint(changed, joint.flux_errors)


def test_sno_alone_gives_its_published_fit():
    result = Likelihood(
        "SNO", oscillation={"normal": {"sin2_theta13": 0}}, fit={"free_fluxes": ["8B"]}
    ).fit()
    tan2, splitting = (
        interval(result, "sin2_theta12", lambda x: x / (1 - x)),
        interval(result, "dm2_21"),
    )
    assert tan2[0] == pytest.approx(0.427, abs=0.3 * 0.029)
    assert splitting[0] == pytest.approx(5.62e-5, abs=0.3 * 1.36e-5)
    assert (*tan2[1:], *splitting[1:]) == pytest.approx((0.029, 0.033, 1.36e-5, 1.92e-5), rel=0.15)
    assert result["chi2"] == pytest.approx(1.39, abs=0.25)


def test_super_ks_spectrum_gives_its_published_fit(published):
    sun = {"flux_cm2_s": {"8B": 5.25e6, "hep": 7.88e3}, "flux_error": {"8B": 0.20 / 5.25, "hep": 2}}
    result = Likelihood(
        "SK-IV-spectrum", sun=sun, oscillation={"normal": {"sin2_theta13": 0.0218}}
    ).fit()
    assert result["sin2_theta12"] == pytest.approx(0.308, abs=0.5 * 0.029)
    assert result["dm2_21"] == pytest.approx(6.90e-5, abs=0.5 * 1.21e-5)
    assert result.sizes["datum"] == 46


def test_snos_projection_against_a_fit_with_its_own_table(published):
    table = np.loadtxt(published / "sno_sensitivity.csv", delimiter=",", skiprows=3)
    energy_mev, (cc, electron, other) = table[:, :2].mean(axis=1), table[:, 2:].T.reshape(3, 2, -1)
    u, nights = energy_mev - 10, solarnu.survival(energy_mev, nadir_deg=np.arange(20, 90, 0.2))
    pee = np.array([solarnu.survival(energy_mev), nights.mean("nadir_deg")])

    def residuals(x):
        day, asymmetry = x[0] + x[1] * u + x[2] * u**2, x[3] + x[4] * u
        fitted_pee = np.array([day, day * (2 + asymmetry) / (2 - asymmetry)])
        gain = cc + electron - other
        return (gain * (fitted_pee - pee) / np.sqrt(gain * pee + other + 1e-9)).ravel()

    ours = sno.polynomials(u, sno.sensitivity(energy_mev), pee[None])[0]
    errors = np.hypot(sno.STATISTICAL, sno.SYSTEMATIC)[1:]
    assert (ours - least_squares(residuals, np.zeros(5)).x) / errors == pytest.approx(0, abs=0.01)


def test_the_joint_fit_is_near_the_published_one_and_iminuit_agrees(chi2, fit):
    assert fit["sin2_theta12"] == pytest.approx(0.306, abs=0.5 * 0.013)
    assert fit["dm2_21"] == pytest.approx(6.10e-5, abs=0.81e-5)
    minuit = (
        Minuit(pickle.loads(pickle.dumps(chi2)), sin2_theta12=0.3, dm2_21=7e-5).migrad().minos()
    )
    assert minuit.fval == pytest.approx(fit["chi2"].item(), abs=1e-3)
    for name, error in minuit.merrors.items():
        assert interval(fit, name) == pytest.approx(
            (minuit.values[name], -error.lower, error.upper), rel=0.02
        )
    assert all(name in fit.attrs["references"] for name in ("1109.0763", "2312.12907", "0901.2200"))


def test_the_profile_is_the_least_chi2_over_the_fluxes(chi2):
    joint, sets = chi2._joint, np.array([NORMAL])
    errors = np.array(list(joint.flux_errors.values()))
    parts = [
        (p.measurement, p.predicted(sets, list(joint.flux_errors))) for p in joint.parts.values()
    ]

    def residuals(pulls):
        each = [
            np.linalg.solve(
                np.linalg.cholesky(m.covariance),
                m.observed - nominal[0] - slopes[0] @ (pulls * errors),
            )
            for m, (nominal, slopes) in parts
        ]
        return np.concatenate([*each, pulls])

    assert chi2() == pytest.approx(2 * least_squares(residuals, 0 * errors).cost, rel=1e-6)
    assert isinstance(chi2(), float)
    assert chi2([0.308, 0.31], [7.49e-5]).values[0, 0] == pytest.approx(chi2())


def test_an_interval_at_the_edge_says_so(fit):
    assert not fit["dm2_21_at_edge"]
    assert fit["experiment_dm2_21_at_edge"].sel(experiment="gallium")
    assert "edge" in next(x for x in fit_csv(fit).splitlines() if x.startswith("gallium,dm2_21"))


def test_pseudo_data_give_back_their_parameters():
    joint, truth = (
        Likelihood(ALL[:2], **QUICK)._joint,
        NORMAL._replace(sin2_theta12=0.35, dm2_21=4.5e-5),
    )
    expected = [p.predicted(np.array([truth]), ["8B"]).nominal[0] for p in joint.parts.values()]
    result = fitted(with_data(joint, expected), NORMAL)
    assert (result["sin2_theta12"], result["dm2_21"]) == pytest.approx((0.35, 4.5e-5), rel=1e-3)
    assert result["chi2"] < 1e-4


def test_the_one_sigma_interval_covers_68_percent_of_toys(chi2):
    joint, rng, sources = chi2._joint, np.random.default_rng(1), list(chi2._joint.flux_errors)
    truth, axes = (
        NORMAL._replace(dm2_21=5e-5),
        (np.linspace(0.2, 0.45, 20), np.geomspace(2e-5, 2e-4, 20)),
    )
    sets = np.array([NORMAL._replace(sin2_theta12=a, dm2_21=b) for a in axes[0] for b in axes[1]])
    on_grid, at_truth = (
        [p.predicted(s, sources) for p in joint.parts.values()] for s in (sets, np.array([truth]))
    )
    covered = []
    for _ in range(300):
        changes = rng.normal(0, list(joint.flux_errors.values()))
        observed = [
            rng.multivariate_normal(nominal[0] + slopes[0] @ changes, part.measurement.covariance)
            for part, (nominal, slopes) in zip(joint.parts.values(), at_truth, strict=True)
        ]
        parts = with_data(joint, observed).parts.values()
        moments = sum(part.moments(each) for part, each in zip(parts, on_grid, strict=True))
        found = intervals(*axes, joint.profile(moments).chi2.reshape(20, 20))
        covered.append(
            [-i.minus < true - i.best < i.plus for i, true in zip(found, truth[::2], strict=True)]
        )
    print(np.mean(covered, axis=0))
    assert np.mean(covered, axis=0) == pytest.approx(0.683, abs=0.07)  # 2.6σ of 300 toys


def test_a_forecast_is_asimov_data_at_the_configs_parameters():
    settings = small(
        detectors={"Tank": TANK | {"background_per_day": 50}},
        oscillation={"normal": {"dm2_21": 6e-5}},
    )
    result = Likelihood("Tank", **settings).fit()
    assert (result["sin2_theta12"], result["dm2_21"]) == pytest.approx((0.308, 6e-5), rel=2e-3)
    assert result["is_forecast"].all()
    # One bin and a free flux leave only the asymmetry, whose error the rates give.
    settings["detectors"]["Tank"] |= {"bins": 1}
    rates = solarnu.Model("Kamioka", **settings)(dm2_21=[6e-5, 7e-5]).squeeze()
    sigmas = np.diff(rates["adn_pct"]).item() / rates["adn_stat_pp"].values[0]
    one_bin = Likelihood("Tank", **settings, fit={"free_fluxes": ["8B"]})
    assert one_bin(dm2_21=7e-5) == pytest.approx(sigmas**2, rel=0.01)


@pytest.mark.parametrize(
    ("experiments", "overrides", "message"),
    [
        (["SNO", "SNO"], {}, "listed twice"),
        (["SK-IV", "SK-IV-spectrum"], {}, "same data"),
        (["Borexio"], {}, "Did you mean 'Borexino'"),
        ([], {}, "one or more"),
        (["D"], {"detectors": {"D": TANK | {"exposure_days": None}}}, "needs `exposure_days`"),
        (["SNO"], {"detectors": {"SNO": TANK}}, "both an experiment and a forecast"),
        (["D"], small(detectors={"D": TANK | {"threshold_mev": 25}}), "no solar events"),
    ],
)
def test_bad_input(experiments, overrides, message):
    with pytest.raises(InputError, match=message):
        Likelihood(experiments, **overrides)
