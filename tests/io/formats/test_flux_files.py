"""Each flux file is read back by its program's own rules, and held against the site's table."""

import json
import os
import shutil

import numpy as np
import pytest
import uproot
import xarray as xr
from helpers import run, small

import solarnu
from solarnu.io.formats.marley import marley_files
from solarnu.io.formats.ratdb import ratdb_files
from solarnu.io.formats.root import write_map
from solarnu.io.formats.snowglobes import snowglobes_files
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import prepared
from solarnu.pipeline.plan import export

KEYS = small(sources=["pp", "pep", "7Be", "8B"], energy_points=128, earth={"cross_checks": False})


def computed(plan, site="SURF", **keys):
    """What the stage returns, and the attributes that say how."""
    with prepared(plan(load([], KEYS, keys), site), 2) as job:
        return job.call.function(**job.arguments), job.stamped(xr.Dataset()).attrs


@pytest.fixture(scope="module")
def table():
    return solarnu.predict("SURF", **KEYS)


@pytest.fixture(scope="module")
def fluxes():
    return computed(export.marley)


def tables_in(text):
    """RAT-PAC's file is JSON objects with nothing between them."""
    tables = json.loads("[" + text.replace("}\n{", "},{") + "]")
    return {each["index"]: each for each in tables}


@pytest.mark.parametrize(
    "keys", [{}, {"lifetime_2_s_ev": 1e-4}, {"dm2_41": 0.1, "sin2_theta24": 0.2}], ids=str
)
def test_the_three_flavours_are_those_of_the_general_solver(keys):
    fluxes, _ = computed(export.marley, new_physics=keys)
    general = solarnu.predict("SURF", **KEYS, new_physics=keys | {"eps_up_ee": 0})
    for each in fluxes:
        own = general.sel(source=each.source).dropna("energy", subset=["energy_mev"])
        matrix = own[f"density_matrix_{each.half}"].transpose("flavour", ...).values[:3]
        expected = np.array([np.interp(each.energy_mev, own.energy_mev, row) for row in matrix])
        is_there = each.flux_cm2_s[0] > 0
        found = each.flux_cm2_s[:, is_there] / each.flux_cm2_s[:, is_there].sum(axis=0)
        assert found == pytest.approx((expected / expected.sum(axis=0))[:, is_there], abs=2e-4)
        active = own[f"flux_active_{each.half}"] if keys else None
        assert active is None or each.flux_cm2_s.sum() == pytest.approx(active.item(), rel=1e-4)


@pytest.mark.parametrize("files_of", [marley_files, ratdb_files, snowglobes_files])
def test_each_file_states_the_angle_that_divides_its_flavours(files_of):
    changed = computed(export.marley, sources=["pep"], new_physics={"sin2_theta23": 0.1})
    for text in files_of(*changed).values():
        assert "sin2_theta23 = 0.1, delta_cp_deg = " in text.replace("\n# ", " ")


def test_marley(fluxes, table):
    files = {name: json.loads(text) for name, text in marley_files(*fluxes).items()}
    assert sorted(files) == sorted(
        each.split("/")[-1] for each in export.files(load([], KEYS), "marley")
    )
    boron, job = table.sel(source="8B"), files["8B_ve_night.js"]
    assert job["flux_cm2_s"] == pytest.approx(boron.flux_night.item(), rel=1e-9)
    source = job["source"]
    assert (source["neutrino"], source["type"], source["rule"]) == ("ve", "grid", "linlin")
    per_mev = job["flux_cm2_s"] * np.interp(
        [3, 7, 12], source["energies"], source["prob_densities"]
    )
    assert per_mev == pytest.approx(
        np.interp([3, 7, 12], boron.energy_mev, boron.spectrum_night), rel=1e-3
    )
    lines = [files[f"7Be_{kev}keV_ve_day.js"] for kev in (384, 862)]
    assert [each["source"]["energy"] for each in lines] == [0.3843, 0.8618]
    assert sum(each["flux_cm2_s"] for each in lines) == pytest.approx(
        table.flux_day.sel(source="7Be")
    )
    assert "at SURF by night, made by solarnu" in job["made_by"][0]


