"""`sun.noise` in the config, in every call, and in the fit."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from helpers import BIN, ROOT, read_csv, run, small

import solarnu
from solarnu.physics.models.noise import Noise
from solarnu.pipeline.config.load import load

NOISE = {"rms": 0.04, "cell_km": 80}
KEYS = {"noise_rms": 0.04, "noise_cell_km": 80}
QUICK = {"earth": {"model": "prem-rock"}, "fit": {"paths": 60}, "energy_points": 48}
SOLAR = ["SNO", "SK-I-IV", "chlorine", "KamLAND"]
TANK = {"site": "Kamioka", "electrons": 7.5e33, "threshold_mev": 5}


def axis(start, stop, points=5):
    return {"start": start, "stop": stop, "points": points}


@pytest.mark.parametrize(
    ("noise", "scan", "said"),
    [
        ({"rms": 5, "cell_km": 100}, {}, r"sun\.noise\.rms: 5 is outside 0 to 0\.2.*give 0\.05"),
        ({"rms": -0.05, "cell_km": 100}, {}, r"sun\.noise\.rms: -0\.05 is outside"),
        ({"rms": 0.05, "cell_km": 1e5}, {}, r"sun\.noise\.cell_km: 100000 is outside"),
        ({"rms": 0.05, "cell_km": 0}, {}, r"sun\.noise\.cell_km: 0 is outside"),
        ({"rms": 0.15, "cell_km": 300}, {}, r"sun\.noise\.rms: the rate equation does not hold"),
        ({"rms": 0.05}, {}, r"sun\.noise\.cell_km: this key is required"),
        ({"rms": 0.05, "cell": 100}, {}, "Did you mean 'cell_km'"),
        (
            None,
            {"noise_rms": axis(0, 0.1)},
            r"fit\.scan\.noise_rms: it needs noise_cell_km too.* in km",
        ),
        ({"cell_km": 300}, {"noise_rms": axis(0, 0.15)}, r"fit\.scan: the rate equation"),
        ({"cell_km": 30}, {"noise_rms": axis(0, 5)}, r"fit\.scan\.noise_rms: .* is outside"),
        ({"cell_km": 30}, {"rms": axis(0, 0.1)}, "takes noise_rms and noise_cell_km"),
    ],
)
def test_what_is_refused(noise, scan, said):
    with pytest.raises(solarnu.InputError, match=said):
        load([], {"sun": {"noise": noise}, "fit": {"experiments": SOLAR, "scan": scan}})


def test_a_later_layer_changes_it_or_takes_it_back():
    first = {"sun": {"noise": NOISE}}
    assert load([], first, {"sun": {"noise": {"cell_km": 3e4 * u.m}}}).scenario.noise == Noise(
        0.04, 30
    )
    assert not load([], first, {"sun": {"noise": None}}).scenario.noise


def test_no_rms_is_the_smooth_sun():
    quiet = solarnu.survival([1, 10], sun={"noise": NOISE | {"rms": 0}})
    assert (quiet == solarnu.survival([1, 10])).all()


@pytest.fixture(scope="module")
def predicted():
    settings = small(sources=["8B", "7Be"], uncertainty={"samples": 32}, detectors={"T": TANK})
    return solarnu.predict("Kamioka", **settings | {"sun": {"noise": NOISE}})


def test_the_table_and_its_samples_follow_it(predicted):
    boron = predicted.sel(source="8B")
    energy_mev = boron["energy_mev"].values
    by_day = solarnu.survival(energy_mev, sun={"noise": NOISE})
    assert (by_day - solarnu.survival(energy_mev)).max() > 0.1
    assert boron["pee_day"].values == pytest.approx(by_day.values, abs=1e-9)
    names = "sin2_theta12", "sin2_theta13", "dm2_21", "dm2_32"
    drawn = {"normal": {name: boron[name].values[5] for name in names}}
    of_sample = solarnu.survival(energy_mev, sun={"noise": NOISE}, oscillation=drawn)
    assert boron["sample_pee_day"].values[5] == pytest.approx(of_sample.values, abs=1e-6)
    assert "Noise in the Sun: rms = 0.04, cell_km = 80" in predicted.attrs["references"]


def test_a_model_has_it_from_its_config_or_from_a_call(predicted):
    settings = small(sources=["8B", "7Be"], detectors={"T": TANK})
    model = solarnu.Model("Kamioka", **settings)
    noisy = solarnu.Model("Kamioka", **settings | {"sun": {"noise": NOISE}})
    for found in (
        pickle.loads(pickle.dumps(noisy))(),
        model(**KEYS),
        noisy(noise_rms=[0.01, 0.04]).isel(noise_rms=1),
        noisy(eps_up_ee=0),
    ):
        for name in ("flux_day", "flux_night", "rate_night"):
            assert found[name].values == pytest.approx(predicted[name].values, rel=1e-4)
    assert noisy(noise_rms=0)["flux_day"].equals(
        model(noise_rms=0, noise_cell_km=1)["flux_day"].drop_vars("noise_cell_km")
    )
    inside, outside = noisy(sin2_theta12=[0.45, 0.450001])["flux_day"].values
    assert outside == pytest.approx(inside, rel=1e-4)
    with pytest.raises(solarnu.InputError, match="needs noise_cell_km too"):
        model(noise_rms=0.01)
    with pytest.raises(solarnu.InputError, match="does not hold"):
        noisy(noise_rms=0.15, noise_cell_km=[50, 500])


def test_so_has_a_likelihood():
    chi2 = solarnu.Likelihood(SOLAR, **QUICK)
    noisy = solarnu.Likelihood(SOLAR, **QUICK, sun={"noise": NOISE})
    assert noisy() == pytest.approx(chi2(**KEYS))
    assert noisy() > chi2() + 30
    assert noisy(noise_rms=0) == pytest.approx(chi2())
    assert noisy(eps_up_ee=0) == pytest.approx(noisy(), rel=2e-3)
    toy = chi2.toy(1, **KEYS)
    assert toy() + 15 < toy(noise_rms=0)


@pytest.mark.slow
def test_a_forecast_finds_its_own_noise_on_two_keys():
    scan = {"noise_rms": axis(0.02, 0.04), "noise_cell_km": axis(40, 80, 3)}
    detector = TANK | {"exposure_days": 3000, "bins": 12, "max_mev": 15}
    settings = small(detectors={"T": detector}, fit={"scan": scan})
    settings["sun"] = {"noise": {"rms": 0.03, "cell_km": 60}}
    fit = solarnu.Likelihood("T", **settings).fit()
    assert fit["chi2"] < 0.01
    assert fit["scan_chi2"].sel(noise_rms=0.03, noise_cell_km=60, side="light") < 0.01
    assert fit["scan_delta_chi2"].max() > 0.05  # the mixing angle makes up for most of it


@pytest.mark.slow
def test_a_fit_passes_through_jumps_that_the_data_exclude(caplog):
    sun, scan = {"noise": {"rms": 0.002, "cell_km": 100}}, {"eps_up_ee": axis(-0.5, 0.1, 3)}
    settings = QUICK | {"energy_points": 16, "fit": {"paths": 20, "scan": scan}}
    chi2 = solarnu.Likelihood(
        ["SNO", "KamLAND"], **settings, sun=sun, new_physics={"eps_up_etau": 0.1}
    )
    with pytest.raises(
        solarnu.InputError, match=r"jump at sin2_theta12 = 0\.\d+ and dm2_21 = 2e-05"
    ):
        chi2([0.2, 0.45, 0.55, 0.8], 2e-5)
    fit = chi2.fit()
    assert fit["chi2"] < chi2()
    assert fit["scan_noise_fails"].any()
    assert not fit["scan_noise_fails"].sel(eps_up_ee=0.1, side="light")
    assert "Quote no limit that rests on them" in caplog.text


@pytest.mark.slow
def test_the_example_excludes_what_burgess_et_al_do(tmp_path):
    example = ROOT / "config/examples/noise-bounds.yaml"
    fewer = "fit={paths: 60, scan: {noise_rms: {points: 13}}}", "earth={model: prem-rock}"
    command = [BIN / "solarnu", "run", "results/figures/scan.png", "--directory", tmp_path]
    run([*command, "--configfile", example, "--config", *fewer], ROOT)
    rows = {row["quantity"]: row["value"] for row in read_csv(tmp_path / "results/fit.csv")}
    assert float(rows["noise_rms: lower limit at 99 %"]) == 0
    limit = float(rows["noise_rms: upper limit at 99 %"])
    assert 0.02 < limit < 0.05  # they exclude 5 %
    chi2 = solarnu.Likelihood(load([example]).fit.experiments, **QUICK | {"energy_points": 128})
    angles, splittings = np.linspace(0.28, 0.32, 21), np.linspace(7.3e-5, 7.5e-5, 5)
    least = chi2(angles, splittings, noise_rms=[0, limit], noise_cell_km=300)
    quiet, at_limit = least.min(["sin2_theta12", "dm2_21"]).values
    assert at_limit - quiet == pytest.approx(6.63, abs=0.15)


@pytest.mark.slow
def test_an_experiments_own_best_fit_among_jumps_earns_a_warning(caplog):
    solarnu.Likelihood(
        ["SNO", "KamLAND"],
        **QUICK | {"energy_points": 16, "fit": {"paths": 20}},
        sun={"noise": {"rms": 0.002, "cell_km": 100}},
        new_physics={"eps_up_ee": -0.3, "eps_up_etau": 0.1},
    ).fit()
    assert "fails at the best fit of SNO alone" in caplog.text
    assert "KamLAND alone" not in caplog.text
