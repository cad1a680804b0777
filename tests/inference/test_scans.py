"""The fit with new physics, and whole scans."""

import pickle
import shutil

import numpy as np
import pytest
import xarray as xr
from fits import joint_of
from helpers import BIN, ROOT, job_counts, read_csv, run
from iminuit import Minuit
from scipy.optimize import minimize

import solarnu
from solarnu.inference.estimates.rough_intervals import intervals_around, with_true_ends
from solarnu.inference.output.scan_points import scanned
from solarnu.io.files.fit_table import fit_lines
from solarnu.physics.oscillation import Oscillation
from solarnu.pipeline.figures.fit import fit_figures

QUICK = {"earth": {"model": "prem-rock"}, "fit": {"paths": 60}, "energy_points": 64}
SOLAR = ["SNO", "SK-I-IV", "Borexino", "Borexino-CNO", "chlorine", "gallium", "KamLAND"]


@pytest.fixture(scope="module")
def chi2():
    return solarnu.Likelihood(SOLAR, **QUICK)


@pytest.fixture(scope="module")
def general():
    return joint_of(SOLAR, varying=["eps_up_ee"], **QUICK)


def predicted(joint, experiment, **keys):
    """At the solar model's fluxes."""
    joint = joint.under(joint.scenario.changed(keys))
    return joint.expected(np.array([joint.truth]), joint.prior.nominal)[experiment]


@pytest.mark.parametrize("point", [(0.308, 7.49e-5), (0.27, 5e-5)])
def test_an_epsilon_of_zero_gives_the_standard_chi2(chi2, point):
    assert chi2(*point, eps_up_ee=0) == pytest.approx(chi2(*point), abs=0.05)


@pytest.mark.slow
def test_so_it_does_for_a_spectrum(published):
    chi2 = solarnu.Likelihood("SK-IV-spectrum", **QUICK)
    assert chi2(eps_electron_ee=0) == pytest.approx(chi2(), abs=0.1)
    assert chi2(eps_electron_mumu=1, eps_electron_tautau=1, eps_electron_ee=1) > chi2() + 20


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"eps_up_ee": 0.1, "eps_electron_etau": 0.05j},
        {"dm2_41": 6e-4, "sin2_theta14": 0.05, "sin2_theta24": 0.1},
        {"dm2_41": 8e-5, "sin2_theta14": 0.01},
    ],
)
def test_a_map_agrees_with_single_points(chi2, keys):
    angles = [0.24, 0.3, 0.33, 0.5, 0.7, *np.linspace(0.26, 0.4, 8)]
    splittings = [5e-5, 7.5e-5, 1e-4]
    found = chi2(angles, splittings, **keys)
    for i, j in [(0, 0), (1, 1), (3, 2), (4, 1)]:
        assert found[i, j] == pytest.approx(chi2(angles[i], splittings[j], **keys), abs=0.02)


@pytest.mark.slow
def test_where_two_masses_meet_a_forecast_finds_its_truth(caplog):
    """Its Asimov data give χ² = 0 there, beside peaks of thousands."""
    detector = {"site": "Kamioka", "electrons": 6.25e34, "threshold_mev": 6, "max_mev": 15}
    detector |= {"bins": 3, "night_bins": 3, "exposure_days": 3650}
    chi2 = solarnu.Likelihood(
        ["HK"],
        detectors={"HK": detector},
        new_physics={"dm2_41": 7e-5, "sin2_theta14": 0.02},
        earth={"model": "prem-rock"},
        period={"step_s": 1200},
        compression={"paths": 10, "check_paths": 10},
        energy_points=24,
        sun={"rings": 4},
    )
    fit = chi2.fit()
    assert fit["chi2"] < 0.05
    assert fit["dm2_21"] == pytest.approx(7.49e-5, rel=1e-3)
    point = scanned(chi2._joint, chi2._joint.truth, {"sin2_theta14": [0.021]}, range(1))
    assert point["scan_chi2"].sel(side="light") < 0.2
    assert "narrow peaks" in caplog.text
    # The figure's 1σ contour holds the best fit, and reaches about 1.5 errors to each side of it.
    main = fit_figures(fit)["contours"].axes[0]
    one_sigma = main.collections[0].get_paths()[0]
    assert one_sigma.contains_point((fit["sin2_theta12"], 1e5 * fit["dm2_21"]))
    width = 1e5 * (fit["dm2_21_minus"] + fit["dm2_21_plus"]).item()
    assert 1.2 < one_sigma.get_extents().height / width < 3


