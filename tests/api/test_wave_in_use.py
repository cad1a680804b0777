"""`sun.wave` in the config, its table, the calls and the workflow."""

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import BIN, NORMAL, ROOT, followed, job_counts, read_csv, run, small

import solarnu
from solarnu.core.constants import SUN_RADIUS_KM
from solarnu.pipeline.config.load import load
from solarnu.pipeline.plan import figures, results
from solarnu.readers.sun.wave_table import read_profile

WAVE = {"amplitude": 0.02, "wavelength_km": 300}
LONG = {"amplitude": 0.05, "wavelength_km": 2e5}
TANK = {"site": "Kamioka", "electrons": 7.5e33, "threshold_mev": 5}
RADIUS_RSUN = np.linspace(0, 1, 401)
SHAPE = np.sin(2 * np.pi * RADIUS_RSUN * SUN_RADIUS_KM / 2e5)


def text_of(header, *columns):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in np.transpose(columns))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"amplitude": 2}, r"sun\.wave\.amplitude: .*for 2 %, give 0\.02"),
        ({"wavelength_km": 0.5}, r"wavelength_km: .* too short .* about [\d,]+ core-hours"),
        ({"wavelength_km": 1e-300}, "too short"),
        ({"wavelength_km": None}, "give this or a table as `profile`"),
        ({"profile": "mode.csv"}, "one of them"),
        ({"wavelength_km": None, "profile": "mode.csv"}, r"sun\.wave\.profile: there is no file"),
        ({"degree": 1, "order": 2}, r"sun\.wave\.order: must be from 0 to the degree"),
        ({"degree": 1.5}, r"sun\.wave\.degree"),
        ({"phases": 0}, r"sun\.wave\.phases"),
    ],
)
def test_what_is_refused(changes, said):
    with pytest.raises(solarnu.InputError, match=said):
        load([], {"sun": {"wave": WAVE | changes}})


def test_what_it_cannot_go_with():
    with pytest.raises(solarnu.InputError, match=r"cannot go with sun\.noise"):
        load([], {"sun": {"wave": WAVE, "noise": {"rms": 0.01, "cell_km": 10}}})
    with pytest.raises(solarnu.InputError, match=r"sun\.wave: it cannot go with a fit"):
        solarnu.Likelihood("SNO", sun={"wave": WAVE})
    with pytest.raises(solarnu.InputError, match=r"sun\.wave: a Model takes no wave"):
        solarnu.Model("SNO", sun={"wave": WAVE})
    with pytest.raises(solarnu.InputError, match=r"uncertainty\.samples: .* core-hours"):
        solarnu.predict("SNO", sun={"wave": WAVE | {"wavelength_km": 12}})


@pytest.mark.parametrize(("rings", "is_idle"), [(96, True), (256, False)])
@pytest.mark.slow
def test_fewer_rings_than_a_wave_takes_earn_a_warning(caplog, rings, is_idle):
    solarnu.survival(10, sun={"wave": LONG, "rings": rings})
    assert ("sun.rings has no effect" in caplog.text) == is_idle


def test_no_step_takes_the_adiabatic_sun():
    given = {"sun": {"solver": "adiabatic", "wave": WAVE | {"phases": 8}}}
    steps = figures.report(load([], given)).with_all_before().values()
    assert {step.call.settings["solver"] for step in steps if "height" in step.call.settings} == {
        "cf4"
    }
    rules = [step.rule for step in steps]
    assert not {"sun", "sun_ensemble", "explorer"} & set(rules)
    assert rules.count("wave") == rules.count("wave_samples") == 5


def test_a_call_says_first_that_it_may_be_slow(caplog, monkeypatch):
    monkeypatch.setattr("solarnu.api.wave.WavySun", None)
    with pytest.raises(AttributeError):
        solarnu.survival(
            0.862, source="7Be", sun={"wave": {"amplitude": 0.03, "wavelength_km": 29}}
        )
    assert "core-minutes" in caplog.text


@pytest.mark.slow
def test_one_grid_serves_every_batch():
    settings = small(sources=["pep"], sun={"wave": LONG})
    whole, parts = (
        settings | {"uncertainty": {"samples": 4, "shapes": 1, "batch_size": size}}
        for size in (4, 3)
    )
    steps = results.summary(load([], parts), "SNO").with_all_before().values()
    assert [step.rule for step in steps].count("wave_samples") == 1
    one, other = (solarnu.predict("SNO", **each)["sample_pee_day"] for each in (whole, parts))
    assert one.values == pytest.approx(other.values, abs=1e-12)
    assert one.std() > 1e-3


