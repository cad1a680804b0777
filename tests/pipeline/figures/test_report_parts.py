"""The report's digits, tables and choice of figures. test_report_in_a_browser.py has the page."""

import math

import numpy as np
import pytest
import xarray as xr
from helpers import small
from hypothesis import given
from hypothesis import strategies as st

import solarnu
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.step import flattened
from solarnu.pipeline.figures.labels import typeset
from solarnu.pipeline.figures.report import cells, pictures, tables
from solarnu.pipeline.figures.report.fit_tables import fit_tables
from solarnu.pipeline.plan import figures
from solarnu.pipeline.stages.tables import rate_table, site_table

NAN = math.nan
QUICK = small(period={"start": "2026-03-01", "stop": "2026-03-08"}, energy_points=16)


def written(cell):
    return " ".join(filter(None, (cell.text, cell.plus, cell.minus))) + cell.power


def columns(table):
    cells_by_column = zip(*table.rows, strict=True)
    return {
        heading.words: [written(cell) for cell in column]
        for heading, column in zip(table.headings, cells_by_column, strict=True)
    }


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((2.05217, 0.0731, 0.0834), "2.052 +0.083 −0.073"),
        ((2.05217, 0.0831, 0.0834), "2.052 ± 0.083"),
        ((-0.04401, 0.0996, 0.0996), "−0.04 ± 0.10"),
        ((-0.0001, 0.2, 0.2), "0.00 ± 0.20"),
        ((31612.0, 231.0, 264.0), "31610 +260 −230"),
        ((0.51234, 1e-7, 0.31), "0.512 +0.310 −0.000"),
        ((0.51234, 0.2, NAN), "0.51 +∞ −0.20"),
        ((13.84355, 0, 8e-15), "13.84"),
        ((5.2334e6, 5.9e4, 5.9e4), "(5.233 ± 0.059) × 10⁶"),
        ((2.728e-8, NAN, NAN), "2.728 × 10⁻⁸"),
        ((0.0, 0, 0), "0"),
        ((NAN, NAN, NAN), ""),
    ],
)
def test_a_number_has_the_digits_that_its_error_earns(numbers, text):
    assert written(cells.scientific(*numbers)) == text


@given(st.floats(-1e4, 1e4), st.floats(1e-5, 1e3))
def test_rounding_costs_under_a_twentieth_of_the_error(value, error):
    shown, shown_error = cells.measured(value, error, error).text.replace("−", "-").split(" ± ")
    assert float(shown) == pytest.approx(value, abs=0.051 * error)
    assert float(shown_error) == pytest.approx(error, rel=0.051)
    assert len(shown_error.replace(".", "").strip("0")) <= 2


def table_at(*sites, **changes):
    return site_table([solarnu.predict(site, **QUICK | changes) for site in sites])


def test_a_run_without_bands_or_cross_checks_has_no_empty_columns():
    table = table_at("SNO", earth=QUICK["earth"] | {"cross_checks": False})
    (shown,) = tables.site_tables(table)
    assert columns(shown) == {
        "Site": ["SNO"],
        "Flux by day": [f"{table['flux_day'].item() / 1e6:.3f}"],
        "Flux by night": [f"{table['flux_night'].item() / 1e6:.3f}"],
        "Asymmetry": [f"{table['adn_flux_pct'].item():.2f}"],
        "Asymmetry at 1 AU": [f"{table['adn_osc_pct'].item():.2f}"],
        "Latitude": ["46.5"],
    }
    assert shown.headings[1].unit == "10⁶ cm⁻² s⁻¹"


def test_several_sources_keep_their_own_powers_and_digits():
    table = table_at("SNO", sources=["8B", "7Be"])
    table["adn_numerical_pp"][0] = [0.003, 0.0002]
    results, shifts = map(columns, tables.site_tables(table))
    assert results["Source"] == shifts["Source"] == ["⁸B", "⁷Be"]
    assert [text[-3:] for text in results["Flux by day"]] == ["10⁶", "10⁹"]
    assert [len(text.split(".")[1]) for text in results["Asymmetry"]] == [3, 4]
    assert shifts["Numerical error"] == ["0.003", "0.0002"]
    assert "3D Earth less PREM" not in shifts  # this Earth is 1D


def test_the_digits_heed_each_sites_own_numerical_error():
    table = table_at("SNO", "JUNO", "LSC", sources=["8B", "7Be"])
    table["adn_osc_pct"][:] = -0.019863
    table["adn_osc_pct_minus"][:] = table["adn_osc_pct_plus"][:] = 0.00058
    table["adn_numerical_pp"][:] = [[0.0016], [0.0004], [NAN]]
    for name in (name for name in table if name.startswith("delta_")):
        table[name][2] = NAN
    results, shifts = map(columns, tables.site_tables(table))
    assert results["Asymmetry at 1 AU"][:4:2] == ["−0.0199 ± 0.0006", "−0.01986 ± 0.00058"]
    assert shifts["Numerical error"][::2] == ["0.002", "0.0004"]
    assert "LSC" not in shifts["Site"]


def test_our_names_are_typeset_and_a_users_are_not():
    names = "8B shape", "8B lab: energy_scale", "Tank: background 7Be", "Flux c0"
    assert list(map(typeset, names)) == ["⁸B shape", "8B lab: energy scale", *names[2:]]


def test_a_long_table_counts_the_rows_that_it_leaves_out():
    table = cells.table_of({tables.SITE: [cells.Cell("A")] * (cells.MOST_ROWS + 7)})
    assert (len(table.rows), table.rows_left_out) == (cells.MOST_ROWS, 7)


