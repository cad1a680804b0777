"""This module formats the result tables as CSV and Markdown. An undefined value is left empty."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import xarray as xr

from solarnu.io.files.variables import ACTIVE_FLUXES

Row = dict[str, Any]
#: The endings of a value's name, and of its band's two sides.
SIDES = ("", "_minus", "_plus")
_BANDED = ("flux_day", "flux_night", "adn_flux_pct", "adn_osc_pct")
_SHIFTS = ("delta_earth_pp", "delta_earth_rock_pp", "delta_ordering_pp", "adn_numerical_pp")
_DENSITY = ("delta_crust_pp", "delta_mantle_pp")
_NORMALISATION = ("flux_day_norm_error", "flux_night_norm_error")
_OF_WAVE = ("flux_sun_error", "flux_modulation_pct", "flux_modulation_error_pct")
_RATES = ("rate_day", "rate_night", "adn_pct", "adn_1au_pct")
_WHERE_DEFINED = ("rate_snu", "rate_snu_minus", "rate_snu_plus", "adn_stat_pp", "adn_significance")

_HEADINGS = {
    "site": "Site",
    "source": "Source",
    "flux_day": "Φ day",
    "flux_night": "Φ night",
    "adn_flux_pct": "A flux (%)",
    "adn_osc_pct": "A osc (%)",
    "delta_earth_pp": "Δ⊕",
    "delta_earth_rock_pp": "Δ⊕ rock",
    "delta_ordering_pp": "Δ I/N",
    "adn_numerical_pp": "Error",
    "delta_crust_pp": "Δ crust",
    "delta_mantle_pp": "Δ mantle",
}
LEGEND = (
    "Fluxes are in cm⁻² s⁻¹. A is night minus day. "
    "The shifts Δ and the numerical error of A are in percentage points. "
    "Δ crust and Δ mantle are for 1 % more density."
)
#: Where a spreadsheet would see a formula. In much of Europe it also starts a cell after a
#: semicolon, and in East Asia it takes the full-width signs too.
_FORMULA_START = re.compile(r'(^|;)(?=[ "]*[-=+@\t\r＝＋－＠])')


def rows_of(table: xr.Dataset, first: str) -> list[Row]:
    """Return a row for each source at each site or detector. `first` is "site" or "detector"."""
    return table.to_dataframe([first, "source"]).reset_index().to_dict("records")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", value)  # an apostrophe makes it text
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return value


def csv_text(rows: list[Row], columns: Sequence[str]) -> str:
    """Return these columns of the rows as CSV, in which a spreadsheet sees no formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        writer.writerow([_csv_cell(row.get(name, math.nan)) for name in columns])
    return text.getvalue()


def site_csv(table: xr.Dataset) -> str:
    """Return the table of the sites' fluxes and day-night asymmetries as CSV."""
    banded = [name + side for name in _BANDED for side in SIDES]
    optional = [name for name in _NORMALISATION if name in table]
    active = [name + side for name in ACTIVE_FLUXES if name in table for side in SIDES]
    of_wave = [name for name in _OF_WAVE if name in table]
    columns = ["site", "source", "night_samples", *banded, *_SHIFTS, *optional, *_DENSITY]
    return csv_text(rows_of(table, "site"), [*columns, *active, *of_wave])


def rate_csv(table: xr.Dataset) -> str:
    """Return the table of the detectors' event rates and day-night asymmetries as CSV."""
    bands = [name + side for name in _RATES for side in SIDES[1:]]
    columns = ["detector", "source", *_RATES, *bands, *_WHERE_DEFINED]
    if "rate_modulation_pct" in table:
        columns.append("rate_modulation_pct")
    columns.append("adn_significance_binned")
    return csv_text(rows_of(table, "detector"), columns)


def decimals_of_asymmetry(row: Row) -> int:
    """Return the number of decimals with which to print this row's asymmetries.

    The asymmetries of the low-energy sources are up to a hundred times smaller than ⁸B's.
    """
    return 3 if row["source"] in ("8B", "hep") else 4


def _markdown_number(row: Row, name: str) -> str:
    if math.isnan(row[name]):
        return ""
    is_flux = name.startswith("flux")
    exponent = math.floor(math.log10(row[name])) if is_flux and row[name] > 0 else 0
    digits = 3 if is_flux else decimals_of_asymmetry(row)
    value, minus, plus = (row.get(name + side, math.nan) / 10**exponent for side in SIDES)
    cell = f"{value:z.{digits}f}"
    if not math.isnan(minus):
        cell += f" +{plus:.{digits}f} −{minus:.{digits}f}"
        cell = f"({cell})" if is_flux else cell
    return f"{cell}e{exponent}" if is_flux else cell


def width_on_screen(text: str) -> int:
    """Return the text's width in a terminal, where a Chinese character is 2 and an accent 0."""
    letters = (each for each in text if not unicodedata.combining(each))
    return sum(2 if unicodedata.east_asian_width(each) in ("W", "F") else 1 for each in letters)


def padded(cell: str, width: int, is_text: bool) -> str:
    """Return the cell padded to this width, with text on the left and a number on the right."""
    padding = " " * (width - width_on_screen(cell))
    return cell + padding if is_text else padding + cell


def references_of(table: xr.Dataset) -> list[str]:
    """Return the references for the method and the data behind a result, one to a line."""
    return table.attrs.get("references", "").splitlines()


def site_markdown(table: xr.Dataset, warnings: Sequence[str] = ()) -> str:
    """Return the table of the sites as Markdown, with its legend, references and warnings."""

    def escaped(name: str) -> str:
        return re.sub(r"([\\|*_`<>\[\]&$~])", r"\\\1", name)

    head, numbers = list(_HEADINGS.values()), (*_BANDED, *_SHIFTS, *_DENSITY)
    body = [
        [escaped(row["site"]), row["source"], *(_markdown_number(row, name) for name in numbers)]
        for row in rows_of(table, "site")
    ]
    widths = [max(map(width_on_screen, column)) for column in zip(head, *body, strict=True)]
    are_text = [True, True] + [False] * len(numbers)
    rule = [
        "-" * (width - 1) + ("-" if is_text else ":")
        for is_text, width in zip(are_text, widths, strict=True)
    ]
    lines = [
        "| " + " | ".join(map(padded, cells, widths, are_text)) + " |"
        for cells in (head, rule, *body)
    ]
    lines += ["", LEGEND]
    for heading, items in (("Method and data", references_of(table)), ("Warnings", warnings)):
        # An underscore inside a word, as in a config key, is no markup.
        listed = [re.sub(r"(?<=\w)\\_(?=\w)", "_", f"- {escaped(item)}") for item in items]
        lines += ["", f"{heading}:", "", *listed] if items else []
    return "\n".join([*lines, ""])
