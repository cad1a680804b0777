"""A user's own counts, backgrounds and systematic errors, and forecasts made of the same parts."""

import pickle
from functools import cache

import numpy as np
import pytest
from fits import (
    HYPER_K,
    QUICK,
    ROCK,
    SYSTEMATICS,
    TANK,
    csv_file,
    interval,
    joint_of,
    splitting,
    toy_of,
)
from helpers import NORMAL, small
from iminuit import Minuit
from scipy import stats
from scipy.optimize import minimize

import solarnu
from solarnu import InputError, Likelihood
from solarnu.inference.output.result import fitted
from solarnu.physics.detector.reaction import reaction_named
from solarnu.physics.geometry.ephemeris import sun_positions
from solarnu.physics.geometry.place import Place
from solarnu.physics.geometry.track import Track, tracks
from solarnu.pipeline.figures.fit import fit_figures
from solarnu.pipeline.figures.style import save
from solarnu.readers.sun.spectra import spectrum

HALVES = "energy_low_mev,energy_high_mev,day,night"
ZENITH = "energy_low_mev,energy_high_mev,cos_zenith_low,cos_zenith_high,counts"
KAMIOKA = Place(36.425659, 137.310508, 368)
EDGES_MEV = np.linspace(6, 16, 11)
SMALL_TANK = TANK | {"electrons": 3e32, "exposure_days": 300, "resolution": {"stochastic": 0.4}}


@cache
def year(step_s=1200):
    times_s = range(1767139200, 1798675200, step_s)
    return Track.join(
        list(tracks(sun_positions(times_s.start, times_s.stop, False), KAMIOKA, times_s))
    )


def by_model(detector, **parameters):
    """The solar events (half, bin), from `Model`'s spectra."""
    rates = solarnu.Model("Kamioka", **small(detectors={"D": detector}))(**parameters).squeeze()
    night = year().is_night.mean()
    days = detector["exposure_days"] * np.array([[1 - night], [night]])
    width_mev = (detector["max_mev"] - detector["threshold_mev"]) / detector["bins"]
    return np.array([rates["recoil_day"], rates["recoil_night"]]) * width_mev * days


def settings_with_counts(folder, detector, counts, header=HALVES, **settings):
    rows = np.column_stack([EDGES_MEV[:-1], EDGES_MEV[1:], *counts])
    observed = csv_file(folder / "counts.csv", header, rows)
    return small(detectors={"D": detector | {"observed": observed}}, **settings)


def with_counts(*arguments, **settings):
    return Likelihood("D", **settings_with_counts(*arguments, **settings))


@pytest.fixture(scope="module")
def no_shape_error(tmp_path_factory):
    """⁸B's spectrum as a table with no error, so that a χ² is simple to work out."""
    own = spectrum("8B", 1, 0)
    rows = np.column_stack([own["energy_mev"], own["share"][0]])
    file = csv_file(tmp_path_factory.mktemp("sun") / "8B.csv", "energy_mev,shape", rows)
    return {"spectra": {"8B": file}}


@pytest.mark.parametrize("is_poisson", [True, False])
@pytest.mark.slow
def test_the_chi2_is_the_least_over_all_nuisance_parameters(is_poisson, tmp_path, no_shape_error):
    radon = csv_file(tmp_path / "radon.csv", "energy_mev,shape", [[4, 2], [10, 0.5], [12, 0]])
    detector = SMALL_TANK | {
        "backgrounds": {"radon": {"per_day": 0.3, "spectrum": radon, "error": 0.4}},
        "background_per_day": 0.05,
        "systematics": {"normalisation": 0.2, "asymmetry_pp": 8},
    }
    signal = by_model(SMALL_TANK, dm2_21=5e-5)
    shape = np.interp(EDGES_MEV[:-1] + 0.5, [4, 10, 12], [2, 0.5, 0])
    days = 300 * np.array([[1 - year().is_night.mean()], [year().is_night.mean()]])
    counts = np.random.default_rng(3).poisson(1.3 * signal + days * 0.04 * shape)
    errors = np.sqrt(counts + 1)

    def by_hand(x):
        flux, normalisation, asymmetry, background = x * [0.12, 0.2, 0.08, 0.4]
        expected = signal * (1 + flux) * (1 + normalisation) * (1 + asymmetry * np.c_[[-0.5, 0.5]])
        expected += days * (0.005 + 0.3 * (1 + background) * shape / shape.sum())
        if not is_poisson:
            return (((counts - expected) / errors) ** 2).sum() + x @ x
        ratio = stats.poisson.logpmf(counts, counts) - stats.poisson.logpmf(counts, expected)
        return 2 * ratio.sum() + x @ x

    table = (
        (counts, HALVES) if is_poisson else ([*counts, *errors], f"{HALVES},day_error,night_error")
    )
    chi2 = pickle.loads(pickle.dumps(with_counts(tmp_path, detector, *table, sun=no_shape_error)))
    least = minimize(by_hand, np.zeros(4), method="Nelder-Mead", tol=1e-8).fun
    assert chi2(dm2_21=5e-5) == pytest.approx(least, abs=2e-3)