def test_errors_beside_a_cliff_are_those_of_the_valley():
    """A parabola of known width, and a wall of 2000 that starts 2σ below its least."""

    class Cliff:
        @staticmethod
        def chi2(sets):
            angle, _, splitting, _ = sets.T
            valley = ((angle - 0.3) / 0.015) ** 2 + ((splitting - 7.7e-5) / 2e-6) ** 2
            return valley + 2000 * (splitting < 7.3e-5)

    angle, splitting = intervals_around(Cliff, Oscillation(0.3, 0.022, 7.7e-5, 2.4e-3))
    assert angle[:3] == pytest.approx((0.3, 0.285, 0.315), abs=1e-3)
    assert splitting[:3] == pytest.approx((7.7e-5, 7.5e-5, 7.9e-5), abs=2e-7)


def test_an_interval_reaches_right_up_to_a_cliff():
    """The valley is so wide that a step of its map is longer than the way to the wall."""

    class Cliff:
        @staticmethod
        def chi2(sets):
            angle, _, splitting, _ = sets.T
            valley = ((angle - 0.3) / 0.015) ** 2 + ((splitting - 7.47e-5) / 1.2e-5) ** 2
            return valley + 2000 * (splitting < 7.3e-5)

    best = Oscillation(0.3, 0.022, 7.47e-5, 2.4e-3)
    rough = intervals_around(Cliff, best)
    assert rough[1].lower > 7.4e-5
    _, splitting = with_true_ends(Cliff, best, rough)
    assert (splitting.lower, splitting.upper) == pytest.approx((7.3e-5, 8.67e-5), abs=2e-7)


def test_a_reactor_has_two_sides_only_with_new_physics():
    reactor = solarnu.Likelihood("KamLAND")
    assert reactor(0.7, eps_up_ee=0) == pytest.approx(reactor(0.3))
    assert reactor(0.7) > 100


def test_the_dark_side_fits_as_well_as_its_mirror_image(chi2):
    dark = {"eps_proton_ee": -2, "dm2_32": -2.438e-3 - 7.49e-5, "delta_cp_deg": 180 - 212}
    assert chi2(0.7, **dark) == pytest.approx(chi2(0.3, eps_proton_ee=0), abs=1e-3)
    assert chi2(0.7, eps_proton_ee=0) > chi2(0.3) + 100


def test_snos_flux_is_that_of_the_active_flavours(general):
    """θ₃₄ at 90° turns ν_τ sterile, and hardly changes P_ee."""
    standard, sterile = (predicted(general, "SNO", dm2_41=1, sin2_theta34=each) for each in (0, 1))
    neutral = {"NC": {"site": "SNO", "reaction": "deuterium-nc", "targets": 6e31}}
    site = solarnu.Model(
        "SNO", earth={"model": "prem-rock"}, compression={"paths": 60}, detectors=neutral
    )
    at = site(dm2_41=1, sin2_theta34=1).sel(energy=10, method="nearest")
    lowered = (at["rate_day"] / site()["rate_day"]).item()
    assert sterile[0] / standard[0] == pytest.approx(lowered, rel=0.005)
    assert lowered < 0.8
    # The charged current is the flux times c₀. It loses nothing, but SNO mixes in some ES.
    assert sterile[0] * sterile[1] == pytest.approx(5.46 * at["pee_day"].item(), rel=0.005)


def test_nsi_on_electrons_reach_each_scattering_experiment(general):
    alike = {f"eps_electron_{entry}": 0.2 for entry in ("ee", "mumu", "tautau")}
    for name in SOLAR:
        change = abs(predicted(general, name, **alike) / predicted(general, name) - 1)
        if name in ("chlorine", "gallium", "KamLAND"):
            assert change.max() < 1e-5
        else:
            assert change[1 if name == "SNO" else 0] > 0.01


@pytest.mark.slow
def test_toys_keep_their_data_and_their_truth(chi2):
    toy = pickle.loads(pickle.dumps(chi2.toy(3)))
    assert toy(eps_up_ee=0) == pytest.approx(toy(), abs=0.05)
    assert abs(toy() - chi2()) > 0.5
    with_nsi = chi2.toy(3, eps_up_ee=-0.3)
    assert with_nsi() == with_nsi(eps_up_ee=-0.3) < 35 < with_nsi(eps_up_ee=0)