def test_rates_leave_out_unseen_sources_and_rounding_errors():
    heavy_water = {"site": "SNO", "reaction": "deuterium-nc", "targets": 6e31}
    site = solarnu.predict("SNO", **QUICK, sources=["8B", "7Be"], detectors={"NC": heavy_water})
    rates = site[["rate_day", "rate_night", "adn_pct", "adn_1au_pct"]].sel(detector="NC")
    rates = rates.reindex(source=["7Be", "8B"])
    rates["adn_1au_pct"][1] = 2e-14
    shown = columns(tables.rate_table(rate_table([rates])))
    assert (shown["Source"], shown["Asymmetry at 1 AU"]) == (["⁸B"], ["0"])
    assert "Capture rate" not in shown


def test_a_fit_shows_limits_where_it_has_no_best_values():
    settings = {"earth": {"model": "prem-rock"}, "fit": {"paths": 50}, "energy_points": 16}
    fit = solarnu.Likelihood("chlorine", **settings).fit()
    fit["chi2"] = 2.728e-08
    fit["sin2_theta12_lower"], fit["sin2_theta12_upper"] = NAN, 0.38812
    fit["dm2_21_lower"] = fit["dm2_21_upper"] = NAN
    for name, value in {"flux_ratio": 0.1, "flux_ratio_plus": 2.1, "flux_at_bound": True}.items():
        fit[name][0] = value
    fit["flux_ratio_plus"][1] = NAN
    fit["sin2_theta12_upper_cut_by"] = fit["dm2_21_upper_cut_by"] = ""
    shown = fit_tables(fit)
    assert columns(shown.best_fits) == {
        "Data": ["chlorine"],
        "Mixing": ["< 0.388"],
        "Splitting": ["not fixed"],
        "Least": ["0.00"],
    }
    assert columns(shown.fluxes)["Over the solar model's"][:2] == ["< 2.20", "not fixed"]
    # 0.16 twice, and 3.3 % of the rate, in quadrature.
    assert columns(shown.data)["Measured"] == ["2.56 ± 0.24"]


def sites_at(latitudes_deg, shift_pp=0.05, source="8B", asymmetry_pct=2.0):
    count = len(latitudes_deg)
    values = {"adn_flux_pct": asymmetry_pct, "delta_earth_pp": shift_pp, "night_samples": 100}
    return xr.Dataset(
        {name: ("site", np.full(count, value)) for name, value in values.items()},
        {
            "site": [f"S{index}" for index in range(count)],
            "latitude_deg": ("site", latitudes_deg),
            "source": source,
        },
    )


@pytest.mark.parametrize(
    ("table", "is_like_the_paper", "left_out"),
    [
        (sites_at([10, 20]), True, []),
        (sites_at([10]), True, ["earth_shift"]),
        (sites_at([10]), False, ["latitude", "earth_shift", "paper"]),
        (sites_at([89], asymmetry_pct=NAN), True, ["latitude", "earth_shift", "paper"]),
        (sites_at([10, 10]), False, ["latitude", "paper"]),
        (sites_at([10, 20]), False, ["paper"]),
        (sites_at([10, 20], shift_pp=NAN), True, ["earth_shift"]),
        (sites_at(np.linspace(0, 80, 1000)), True, ["earth_shift"]),
    ],
)
def test_figures_across_sites_need_something_to_compare(table, is_like_the_paper, left_out):
    assert pictures.senseless_across(table, is_like_the_paper) == left_out


def test_a_sites_figures_need_a_night_a_continuum_and_some_days():
    usual, line = (sites_at([10], source=name).isel(site=0) for name in ("8B", "pep"))
    polar_day = usual.assign(night_samples=0, adn_flux_pct=NAN)
    assert pictures.senseless_at_site(usual, 365) == []
    assert pictures.senseless_at_site(line, 1) == ["asymmetry", "oscillogram", "year"]
    assert pictures.senseless_at_site(polar_day, 30) == ["asymmetry", "oscillogram", "sky"]


@pytest.mark.parametrize(
    ("changes", "is_compared"),
    [
        ({}, True),
        ({"period": {"start": "2020-01-01", "stop": "2024-01-01"}}, True),
        ({"period": {"start": "2026-01-01", "stop": "2026-07-01"}}, False),
        ({"oscillation": {"set": "juno-2026"}}, False),
        ({"oscillation": {"ordering": "inverted"}}, False),
        ({"sources": ["7Be"]}, False),
    ],
)
def test_only_a_run_like_the_papers_is_compared_with_it(changes, is_compared):
    assert figures.report(load([], changes)).call.settings["is_like_the_paper"] == is_compared


@pytest.mark.parametrize(
    ("sources", "explored"),
    [(["8B"], 20), (["pep"], 20), (["pp", "pep", "hep", "7Be", "8B", "13N", "15O", "17F"], 8)],
)
def test_the_explorer_takes_the_first_of_many_sites(sources, explored):
    sites = {f"S{index}": {"latitude_deg": index, "longitude_deg": 0} for index in range(30)}
    report = figures.report(load([], {"sites": sites, "select": list(sites), "sources": sources}))
    assert [step.wildcards["site"] for step in report.needs["explored"]] == list(sites)[:explored]
    # Or `solarnu clean` would take the other sites' figures for leftovers.
    assert sum(step.rule == "site_figures" for step in flattened(report.needs)) == 30


def test_the_page_is_made_again_when_its_style_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "WEB", tmp_path)
    fingerprints = set()
    for style in ("b { color: red }", "b { color: blue }"):
        (tmp_path / "page.css").write_text(style)
        fingerprints.add(figures.report(load()).call.fingerprint())
    assert len(fingerprints) == 2