def test_a_wave_changes_no_step_of_the_earth():
    smooth, wavy = (
        results.summary(load([], {"sun": sun}), "SNO").needs["earths"][0]
        for sun in ({}, {"wave": WAVE})
    )
    assert smooth.fingerprint == wavy.fingerprint


@pytest.mark.parametrize(
    ("header", "columns", "hint"),
    [
        ("radius_rsun,shape", (RADIUS_RSUN, 7e-5 * SHAPE), None),
        ("drho/rho,r [km]", (SHAPE[::-1], SUN_RADIUS_KM * RADIUS_RSUN[::-1]), None),
        ("x,xi_r,Re(eul_rho),Im(eul_rho)", (RADIUS_RSUN, RADIUS_RSUN, SHAPE, 0 * SHAPE), None),
        ("r (Mm),shape", (695.7 * RADIUS_RSUN.repeat(2), SHAPE.repeat(2)), None),
        ("radius,shape", (1e5 * SUN_RADIUS_KM * RADIUS_RSUN, SHAPE), {"units": {"radius": "cm"}}),
        ("", (SHAPE, RADIUS_RSUN), {"columns": ["shape", "radius"]}),
    ],
)
def test_a_table_as_users_save_it(write, header, columns, hint):
    path = write(text_of(header, *columns))
    profile, taken = followed(read_profile, path)
    assert taken == (hint and {"file": str(path)} | hint)
    assert profile.at(SUN_RADIUS_KM * RADIUS_RSUN[:-1]) == pytest.approx(SHAPE[:-1], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (text_of("r,xi_r", RADIUS_RSUN, SHAPE), "needs a column of 'shape'"),
        (text_of("r,shape", RADIUS_RSUN, 0 * SHAPE), "zero throughout"),
        (text_of("m/M,shape", RADIUS_RSUN, SHAPE), "the enclosed mass"),
        (text_of("r,shape", 0.1 + 1e-3 * RADIUS_RSUN, np.sin(np.arange(401) * 2)), "too short"),
        (text_of("r,shape", RADIUS_RSUN.round(2), SHAPE), "Save the radius with more digits"),
    ],
    ids=["a displacement", "no wave", "by mass", "too short", "rounded radii"],
)
def test_a_table_that_is_refused(write, text, said):
    with pytest.raises(solarnu.InputError, match=said):
        read_profile(write(text))


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ((RADIUS_RSUN[:100], SHAPE[:100]), "the density jumps there"),
        ((RADIUS_RSUN, np.sin(np.arange(401) * 0.6)), "only 10 rows in a wavelength"),
        ((RADIUS_RSUN, RADIUS_RSUN**12), "`amplitude` is that of the peak"),
    ],
)
def test_a_table_that_earns_a_warning(write, caplog, columns, said):
    read_profile(write(text_of("r,shape", *columns)))
    assert said in caplog.text


@pytest.mark.slow
def test_a_table_of_a_sine_is_that_sine(write):
    radius_km = np.arange(0, SUN_RADIUS_KM, 3.0)
    path = write(text_of("radius_km,shape", radius_km, np.sin(2 * np.pi * radius_km / 300)))
    by_table = solarnu.survival([10, 13], sun={"wave": {"amplitude": 0.02, "profile": path}})
    by_sine = solarnu.survival([10, 13], sun={"wave": WAVE})
    assert by_table.values == pytest.approx(by_sine.values, abs=3e-4)