@pytest.mark.parametrize(
    ("error", "changes"),
    [
        ({"energy_scale": 0.01}, {"threshold_mev": 6 / 1.02, "max_mev": 16 / 1.02}),
        ({"resolution": 0.05}, {"resolution": {"stochastic": 0.44 * 1.1}}),
    ],
)
def test_a_detector_that_is_two_sigma_off_is_found_so(error, changes, tmp_path, no_shape_error):
    tank = TANK | {"resolution": {"stochastic": 0.44}}
    sun = no_shape_error | {"flux_error": {"8B": 0}}
    counts = by_model(tank | changes)
    settings = settings_with_counts(tmp_path, tank | {"systematics": error}, counts, sun=sun)
    (least,), (values,) = joint_of("D", **settings).at(np.array([NORMAL])).least()
    assert values[1] == pytest.approx(2, abs=0.02)
    assert least == pytest.approx(4, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("error", [0.01, 0.03, 0.1])
def test_a_loose_energy_scale_follows_a_compton_edge(error, tmp_path):
    liquid = TANK | {"electrons": 3.3e33, "resolution": {"stochastic": 0.03}, "bins": 30}
    settings = small(sources=["7Be"], sun={"flux_error": {"7Be": 0}})
    true = liquid | {"threshold_mev": 0.3 / 1.017, "max_mev": 0.75 / 1.017}
    counts = joint_of("D", detectors={"D": true}, **settings).terms["D"].data.observed
    edges_mev = np.linspace(0.3, 0.75, 31)
    rows = np.column_stack([edges_mev[:-1], edges_mev[1:], *counts.reshape(2, -1)])
    liquid |= {"threshold_mev": 0.3, "systematics": {"energy_scale": error}}
    liquid["observed"] = csv_file(tmp_path / "counts.csv", HALVES, rows)
    chi2 = Likelihood("D", detectors={"D": liquid}, **settings)
    assert counts.sum() > 5e6
    assert chi2() == pytest.approx((0.017 / error) ** 2, abs=0.05)


def test_a_forecast_keeps_the_bins_that_measure_its_background():
    detector = TANK | {"max_mev": 36, "backgrounds": {"flat": {"per_day": 1, "error": 1}}}
    fit = Likelihood("D", **small(detectors={"D": detector})).fit()
    # Seven of the ten bins lie past the signal.
    assert fit["nuisance_value_plus"] == pytest.approx((0.7 * 3650) ** -0.5, rel=0.02)


def test_a_source_or_a_free_flux_that_is_left_out_is_warned_of(caplog):
    Likelihood("D", **small(detectors={"D": TANK}))
    assert "`sources`" not in caplog.text
    low = TANK | {"threshold_mev": 0.3, "max_mev": 1.5}
    Likelihood("D", **small(detectors={"D": low}, fit={"free_fluxes": ["hep"]}))
    assert "in its window come from pep, 7Be, 13N, 15O, which the fit leaves out" in caplog.text
    assert "fit.free_fluxes: hep has no effect" in caplog.text


@pytest.mark.slow
def test_a_forecast_at_a_flux_that_the_data_hardly_know_says_so(caplog):
    settings = small(detectors={"D": TANK}, sources=["8B", "hep"], fit={"free_fluxes": ["hep"]})
    Likelihood(["D", "SNO"], **settings)
    assert "The forecast" not in caplog.text
    Likelihood(["D", "SNO", "chlorine"], **settings)
    assert "The forecast D is made with 0 times the model's flux of hep" in caplog.text


def test_data_that_see_neither_parameter_keep_their_degrees_of_freedom(write):
    blind = {"site": "SNO", "reaction": "deuterium-nc", "targets": 6e31, "exposure_days": 1000}
    blind["observed"] = write("day,night\n6500,7000")
    fit = Likelihood("D", **small(detectors={"D": blind})).fit()
    assert fit["degrees_of_freedom"] == 2
    assert fit["p_value"] == pytest.approx(stats.chi2.sf(fit["chi2"], 2))


@pytest.mark.slow
def test_the_limit_from_empty_bins(tmp_path):
    """The deviance of no events is twice the expectation, which is least at the lowest P_ee."""
    chi2 = with_counts(tmp_path, TANK, np.zeros((2, 10)), fit={"free_fluxes": ["8B"]})
    fewest = min(by_model(TANK, sin2_theta12=0.2, dm2_21=x).sum() for x in (3e-5, 4e-5, 5e-5, 6e-5))
    fit = chi2.fit()
    assert fit["flux_ratio_plus"] == pytest.approx(0.5 / fewest, rel=0.02)
    assert np.isnan(fit["p_value"])


@pytest.mark.slow
def test_an_energy_scale_at_a_sharp_edge_is_warned_of(caplog):
    sharp = TANK | {"threshold_mev": 0.3, "max_mev": 0.9, "bins": 60}
    sharp["backgrounds"] = {"flat": {"per_day": 1, "error": 0.1}}
    sharp["systematics"] = {"energy_scale": 0.01}
    for resolution, is_warned in (({"stochastic": 0.05}, False), ({}, True)):
        Likelihood(
            "D", **small(detectors={"D": sharp | {"resolution": resolution}}, sources=["7Be"])
        )
        assert ("would move events of 7Be into bins past" in caplog.text) == is_warned


@pytest.mark.slow
def test_few_energies_give_a_precise_detector_the_same_errors(caplog):
    huge = HYPER_K | {"electrons": 6.25e35, "bins": 10, "night_bins": 10}
    usual, coarse = (
        Likelihood("D", detectors={"D": huge}, energy_points=points, **ROCK).fit()
        for points in (128, 32)
    )
    assert splitting(coarse) == pytest.approx(splitting(usual), rel=0.03)
    assert "numerical ripples" not in caplog.text


def test_gaussian_bins_past_the_signal_count(write):
    rows = "6,16,1,1,1e9,1e9\n17,20,500,0,20,20"
    observed = write(f"{HALVES},day_error,night_error\n{rows}")
    chi2 = Likelihood("D", **small(detectors={"D": TANK | {"max_mev": 20, "observed": observed}}))
    assert chi2() == pytest.approx(25**2)


def test_an_exposure_longer_than_the_runs_is_warned_of(write, tmp_path, caplog):
    sites = {"Kamioka": {"livetime": {"intervals": write("start,stop\n2026-01-01,2026-04-11")}}}
    with_counts(tmp_path, SMALL_TANK, by_model(SMALL_TANK).round(), sites=sites)
    assert "exposure_days is 300, but its site's runs in `period` last 100 days" in caplog.text


@pytest.mark.slow
def test_the_errors_of_the_nuisance_parameters_against_minos():
    detector = HYPER_K | {"bins": 10, "systematics": SYSTEMATICS, "background_per_day": 0}
    detector["backgrounds"] = {"flat": {"per_day": 100, "error": 0.2}}
    joint = toy_of(joint_of(["D", "SNO"], detectors={"D": detector}, **ROCK), 5)
    fit = fitted(joint, joint.truth)

    def everything(x):
        at, values = np.array([NORMAL._replace(sin2_theta12=x[0], dm2_21=1e-5 * x[1])]), x[2:]
        expected = joint.expected(at, values)
        pulls = [
            p.pull(value) for p, value in zip(joint.prior.nuisances.values(), values, strict=True)
        ]
        data = sum(term.data.chi2(expected[name][None])[0] for name, term in joint.terms.items())
        return data + np.square(pulls).sum()

    minuit = Minuit(everything, [0.3, 7, *joint.prior.nominal])
    minuit.errordef, minuit.limits["x0"], minuit.limits["x1"] = 1, (0.2, 0.45), (2, 20)
    minuit.migrad().minos()
    ours = [interval(fit, "sin2_theta12"), splitting(fit), interval(fit, "flux_ratio")]
    ours += [interval(fit.sel(nuisance=name), "nuisance_value") for name in fit["nuisance"].values]
    assert len(ours) == 9
    assert fit["chi2"] == pytest.approx(minuit.fval, abs=0.01)
    for (best, minus, plus), value, error in zip(
        ours, minuit.values, minuit.merrors.values(), strict=True
    ):
        assert (best - minus, best + plus) == pytest.approx(
            (value + error.lower, value + error.upper), abs=0.02 * plus
        )


@pytest.mark.slow
def test_asimov_data_add_nothing_at_their_truth():
    detectors = {"D": HYPER_K | {"systematics": SYSTEMATICS}, "E": TANK | {"site": "SURF"}}
    settings = small(detectors=detectors, oscillation={"normal": {"dm2_21": 9e-5}})
    settings |= {"sources": ["8B", "hep"], "fit": {"paths": 100, "luminosity": True}}
    real = ["SNO", "SK-I-IV", "chlorine", "Borexino-CNO", "KamLAND"]
    together = Likelihood([*real, "D", "E"], **settings)
    assert together() == pytest.approx(Likelihood(real, **settings)(), abs=1e-5)
    assert together(0.32, 7e-5) > Likelihood(real, **settings)(0.32, 7e-5) + 5


@pytest.mark.slow
def test_a_forecast_alone_is_the_same_whatever_stands_beside_it():
    settings = small(detectors={"D": TANK}, oscillation={"normal": {"dm2_21": 6e-5}})
    alone, beside = Likelihood("D", **settings).fit(), Likelihood(["SNO", "D"], **settings).fit()
    assert (alone["sin2_theta12"], alone["dm2_21"]) == pytest.approx((0.308, 6e-5), rel=1e-3)
    assert splitting(beside.sel(experiment="D"), "experiment_") == pytest.approx(splitting(alone))
    assert np.isnan(alone["p_value"])
    assert beside["p_value"] == beside["experiment_p_value"].sel(experiment="SNO")


@pytest.mark.slow
def test_systematic_errors_widen_a_forecast_as_a_separate_calculation_found(no_shape_error):
    tank = HYPER_K | {"max_mev": 24.5, "bins": 100}
    found = []
    for detector in (tank, tank | {"systematics": SYSTEMATICS}):
        settings = {"detectors": {"D": detector}, "sun": no_shape_error, **ROCK}
        fit, rates = Likelihood("D", **settings).fit(), solarnu.Model("Kamioka", **settings)()
        angle = np.mean(interval(fit, "sin2_theta12")[1:])
        found.append([angle, *splitting(fit)[1:], rates["adn_significance"].item()])
    assert found[0] == pytest.approx([0.020, 0.66, 0.82, 4.9], rel=0.04)
    assert found[1] == pytest.approx([0.040, 0.87, 1.16, 3.9], rel=0.04)


def test_backgrounds_and_the_asymmetrys_error_enter_the_significance():
    plain = HYPER_K | {"background_per_day": 200}
    named = HYPER_K | {"background_per_day": 50, "backgrounds": {"radon": {"per_day": 150}}}
    detectors = {"plain": plain, "named": named | {"systematics": {"asymmetry_pp": 0.3}}}
    for rates in (
        solarnu.predict("Kamioka", **small(detectors=detectors)),
        solarnu.Model("Kamioka", **small(detectors=detectors))(),
    ):
        one, other = (rates.sel(detector=name).squeeze() for name in detectors)
        assert other["adn_stat_pp"] == pytest.approx(one["adn_stat_pp"].item())
        total_pp = np.hypot(one["adn_stat_pp"].item(), 0.3)
        assert other["adn_significance"] == pytest.approx(one["adn_1au_pct"].item() / total_pp)


def test_the_shape_of_8b_is_one_parameter_for_all(published):
    detectors = {name: TANK | {"systematics": {"normalisation": 0.01}} for name in "AB"}
    joint = joint_of(["A", "B", "SK-IV-spectrum"], **small(detectors=detectors))
    assert all("8B shape" in term.parameters for term in joint.terms.values())
    assert sum("shape" in name for name in joint.prior.nuisances) == 1


@pytest.mark.slow
def test_night_bins_against_every_sample_of_the_year():
    """Deuterium's one bin of energy is a sum over P_ee, and so is easy to do directly."""
    heavy = {"site": "Kamioka", "reaction": "deuterium-cc", "targets": 1e33, "exposure_days": 1000}
    settings = small(detectors={"D": heavy | {"night_bins": 5}}, energy_points=128)
    term = joint_of("D", **settings | {"compression": {"paths": 2000}}).terms["D"]
    own, track = spectrum("8B", 1, 0).isel(energy_mev=slice(4, None, 8)), year()
    energy_mev = own["energy_mev"].values
    weights = 8 * own["share"][0].values * reaction_named("deuterium-cc").total_cm2(energy_mev)[0]
    nadir_deg = np.linspace(0, 90, 2001)
    per_day = (
        solarnu.survival(energy_mev, nadir_deg=nadir_deg).transpose(..., "energy_mev").values
        @ weights
    )
    events = np.interp(track.nadir_deg, nadir_deg, per_day) * track.inverse_square
    events *= 5.46e6 * 1e33 * 86400 * 1000 / len(events)
    cos_zenith = -np.cos(np.radians(track.nadir_deg))
    direct = np.histogram(cos_zenith, [*np.linspace(-1, 0, 6), 1], weights=events)[0][::-1]
    assert term.labels[:2] == ["day", "cos(zenith) -0.2 to 0"]
    assert term.data.observed / term.data.observed[0] == pytest.approx(direct / direct[0], rel=2e-4)
    assert term.data.observed[0] == pytest.approx(direct[0], rel=2e-3)


def test_zenith_bins_add_up_to_the_night_and_follow_the_livetime(tmp_path):
    histogram = csv_file(
        tmp_path / "live.csv",
        "cos_zenith_low,cos_zenith_high,livetime_s",
        [[-1, -0.5, 1], [-0.5, 0, 3], [0, 1, 6]],
    )
    settings = small(sites={"Kamioka": {"livetime": {"cos_zenith": histogram}}})
    background = TANK | {"electrons": 1e30, "background_per_day": 1e6, "bins": 1}
    detectors = {
        "one": TANK,
        "many": TANK | {"night_bins": 7},
        "flat": background | {"night_bins": 2},
    }
    terms = joint_of(list(detectors), detectors=detectors, **settings).terms
    day, *nights = terms["many"].data.observed.reshape(8, -1)
    assert np.append(day, np.sum(nights, axis=0)) == pytest.approx(
        terms["one"].data.observed, rel=2e-5
    )
    assert terms["flat"].data.observed == pytest.approx(
        3650e6 * np.array([0.6, 0.3, 0.1]), rel=1e-5
    )


def super_k_days(cos_zenith_bins, days):
    """The livetime in each (low, high), times its 1/R²: Super-K's rates are at 1 AU."""
    track, cos_zenith = year(), -np.cos(np.radians(year().nadir_deg))
    inside = [(low <= cos_zenith) & (cos_zenith < high) for low, high in cos_zenith_bins]
    return days * np.array([np.mean(each * track.inverse_square) for each in inside])


def resolution(constant, stochastic, linear):
    """Super-K's, which is in the total energy, in the form that the config takes."""
    kinetic = np.linspace(3, 17)
    sigma = constant + stochastic * np.sqrt(kinetic + 0.511) + linear * (kinetic + 0.511)
    terms = np.polynomial.polynomial.polyfit(np.sqrt(kinetic), sigma, 2)
    return dict(zip(["constant_mev", "stochastic", "linear"], terms, strict=True))


@pytest.mark.slow
def test_super_k_ivs_table_as_a_users_own(published, tmp_path):
    table = np.genfromtxt(published / "sk4_solar_spectrum.csv", delimiter=",", skip_header=4)
    centres, efficiency = np.loadtxt(published / "sk4_efficiency.csv", delimiter=",", skiprows=2).T
    steps = np.column_stack(
        [np.add.outer(centres, [-0.2499, 0.2499]).ravel(), efficiency.repeat(2)]
    )
    low, high, rate, error = table[:, [0, 1, 5, 6]].T
    skies = -table[:, [4, 3]]
    scale = 22.5 / 365.25 * super_k_days(skies, 2970) * np.interp(low + 0.25, centres, efficiency)
    rows = np.column_stack([low, high, skies, scale * rate, scale * error])
    mine = {
        "site": "Kamioka",
        "electrons": 7.52e33,
        "threshold_mev": 3.49,
        "exposure_days": 2970,
        "resolution": resolution(-0.05525, 0.3162, 0.04572),
        "efficiency": csv_file(tmp_path / "efficiency.csv", "energy_mev,efficiency", steps),
        "observed": csv_file(tmp_path / "counts.csv", f"{ZENITH},error", rows),
        "systematics": {"normalisation": 0.011, "energy_scale": 0.0048, "resolution": 0.03},
    }
    sun = {"flux_cm2_s": {"8B": 5.25e6}, "flux_error": {"8B": 0.04}, "spectra": {"8B": "winter"}}
    both = ["Mine", "SK-IV-spectrum"]
    fit = Likelihood(both, detectors={"Mine": mine}, sources=["8B", "hep"], sun=sun, **ROCK).fit()
    for name in ("experiment_sin2_theta12", "experiment_dm2_21"):
        ours, theirs = (interval(fit.sel(experiment=each), name) for each in both)
        assert ours[0] == pytest.approx(theirs[0], abs=0.3 * min(theirs[1:]))
        assert ours[1:] == pytest.approx(theirs[1:], rel=0.15)


@pytest.mark.slow
def test_super_k_is_zenith_table(published, tmp_path):
    table = np.genfromtxt(published / "sk1_solar_spectrum.csv", delimiter=",", skip_header=2)
    energies, theirs, (rate, error) = table[:, :2] - 0.511, table[:, 3:5], table[:, 5:7].T
    scale = 22.5 / 365.25 * super_k_days(-theirs[:, ::-1], 1496)
    rows = np.column_stack([energies, theirs, scale * rate, scale * error])
    mine = {
        "site": "Kamioka",
        "electrons": 7.52e33,
        "threshold_mev": 4,
        "exposure_days": 1496,
        "resolution": resolution(0.2468, 0.1492, 0.0690),
        "observed": csv_file(tmp_path / "counts.csv", f"{ZENITH},error", rows),
        "systematics": {"normalisation": 0.028, "energy_scale": 0.0064, "resolution": 0.025},
    }
    settings = {"sources": ["8B", "hep"], "sun": {"spectra": {"8B": "winter"}}, **QUICK}
    with pytest.raises(InputError, match=r"wrong sign.*cos_zenith_at_night: positive"):
        Likelihood("SK-I", detectors={"SK-I": mine}, **settings)
    csv_file(mine["observed"], f"{ZENITH},error".replace("zenith", "nadir"), rows)
    fit = Likelihood(["SK-I", "SNO"], detectors={"SK-I": mine}, **settings).fit()
    assert 0.1 < fit["experiment_p_value"].sel(experiment="SK-I") < 0.9
    assert fit["sin2_theta12"] == pytest.approx(0.306, abs=0.013)
    for figure in fit_figures(fit).values():
        save(figure, tmp_path / "fit.png")


@pytest.mark.slow
def test_a_poor_fit_and_a_large_pull_are_warned_of(tmp_path, caplog):
    counts = by_model(TANK).round()
    with_counts(tmp_path, TANK, counts).fit()
    assert "poor" not in caplog.text
    assert "Pulls" not in caplog.text
    counts[1, 2] += 8 * np.sqrt(counts[1, 2]).round()
    fit = with_counts(tmp_path, TANK, counts).fit()
    assert fit["p_value"] < 1e-3
    assert "The fit is poor" in caplog.text
    assert "The largest: D: night, 8 to 9 MeV, +" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda counts: counts / 3650, r"If it holds rates, give its `exposure`"),
        (
            lambda counts: counts[::-1],
            r"day and night are not swapped, that cos_zenith has the Sun's",
        ),
    ],
)
def test_counts_that_the_detector_cannot_have_seen(change, message, tmp_path, caplog):
    with_counts(tmp_path, TANK, change(by_model(TANK)).round())
    assert message in caplog.text


