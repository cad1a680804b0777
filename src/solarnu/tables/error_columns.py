"""The errors of a column of values: one or several, with one side or two."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solarnu.constants import Array
from solarnu.tables import headings
from solarnu.tables.columns import Column, Columns

_PLAIN = {"error", "errors", "err", "sigma", "σ", "unc", "uncert", "uncertainty", "total", "tot"}
_STATISTICAL = {"stat", "stats", "statistical"}
_SYSTEMATIC = {"sys", "syst", "systematic", "systematics"}
_ERROR = (_PLAIN - {"total", "tot"}) | _STATISTICAL | _SYSTEMATIC
_SIDES = dict.fromkeys(("plus", "up", "upper", "high", "hi", "pos"), "plus")
_SIDES |= dict.fromkeys(("minus", "down", "lower", "low", "lo", "neg"), "minus")


class ErrorColumn(NamedTuple):
    """A column whose heading names an error."""

    at: int
    #: The heading's words without its side, such as ("stat",) for 'stat +'.
    words: tuple[str, ...]
    #: This is "plus" or "minus", or empty for an error that holds on both sides.
    side: str
    unit: str
    #: HEPData writes signed errors right after their variable, which may be one that is not read.
    is_of_another: bool

    @property
    def is_systematic(self) -> bool:
        return bool(_SYSTEMATIC & set(self.words)) and not _STATISTICAL & set(self.words)

    @property
    def is_total(self) -> bool:
        """Whether it is the whole error. HEPData numbers unnamed parts, as in 'error_1'."""
        words = set(self.words)
        if _SYSTEMATIC & words:
            return bool(_STATISTICAL & words)
        return bool(_PLAIN & words) and not _STATISTICAL & words and not self.words[-1].isdigit()


def error_columns(columns: Columns) -> dict[int, ErrorColumn]:
    """Return the columns that hold errors, by their places."""
    found, follows_another = {}, False
    for at, heading in enumerate(columns.header):
        name, unit = headings.split_amount(heading)
        words = name.split("_")
        # HEPData's labels are free, as in 'lumi +', so a sign alone also marks an error.
        if _ERROR & set(words) or {"plus", "minus"} & set(words):
            side = next((_SIDES[word] for word in words if word in _SIDES), "")
            others = tuple(word for word in words if word not in _SIDES) or ("error",)
            row = columns.table.units[at] if columns.table.units else ""
            is_of_another = follows_another and heading.endswith(("+", "-"))
            found[at] = ErrorColumn(at, others, side, unit or row, is_of_another)
        else:
            follows_another = bool(columns.table.joined_lines) or not columns.knows(at)
    return found


def errors_of(
    columns: Columns, column: Column, names: Sequence[str], unlike: Sequence[str]
) -> list[ErrorColumn]:
    """Return the errors of this column that are to be added in quadrature.

    They are the errors whose headings hold one of the `names`, or else the errors right after the
    column. An error whose heading holds a word of `unlike` belongs to another quantity.
    """
    errors = error_columns(columns)
    usable = [each for each in errors.values() if not set(unlike) & set(each.words)]
    next_column = column.at + 1
    while next_column in errors:
        next_column += 1
    own = [each for each in usable if set(names) & set(each.words)]
    own = own or [each for each in usable if column.at < each.at < next_column]
    if not own and not names:  # A table's only column of values may have its error anywhere.
        own = [each for each in usable if not each.is_of_another]
    own = [each for each in own if each.is_total] or own
    return own if not all(each.is_systematic for each in own) else []


def in_quadrature(
    columns: Columns, errors: Sequence[ErrorColumn], sizes: Callable[[ErrorColumn], Array]
) -> Array:
    """Return the whole error below and above each value, as (row, 2). `sizes` reads one column."""
    parts: dict[tuple[str, ...], dict[str, ErrorColumn]] = {}
    for each in errors:
        sides = parts.setdefault(("total",) if each.is_total else each.words, {})
        if sides.setdefault(each.side, each) != each:
            raise columns.two_columns("error", [sides[each.side].at, each.at])
    variance = np.zeros((len(columns.table.rows), 2))
    for sides in parts.values():
        if "" in sides and len(sides) == 1:
            minus = plus = sizes(sides[""])
            columns.table.require(plus >= 0, "an error must be above 0")
        elif sides.keys() == {"minus", "plus"}:
            minus, plus = sizes(sides["minus"]), sizes(sides["plus"])
        else:
            given = ", ".join(f"'{columns.header[each.at]}'" for each in sides.values())
            raise columns.error(f"an error needs one column, or one for each side, and has {given}")
        # HEPData gives signed shifts, so the '+' column of an anticorrelated error lowers a value.
        is_reversed = (plus <= 0) & (minus >= 0) & (plus < minus) & ((plus < 0) | (minus < 0).any())
        variance += np.where(is_reversed, [plus, minus], [minus, plus]).T ** 2
    if systematic := [columns.header[each.at] for each in errors if each.is_systematic]:
        columns.warnings.append(
            f"its systematic errors ({', '.join(systematic)}) were added in quadrature, as if no "
            "two bins shared them. Give a shared error under the detector's `systematics`, and "
            f"its columns as - in {columns.file.key}.columns"
        )
    return np.sqrt(variance)
