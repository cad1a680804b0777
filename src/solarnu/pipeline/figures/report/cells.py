"""Defines the cells of the report's tables, and decides how many digits a number gets."""

import math
from typing import NamedTuple

from solarnu.pipeline.figures.labels import power_of_ten

#: An error has two significant digits, as in the paper's table, and its value ends with it.
ERROR_DIGITS = 2
#: Of a number that has no error.
PLAIN_DIGITS = 4
#: An error this much smaller than its value is the arithmetic's rounding, and no error.
ROUNDING = 1e-10
#: Numbers in this range need no power of ten.
PLAIN_RANGE = (1e-3, 1e5)
#: So that a table weighs at most about 2 MB.
MOST_ROWS = 2000

#: A value, the error below it and the error above it.
WithErrors = tuple[float, float, float]


class Cell(NamedTuple):
    """A cell holds text, and a `key` to sort by. `power` follows the value and unequal errors."""

    text: str = ""
    key: float | None = None
    plus: str = ""
    minus: str = ""
    power: str = ""


class Heading(NamedTuple):
    """A heading names a column. `symbol` is our own HTML, for subscripts, and all else is text."""

    words: str
    symbol: str = ""
    unit: str = ""
    is_text: bool = False


class ReportTable(NamedTuple):
    """A table holds headings and rows of cells, and counts the rows that did not fit."""

    headings: list[Heading]
    rows: list[list[Cell]]
    rows_left_out: int


def table_of(columns: dict[Heading, list[Cell]]) -> ReportTable:
    """Return a table of these columns, without the empty ones or the rows past the limit."""
    filled = {
        heading: cells for heading, cells in columns.items() if any(cell.text for cell in cells)
    }
    rows = [list(row) for row in zip(*filled.values(), strict=True)]
    return ReportTable(list(filled), rows[:MOST_ROWS], max(len(rows) - MOST_ROWS, 0))


def exponent_of(value: float) -> int:
    """Return a value's power of ten in scientific notation, or 0 for zero."""
    return math.floor(math.log10(abs(value))) if value else 0


def decimals_for(value: float, digits: int) -> int:
    """Return the decimals that show so many significant digits. Under zero means tens or more."""
    rounded = float(f"{value:.{digits - 1}e}")  # 0.0996 becomes 0.10, and not 0.100
    return digits - 1 - exponent_of(rounded)


def _written(value: float, decimals: int) -> str:
    return f"{round(value, decimals):z.{max(decimals, 0)}f}".replace("-", "−")


def fixed(value: float, decimals: int) -> Cell:
    """Return a cell with so many decimals, or an empty cell if the value is undefined."""
    return Cell(_written(value, decimals), value) if math.isfinite(value) else Cell()


def _has_error(value: float, minus: float, plus: float) -> bool:
    return any(ROUNDING * abs(value) < error < math.inf for error in (minus, plus))


def decimals_earned(value: float, minus: float, plus: float, digits: int = PLAIN_DIGITS) -> int:
    """Return the decimals that a value's smaller error justifies, or else those of `digits`."""
    if not _has_error(value, minus, plus):
        return decimals_for(value, digits) if value else 0
    errors = [error for error in (minus, plus) if 0 < error < math.inf]
    # A side that is next to nothing must not give the other a tail of digits.
    return decimals_for(max(min(errors), max(errors) / 10), ERROR_DIGITS)


def measured(
    value: float,
    minus: float = math.nan,
    plus: float = math.nan,
    digits: int = PLAIN_DIGITS,
    other_error: float = 0,
) -> Cell:
    """Return a cell with a value and its errors. An error of NaN is a side with no end.

    An `other_error` is not shown, but takes digits away if it is the larger.
    """
    if not math.isfinite(value):
        return Cell()
    decimals = decimals_earned(value, minus, plus, digits)
    if other_error > 0:
        decimals = min(decimals, decimals_for(other_error, ERROR_DIGITS))
    if not _has_error(value, minus, plus):
        return fixed(value, decimals)
    text, below, above = (
        _written(each, decimals) if math.isfinite(each) else "∞" for each in (value, minus, plus)
    )
    if below == above:
        return Cell(f"{text} ± {above}", value)
    return Cell(text, value, f"+{above}", f"−{below}")


def scientific(
    value: float, minus: float = math.nan, plus: float = math.nan, digits: int = PLAIN_DIGITS
) -> Cell:
    """Return a cell as `measured` does, with a power of ten if it is very large or very small."""
    if not math.isfinite(value):
        return Cell()
    size = max(abs(each) for each in (value, minus, plus) if math.isfinite(each))
    if not size or PLAIN_RANGE[0] <= size < PLAIN_RANGE[1]:
        return measured(value, minus, plus, digits)
    exponent = exponent_of(size)
    unit = 10.0**exponent
    cell = measured(value / unit, minus / unit, plus / unit, digits)
    text = f"({cell.text})" if "±" in cell.text else cell.text
    return cell._replace(text=text, key=value, power=f" × {power_of_ten(exponent)}")