@pytest.mark.slow
@pytest.mark.parametrize("new_physics", [{}, {"eps_up_ee": -0.45}])
def test_a_scan_far_from_the_standard_model_allows_nothing(new_physics):
    """Nor does it if the config's own ε lies in the scan, and fits as badly."""
    scan = {"eps_up_ee": {"start": -0.47, "stop": -0.43, "points": 3}}
    settings = QUICK | {"fit": {"paths": 20, "scan": scan}, "energy_points": 24}
    fit = solarnu.Likelihood(["SNO", "KamLAND"], new_physics=new_physics, **settings).fit()
    standard = solarnu.Likelihood(["SNO", "KamLAND"], **settings)
    least = Minuit(standard, 0.3, 7e-5).migrad().fval
    assert fit["scan_reference_chi2"] == pytest.approx(least, abs=0.02)
    above = fit["scan_least_chi2"].item() - least
    assert fit["scan_delta_chi2"].min() == pytest.approx(above, abs=0.02)
    assert "At 90 %, no value of eps_up_ee in the scanned range is allowed." in fit_lines(fit)


@pytest.mark.slow
def test_a_fit_on_the_dark_side_mirrors_the_standard_one():
    light = solarnu.Likelihood(SOLAR, **QUICK).fit()
    dark = solarnu.Likelihood(
        SOLAR,
        **QUICK,
        oscillation={"ordering": "inverted", "inverted": {"sin2_theta12": 0.69}},
        new_physics={"eps_proton_ee": -2},
    ).fit()
    assert abs(dark["sin2_theta12"] + light["sin2_theta12"] - 1) < 3e-4
    assert abs(dark["sin2_theta12_plus"] / light["sin2_theta12_minus"] - 1) < 0.02
    for name in ("dm2_21", "dm2_21_plus", "chi2", "flux_ratio", "flux_ratio_plus", "solar_dm2_21"):
        assert dark[name].values == pytest.approx(light[name].values, rel=0.02)


@pytest.mark.slow
def test_a_scan_in_the_workflow(tmp_path):
    """Solar data allow LMA-Dark, and xenon would not. SciPy profiles one point anew."""
    shutil.copy(ROOT / "config/examples/lma-dark.yaml", tmp_path)
    (tmp_path / "quick.yaml").write_text(
        "earth: {model: prem-rock, solver: slab}\nsun: {solver: adiabatic}\nenergy_points: 64\n"
        "period: {step_s: 1200}\ncompression: {paths: 60, check_paths: 60}\n"
        "uncertainty: {samples: 8}\nnew_physics: {dm2_41: 1}\n"
        "fit: {experiments: [SNO, SK-IV, KamLAND, Xenon], paths: 60,\n"
        "  scan: {eps_up_ee: {start: -0.9, stop: 0.3, points: 9}}}\n"
    )
    files = "--configfile", tmp_path / "lma-dark.yaml", tmp_path / "quick.yaml"
    command = [BIN / "solarnu", "run", "figures", "--directory", tmp_path, *files]
    assert job_counts(run([*command, "--dry-run"], ROOT))["scan"] == 2
    run(command, ROOT)
    fit = xr.load_dataset(tmp_path / "results/fit.nc")
    delta = fit["scan_delta_chi2"]
    assert delta.idxmin() in (0, 0.15)
    assert delta.sel(eps_up_ee=-0.9) > 25
    rows = {row["quantity"]: row["value"] for row in read_csv(tmp_path / "results/fit.csv")}
    assert float(rows["eps_up_ee: lower limit at 90 %"]) < 0
    assert "flux_active_night_plus" in read_csv(tmp_path / "results/site_table.csv")[0]
    page = (tmp_path / "results/report.html").read_text("utf-8")
    assert all(each in page for each in ('id="limits"', 'class="scan"', "With new physics"))

    settings = {"configfile": tmp_path / "lma-dark.yaml", **QUICK, "period": {"step_s": 1200}}
    settings |= {"compression": {"paths": 60, "check_paths": 60}}
    with_xenon = solarnu.Likelihood(["SNO", "SK-IV", "KamLAND", "Xenon"], **settings)
    least = minimize(
        lambda x: with_xenon(x[0], 1e-4 * x[1], eps_up_ee=0.15),
        [0.3, 0.75],
        method="Nelder-Mead",
        options={"xatol": 1e-3, "fatol": 1e-3},
    )
    assert fit["scan_chi2"].sel(eps_up_ee=0.15, side="light") == pytest.approx(least.fun, abs=0.01)

    scan = {"eps_up_ee": {"start": -0.9, "stop": 0.1, "points": 3}}
    alone = solarnu.Likelihood(
        ["SNO", "SK-IV", "KamLAND"], **QUICK | {"fit": {"paths": 60, "scan": scan}}
    )
    dark, between, light = alone.fit()["scan_delta_chi2"].values
    assert max(dark, light) < 2
    assert between > 50