def test_ratdb(fluxes, table):
    files = {name: tables_in(text) for name, text in ratdb_files(*fluxes).items()}
    electron = files["nue_day.ratdb"]
    assert list(electron) == ["pp", "pep", "be7", "b8"]
    assert [each["flux"] for each in electron.values()] == pytest.approx(table.flux_day.values)
    # RAT-PAC's own draw: equal bins from emin to emax, whatever spec_e says.
    boron = electron["b8"]
    edges = np.linspace(boron["emin"], boron["emax"], len(boron["spec_flux"]) + 1)
    assert boron["spec_e"] == pytest.approx((edges[1:] + edges[:-1]) / 2)
    assert np.diff(edges) @ boron["spec_flux"] == pytest.approx(1)
    assert (electron["be7"]["emin"], electron["be7"]["emax"]) == (0.3843, 0.8618)
    assert electron["be7"]["spec_flux"] == pytest.approx([0.107, 0.893], abs=0.002)
    assert electron["pep"]["emin"] == 1.442
    # No neutrino is lost: B16-GS98 has 5.46e6, and the day's mean 1/R² is 0.996.
    every = sum(files[f"{flavour}_day.ratdb"]["b8"]["flux"] for flavour in ("nue", "numu", "nutau"))
    assert every == pytest.approx(5.46e6 * table.day_inverse_square.values.flat[0])


def test_snowglobes(fluxes, table):
    rows = np.loadtxt(snowglobes_files(*fluxes)["solar_night.dat"].splitlines())
    assert rows.shape == (501, 7)
    assert rows[:, 0] == pytest.approx(np.arange(501) * 0.0002)
    assert rows[:, 1].sum() == pytest.approx(table.flux_night.sum().item())
    assert not rows[:, 4:].any()
    boron = table.sel(source="8B")
    assert rows[50, 1] == pytest.approx(
        0.2 * np.interp(10, boron.energy_mev, boron.spectrum_night), rel=1e-3
    )
    assert rows[7, 1] == pytest.approx(table.flux_night.sel(source="pep").item(), rel=1e-3)


def test_a_header_names_a_changed_earth():
    earth = {"density_scale": {"mantle": 1.05}, "placement": "underground"}
    files = marley_files(*computed(export.marley, sources=["pep"], earth=earth))
    assert "m underground" in files["pep_1442keV_ve_day.js"]
    assert "densities scaled by 1, 1.05, 1." in files["pep_1442keV_ve_day.js"]


def test_a_sites_name_stays_text_and_a_half_with_no_livetime_has_no_flux(write, caplog):
    name, runs = 'My "Lab" 神岡', write("start,stop\n2026-01-05T11:00,2026-01-05T13:00\n")
    site = {"latitude_deg": 0, "longitude_deg": 0, "livetime": {"intervals": runs}}
    fluxes = computed(export.ratdb, name, sites={name: site}, select=[name])
    assert "no livetime by night, so the fluxes in those files are zero" in caplog.text
    files = ratdb_files(*fluxes)
    assert tables_in(files["nue_night.ratdb"])["b8"]["flux"] == 0
    assert "at My ?Lab? ?? by day" in tables_in(files["nue_day.ratdb"])["b8"]["made_by"]
    assert all(text.isascii() for text in (files | snowglobes_files(*fluxes)).values())


@pytest.fixture(scope="module")
def oscillogram(tmp_path_factory):
    path = tmp_path_factory.mktemp("a:b") / "oscillogram.root"
    write_map(*computed(export.root, sources=["7Be", "8B"], period={"step_s": 60}), path)
    return path


def test_the_root_map_weighted_by_its_exposure_is_the_tables(oscillogram):
    file = uproot.open({oscillogram: None})
    pee, energy_gev, cosine = file["hsurv"].to_numpy()
    exposure, exposure_edges = file["nadir"].to_numpy()
    assert cosine == pytest.approx([*np.linspace(-1, 0, 1001), 1])
    assert exposure_edges == pytest.approx(np.linspace(-1, 1, 2001))
    assert file["livetime"].values().sum() == 365 * 86400
    keys = KEYS | {"sources": ["7Be", "8B"], "period": {"step_s": 60}, "energy_points": 640}
    table = solarnu.predict("SURF", **keys | {"compression": {"paths": 4000}})
    boron, centres_mev = table.sel(source="8B"), 500 * (energy_gev[1:] + energy_gev[:-1])
    night = np.average(pee[:, :-1], axis=1, weights=exposure[:1000])
    for found, half in ((night, "night"), (pee[:, -1], "day")):
        expected = np.interp(centres_mev, boron.energy_mev, boron[f"pee_{half}"])
        assert found[2:] == pytest.approx(expected[2:], abs=5e-5)
    line = np.average(file["hsurv_7Be_862keV"].values()[:-1], weights=exposure[:1000])
    assert line == pytest.approx(table.pee_night.sel(source="7Be").values[1], abs=2e-5)
    assert not pee[:, :1000][:, exposure[:1000] == 0].any()
    assert "arXiv:2607.24421" in file["references"]


