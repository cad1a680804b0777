"""This module makes the cells and headings of site_table.tex, which `latex_table` lays out."""

import math
import re
from typing import NamedTuple

from solarnu.io.files.export import SIDES, Row, decimals_of_asymmetry
from solarnu.io.files.latex_text import DIGIT_PT

FLUX_DECIMALS = 3
#: A numerical error gets up to this many decimals, so that it does not read as zero.
MOST_DECIMALS = 7
#: Widths at 9 pt, rounded up: a minus sign, and a digit and a sign in a superscript.
_SIGN_PT, _SMALL_DIGIT_PT, _SMALL_SIGN_PT = 7.3, 3.7, 6.2


class LatexCell(NamedTuple):
    """A LatexCell holds the LaTeX of one cell, and an estimate of its width on the page."""

    latex: str = ""
    width_pt: float = 0


class LatexColumn(NamedTuple):
    """A LatexColumn holds a heading, and one cell for each row of the table."""

    heading: LatexCell
    cells: list[LatexCell]

    @property
    def width_pt(self) -> float:
        return max(cell.width_pt for cell in (self.heading, *self.cells))


class Group(NamedTuple):
    """A Group holds columns of one unit, under a common heading."""

    heading: LatexCell
    columns: list[LatexColumn]


_FLUXES = {
    "flux_day": LatexCell(r"$\Phi_e^\mathrm{D}$", 14),
    "flux_night": LatexCell(r"$\Phi_e^\mathrm{N}$", 14),
}
_ASYMMETRIES = {
    "adn_flux_pct": LatexCell(r"$A_\mathrm{DN}^\mathrm{flux}$", 22),
    "adn_osc_pct": LatexCell(r"$A_\mathrm{DN}^\mathrm{osc}$", 22),
}
_SHIFTS = {
    "delta_earth_pp": LatexCell(r"$\Delta_\oplus$", 15),
    "delta_earth_rock_pp": LatexCell(r"$\Delta_\oplus^\mathrm{rock}$", 23),
    "delta_ordering_pp": LatexCell(r"$\Delta_\mathrm{I/N}$", 21),
    "delta_crust_pp": LatexCell(r"$\Delta_\mathrm{crust}$", 26),
    "delta_mantle_pp": LatexCell(r"$\Delta_\mathrm{mantle}$", 32),
}


def _source(name: str) -> LatexCell:
    """Return a source's name, with an isotope's mass number raised or a reaction in italics."""
    if isotope := re.fullmatch(r"(\d+)(\D+)", name):
        return LatexCell(f"$^{{{isotope[1]}}}${isotope[2]}", 16)
    return LatexCell(f"\\textit{{{name}}}", 16)


def source_column(rows: list[Row]) -> LatexColumn:
    """Return the column that names each row's neutrino source."""
    return LatexColumn(LatexCell("Source", 28), [_source(row["source"]) for row in rows])


def _number(row: Row, name: str, decimals: int, unit: float = 1) -> LatexCell:
    """Return a value in this unit, with its band if it has one. An undefined value is empty."""
    value, minus, plus = (row.get(name + side, math.nan) / unit for side in SIDES)
    if math.isnan(value):
        return LatexCell()
    text = f"{value:z.{decimals}f}"
    # The decimal point is narrower than a digit.
    width_pt = DIGIT_PT * (len(text.lstrip("-")) - 0.4) + _SIGN_PT * text.startswith("-")
    if math.isnan(minus) or math.isnan(plus):
        return LatexCell(f"${text}$", width_pt)
    # A side is negative if the best fit lies outside the band.
    above, below = f"{plus:+z.{decimals}f}", f"{-minus:+.{decimals}f}"
    width_pt += _SMALL_SIGN_PT + _SMALL_DIGIT_PT * (max(len(above), len(below)) - 1.3)
    return LatexCell(f"${text}^{{{above}}}_{{{below}}}$", width_pt)


def _group(heading: LatexCell, columns: list[LatexColumn]) -> Group:
    """Return a group of the columns that are not empty."""
    return Group(heading, [each for each in columns if any(cell.latex for cell in each.cells)])


def _flux_exponents(rows: list[Row]) -> dict[str, int]:
    """Return, for each source, the power of ten of its largest flux at any site."""
    largest = {row["source"]: 0.0 for row in rows}
    for row in rows:
        fluxes = [row[name] for name in _FLUXES if row[name] > 0]
        largest[row["source"]] = max([largest[row["source"]], *fluxes])
    return {source: math.floor(math.log10(flux or 1)) for source, flux in largest.items()}


def fluxes(rows: list[Row]) -> Group:
    """Return the columns of the ν_e flux by day and by night.

    A power of ten that all rows share stands in the heading. Otherwise it has a column. The heading
    also names the source, if there is only one.
    """
    exponents = _flux_exponents(rows)
    of_rows = [exponents[row["source"]] for row in rows]
    columns = []
    for name, heading in _FLUXES.items():
        pairs = zip(rows, of_rows, strict=True)
        cells = [_number(row, name, FLUX_DECIMALS, 10.0**exponent) for row, exponent in pairs]
        columns.append(LatexColumn(heading, cells))
    unit = r"\mathrm{cm}^{-2}\,\mathrm{s}^{-1}"
    if len(set(of_rows)) == 1:
        unit = f"10^{{{of_rows[0]}}}\\,{unit}"
    else:
        powers = [LatexCell(f"$\\times10^{{{exponent}}}$", 31) for exponent in of_rows]
        columns.append(LatexColumn(LatexCell(), powers))
    title = f"{_source(rows[0]['source']).latex} flux" if len(exponents) == 1 else "Flux"
    return _group(LatexCell(f"{title} (${unit}$)", 106), columns)


def _of_asymmetry(rows: list[Row], headings: dict[str, LatexCell]) -> list[LatexColumn]:
    return [
        LatexColumn(heading, [_number(row, name, decimals_of_asymmetry(row)) for row in rows])
        for name, heading in headings.items()
    ]


def asymmetries(rows: list[Row]) -> Group:
    """Return the columns of the day-night asymmetries, at the Sun's true distance and at 1 AU."""
    return _group(LatexCell(r"Asymmetry (\%)", 68), _of_asymmetry(rows, _ASYMMETRIES))


def shifts(rows: list[Row]) -> Group:
    """Return the columns of how the asymmetry shifts with the Earth model and the mass ordering."""
    heading = LatexCell(r"Shift of $A_\mathrm{DN}^\mathrm{flux}$ (pp)", 76)
    return _group(heading, _of_asymmetry(rows, _SHIFTS))


def numerical_error(rows: list[Row]) -> Group:
    """Return the column of the asymmetry's numerical error, with enough decimals to show it."""
    cells = []
    for row in rows:
        error_pp, decimals = row["adn_numerical_pp"], decimals_of_asymmetry(row)
        while error_pp > 0 and not round(error_pp, decimals) and decimals < MOST_DECIMALS:
            decimals += 1
        cells.append(_number(row, "adn_numerical_pp", decimals))
    return _group(
        LatexCell("Error (pp)", 44), [LatexColumn(LatexCell(r"$\delta A_\mathrm{num}$", 28), cells)]
    )