@pytest.mark.slow
def test_events_that_nothing_explains_are_refused(write):
    def fitted(site, *rows):
        detector = SMALL_TANK | {"site": site, "max_mev": 30, "resolution": {}}
        observed = write("\n".join([ZENITH, "6,16,0,1,100", *rows]))
        return Likelihood("D", **small(detectors={"D": detector | {"observed": observed}}))

    assert fitted("CallioLab", "6,16,-1,-0.9,0", "6,16,-0.9,0,100", "17,18,-1,1,0")() < 10
    with pytest.raises(
        InputError, match="line 3: this bin has events, but the site has no livetime"
    ):
        fitted("CallioLab", "6,16,-1,-0.9,4", "6,16,-0.9,0,100")
    with pytest.raises(
        InputError, match=r"line 3: this bin has events where none is expected. Add"
    ):
        fitted("Kamioka", "17,18,-1,1,2")


@pytest.mark.slow
def test_a_users_names_stay_text_in_the_figures(tmp_path):
    name = r"$\oops{$"
    detector = TANK | {"backgrounds": {name: {"per_day": 1, "error": 0.1}}}
    detectors = {name: detector, f"{name}2": detector | {"bins": 1}}
    fit = Likelihood(list(detectors), **small(detectors=detectors)).fit()
    for key, figure in fit_figures(fit).items():
        save(figure, tmp_path / f"{key}.png")
    assert len(list(tmp_path.glob("*.png"))) == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"systematics": {"energy_scale": 0.48}}, r"energy_scale: .* for 0.48 %, give 0.0048"),
        ({"systematics": {"normalization": 0.01}}, "Did you mean 'normalisation'"),
        ({"backgrounds": {"radon": {"per_day": 1, "error": 10}}}, r"radon.error: .* give 0.1"),
        ({"backgrounds": {"radon": {"error": 0.1}}}, "radon.per_day: this key is required"),
        ({"backgrounds": {"radon": {"per_day": 1, "spectrum": "none.csv"}}}, "no file 'none.csv'"),
        ({"night_bins": 101}, "night_bins"),
        ({"night_bins": 100, "bins": 200}, "over 20,000 bins"),
        ({"observed": "x.csv", "exposure_days": None}, "`observed` counts need their livetime"),
    ],
)
def test_bad_settings(changes, message):
    with pytest.raises(InputError, match=message):
        Likelihood("D", detectors={"D": TANK | changes})