@pytest.mark.slow
def test_the_phases_of_a_long_wave():
    settings = small(energy_points=8, sun={"wave": LONG | {"phases": 4}}, detectors={"T": TANK})
    site = solarnu.predict("Kamioka", **settings).sel(source="8B")
    smooth = solarnu.predict("Kamioka", **small(energy_points=8, detectors={"T": TANK}))
    assert site["phase_deg"].values.tolist() == [0, 90, 180, 270]
    for name, by_phase in (("flux", site["flux_by_phase"]), ("rate", site["rate_by_phase"][0])):
        live_s = [site[f"{half}_livetime_s"].item() for half in ("day", "night")]
        mean, quiet = (
            np.average([each[f"{name}_{half}"].item() for half in ("day", "night")], None, live_s)
            for each in (site, smooth)
        )
        crest, node, trough, other_node = by_phase.values
        assert by_phase.mean() == pytest.approx(mean, rel=1e-9)
        assert node == other_node == pytest.approx(quiet, rel=1e-4)
        assert crest < node < trough  # a denser core leaves fewer ν_e
        modulation_pct = site[f"{name}_modulation_pct"].item()
        assert modulation_pct == pytest.approx(50 * (trough - crest) / mean)
    assert site["flux_modulation_error_pct"] < site["flux_modulation_pct"] / 5
    assert site["adn_numerical_pp"] > site["adn_solver_pp"] + site["adn_compression_pp"]


#: Priors that leave only the splittings to vary. The grid then needs no nodes in the angles, which
#: take most of the time, and which the quick test of the grid covers.
FIXED_ANGLES = {
    name: dict.fromkeys(("best", "lower", "upper"), getattr(NORMAL, name))
    for name in ("sin2_theta12", "sin2_theta13")
}


@pytest.mark.parametrize(
    "priors",
    [
        pytest.param(FIXED_ANGLES, marks=pytest.mark.slow, id="fixed angles"),
        pytest.param({}, marks=pytest.mark.exhaustive, id="all parameters"),
    ],
)
def test_the_bands_follow_the_wave(priors):
    sun = {"wave": WAVE | {"amplitude": 0.01}}
    settings = small(sun=sun, energy_points=16, uncertainty={"samples": 16})
    site = solarnu.predict("Kamioka", **settings, oscillation={"normal": priors})
    site, names = site.sel(source="8B"), ("sin2_theta12", "sin2_theta13", "dm2_21", "dm2_32")
    furthest = site.isel(sample=abs(site["dm2_21"].values - 7.49e-5).argmax())
    drawn = {"normal": {name: furthest[name].item() for name in names}}
    expected = solarnu.survival(site["energy_mev"].values, sun=sun, oscillation=drawn).values
    smooth = solarnu.survival(site["energy_mev"].values, oscillation=drawn).values
    print(furthest["sample_pee_day"].values - expected)
    assert (expected - smooth).max() > 0.02
    assert furthest["sample_pee_day"].values == pytest.approx(expected, abs=3e-3)


@pytest.mark.slow
def test_the_workflow_fans_out_and_draws_it(tmp_path):
    (tmp_path / "mode.csv").write_text(text_of("r,shape", RADIUS_RSUN, SHAPE))
    wave = {"amplitude": 0.05, "profile": "mode.csv", "phases": 3}
    settings = small(
        select=["Kamioka"],
        sources=["8B", "pep"],
        energy_points=8,
        new_physics={"eps_up_ee": 0.1},
        sun={"wave": wave},
        detectors={"T": TANK},
        uncertainty={"samples": 2, "sun_solver": "cf4"},
    )
    (tmp_path / "wave.yaml").write_text(yaml.safe_dump(settings))
    command = [BIN / "snakemake", "figures", "-c2", "-d", tmp_path]
    command += ["--configfile", tmp_path / "wave.yaml"]
    counts = job_counts(run(command, ROOT))
    assert (counts["wave"], counts["wave_samples"], counts["wave_figure"]) == (4, 4, 1)
    row = read_csv(tmp_path / "results/site_table.csv")[0]
    site = xr.load_dataset(tmp_path / "results/sites/Kamioka.nc").sel(source="8B")
    assert float(row["flux_modulation_pct"]) == pytest.approx(site["flux_modulation_pct"].item())
    assert 0.2 < float(read_csv(tmp_path / "results/rates.csv")[0]["rate_modulation_pct"]) < 1
    page = (tmp_path / "results/report.html").read_text()
    assert "Wave in the Sun: amplitude = 0.05, profile = mode.csv" in page
    assert '<section id="wave">' in page
    (tmp_path / "mode.csv").write_text(text_of("r,shape", RADIUS_RSUN, -SHAPE))
    again = job_counts(run([*command, "-n"], ROOT))
    assert again["wave"] == 4
    assert "earth" not in again
