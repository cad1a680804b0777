import csv
import io

import pytest
import xarray as xr
from helpers import small

import solarnu
from solarnu.io.files import export
from solarnu.io.files.fit_table import fit_csv


def cells(text, delimiter=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))[1:]


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-1", "@SUM(1,2)", "\t=1", " =1", "＝1", '"=1'])
@pytest.mark.parametrize(
    ("to_csv", "first", "number"),
    [(export.site_csv, "site", "adn_osc_pct"), (export.rate_csv, "detector", "adn_pct")],
)
def test_a_name_is_no_formula_and_a_negative_number_is_a_number(name, to_csv, first, number):
    table = xr.Dataset(
        {number: ((first, "source"), [[-1.5], [-2e-12]])}, {first: [name, "A-1+"], "source": ["8B"]}
    )
    odd, plain = csv.DictReader(io.StringIO(to_csv(table)))
    assert (odd[first], odd[number]) == (f"'{name}", "-1.5")
    assert (plain[first], plain[number]) == ("A-1+", "-2e-12")


def test_no_formula_where_a_semicolon_ends_a_cell():
    text = export.csv_text([{"site": "A;=1+1;B", "x": -1}], ["site", "x"])
    assert cells(text, ";") == [["A", "'=1+1", "B,-1"]]


def test_a_forecasts_name_is_no_formula_in_the_fit():
    tank = {"site": "SNO", "electrons": 1e34, "threshold_mev": 5, "exposure_days": 100, "bins": 2}
    detectors = {"=1+1": tank | {"systematics": {"normalisation": 0.1}}}
    fit = solarnu.Likelihood("=1+1", **small(detectors=detectors)).fit()
    fit["flux_pull"][:] = -0.5
    rows = cells(fit_csv(fit))
    assert {row[0] for row in rows} == {"all", "'=1+1"}
    assert "'=1+1: normalisation" in [row[1] for row in rows]
    assert "-0.5" in [row[6] for row in rows]


def test_the_markdown_columns_line_up_with_chinese_names():
    shifts = [f"delta_{of}_pp" for of in ("earth", "earth_rock", "ordering", "crust", "mantle")]
    numbers = ["flux_day", "flux_night", "adn_flux_pct", "adn_osc_pct", "adn_numerical_pp", *shifts]
    table = xr.Dataset(
        dict.fromkeys(numbers, (("site", "source"), [[1.0], [0.0]])),
        {"site": ["锦屏二期", "Kamioka"], "source": ["8B"]},
    )
    chinese, latin = export.site_markdown(table).splitlines()[2:4]
    assert chinese.startswith("| 锦屏二期 | 8B     | 1.000e0 |")
    assert latin.startswith("| Kamioka  | 8B     | 0.000e0 |")