def test_settings_with_no_effect_are_warned_of(tmp_path, caplog):
    idle = TANK | {"night_bins": 6, "systematics": {"resolution": 0.03}}
    with_counts(tmp_path, idle, by_model(TANK).round())
    assert "D.night_bins has no effect, as the `observed` table has its own bins" in caplog.text
    assert "D.systematics.resolution has no effect" in caplog.text


@pytest.mark.slow
def test_rates_are_per_unit_of_each_halfs_own_livetime(write, tmp_path):
    """The night has a quarter of the livetime, so equal rates stand for unequal counts."""
    livetime = {"cos_zenith": write("cz_lo,cz_hi,livetime\n-1,0,1\n0,1,3", "livetime.csv")}
    settings = {"sites": {"Kamioka": {"livetime": livetime}}}
    # A background below the threshold is left out, whatever its rate.
    below = {"per_day": 50, "error": 0.1, "spectrum": write("energy_mev,shape\n1,1\n2,0", "b.csv")}

    def chi2(table, backgrounds, **keys):
        observed = {"file": write(f"E_lo,E_hi,{table}"), **keys}
        detector = SMALL_TANK | {"observed": observed, "backgrounds": backgrounds}
        return Likelihood("D", **small(detectors={"D": detector}, **settings))()

    rates = "day [1/d],stat +,stat -,night [1/d],stat +,stat -\n6,16,0.4,0.04,-0.08,0.8,0.2,-0.08"
    counts = "day,stat +,stat -,night,stat +,stat -\n6,16,90,9,-18,60,15,-6"
    from_rates = chi2(rates, {"carbon": below}, exposure=300)
    assert from_rates == pytest.approx(chi2(counts, {}))
    # The expectation lies above the day's count and below the night's, so only one side of each
    # error takes part.
    assert from_rates == pytest.approx(chi2("day,err,night,err\n6,16,90,9,60,6", {}))