def test_the_root_map_of_one_day_fills_every_bin_that_the_sun_crosses(write):
    """The Sun needs at least 14 s to cross a bin, so the reference samples it every second."""
    livetime = {"intervals": write("start,stop\n2026-03-20,2026-03-21\n")}
    keys = {"sites": {"SURF": {"livetime": livetime}}, "period": {"step_s": 1800}}
    found, _ = computed(export.root, sources=["pep"], **keys)
    time = np.datetime64("2026-03-20", "ms") + np.arange(500, 86_400_000, 1000)
    cosine = np.cos(np.radians(solarnu.sun_position("SURF", time).zenith_deg))
    seconds, _ = np.histogram(cosine, np.linspace(-1, 1, 2001))
    assert found.livetime_s == pytest.approx(seconds, abs=2.5)
    assert found.lines["pep_1442keV"][:1000][seconds[:1000] > 0].min() > 0.5


def test_the_root_map_spreads_a_histogram_as_the_table_does(write):
    livetime = {"cos_zenith": write("0\n300\n100\n0")}
    found, _ = computed(export.root, sources=["pep"], sites={"SURF": {"livetime": livetime}})
    assert found.livetime_s.reshape(4, -1).sum(axis=1) == pytest.approx([0, 300, 100, 0])
    assert (found.lines["pep_1442keV"][:1000] > 0).tolist() == [False] * 500 + [True] * 500


def test_the_root_map_follows_an_oscillation_over_the_orbit():
    keys = {"sources": ["7Be"], "new_physics": {"pseudo_dirac_dm2_1": 1e-9}}
    keys["period"] = {"step_s": 120}
    found, _ = computed(export.root, **keys)
    table = solarnu.predict("SURF", **KEYS | keys).sel(source="7Be")
    line = found.lines["7Be_862keV"]
    night = np.average(line[:-1], weights=found.weight_s[:1000])
    expected = table.pee_day.values[1], table.pee_night.values[1]
    assert (line[-1], night) == pytest.approx(expected, abs=5e-5)


def test_a_bin_of_the_root_map_is_a_mean_and_not_its_centre(oscillogram):
    pee = uproot.open({oscillogram: None})["hsurv"].values()
    steps = (np.arange(20) + 0.5) / 20
    errors, of_centres = [], []
    for energy_bin, cosine_bin in ((100, 200), (130, 330), (160, 120), (200, 500)):
        nadir_deg = np.degrees(np.arccos(1 - (cosine_bin + steps) / 1000))
        grid = solarnu.survival(0.05 * (energy_bin + steps), nadir_deg=nadir_deg).values
        errors.append(pee[energy_bin, cosine_bin] - grid.mean())
        of_centres.append(grid[9:11, 9:11].mean() - grid.mean())
    assert np.abs(errors).max() < np.abs(of_centres).max() / 10


@pytest.mark.exhaustive
@pytest.mark.skipif(not shutil.which("root"), reason="needs ROOT on the PATH")
def test_root_itself_reads_the_map(oscillogram, tmp_path):
    shutil.copy(oscillogram, tmp_path)
    code = 'TFile f("oscillogram.root"); auto h = f.Get<TH2D>("hsurv"); '
    code += 'printf("%.12f\\n", h->GetBinContent(h->FindBin(0.01001, -0.4995))); gSystem->Exit(0);'
    said = run(["root", "-l", "-b", "-q", "-e", code], tmp_path)
    expected = uproot.open({oscillogram: None})["hsurv"].values()[200, 500]
    assert float(said.split()[-1]) == pytest.approx(expected)


@pytest.mark.exhaustive
@pytest.mark.skipif("MARLEY" not in os.environ, reason="needs MARLEY, set up in this shell")
def test_marley_itself_finds_our_rate_on_argon(fluxes, tmp_path):
    text = marley_files(*fluxes)["8B_ve_night.js"]
    (tmp_path / "job.js").write_text(text)
    said = run(["marley", "job.js"], tmp_path)
    sigma_cm2 = 1e-40 * float(said.split("cross section per atom:")[1].split()[0])
    argon = {"site": "SURF", "reaction": "argon-cc", "targets": 1e32, "threshold_mev": 0}
    rate = solarnu.predict("SURF", **KEYS, detectors={"A": argon}).rate_night.sel(source="8B")
    assert 86400e32 * sigma_cm2 * json.loads(text)["flux_cm2_s"] == pytest.approx(
        rate.item(), rel=0.01
    )
