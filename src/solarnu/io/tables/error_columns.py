"""This module finds the columns of errors that belong to a column of values, and adds them up."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.io.tables import event_units, headings
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.event_units import EVENT_WORDS

_PLAIN = {"error", "errors", "err", "sigma", "σ", "unc", "uncert", "uncertainty"}
_STATISTICAL = {"stat", "stats", "statistical", "poisson"}
_SYSTEMATIC = {"sys", "syst", "systematic", "systematics"}
_ERROR = _PLAIN | _STATISTICAL | _SYSTEMATIC
#: A heading with only these words names no particular source of error.
_NO_SOURCE = _PLAIN | set(f"total tot rate day night {EVENT_WORDS}".split())
#: A column of values has none of these words in its heading.
ERROR_WORDS = " ".join(sorted(_STATISTICAL | _SYSTEMATIC | {"plus", "minus"}))
_SIDES = dict.fromkeys(("plus", "up", "upper", "high", "hi", "pos"), "plus")
_SIDES |= dict.fromkeys(("minus", "down", "lower", "low", "lo", "neg"), "minus")


class ErrorColumn(NamedTuple):
    """An ErrorColumn is a column whose heading names an error, such as 'stat +'."""

    at: int
    #: The heading's words without its side, such as ("stat",) for 'stat +'.
    words: tuple[str, ...]
    #: This is "plus" or "minus", or empty for an error that holds on both sides.
    side: str
    unit: str
    #: Whether its heading ends in + or −, as HEPData writes the errors right after their variable.
    is_signed: bool
    #: Whether that variable is one that is not read.
    is_of_another: bool

    @property
    def is_total(self) -> bool:
        """This is true of a whole error, such as 'error', 'day_unc' and 'stat+syst'."""
        words = set(self.words)
        return words <= _NO_SOURCE or bool(words & _STATISTICAL and words & _SYSTEMATIC)

    @property
    def may_be_statistical(self) -> bool:
        """This is true of 'stat', and of the parts that HEPData only numbers, like 'error_1'."""
        return bool(_STATISTICAL & set(self.words)) or self.words[-1].isdigit()

    @property
    def is_systematic(self) -> bool:
        """This is true of a part that bins may share, such as 'syst' or HEPData's 'lumi +'."""
        if self.is_total or self.may_be_statistical:
            return False
        return self.is_signed or bool(_SYSTEMATIC & set(self.words))


def error_columns(columns: Columns) -> dict[int, ErrorColumn]:
    """Return the columns that hold errors, by their places."""
    found, follows_another = {}, False
    for at, heading in enumerate(columns.header):
        name, unit = headings.split_amount(heading)
        words, is_signed = name.split("_"), heading.endswith(("+", "-")) and bool(name)
        if _SYSTEMATIC & set(words) and event_units.parse(unit).unknown_words:
            unit = ""  # it is a label, as in 'syst (fiducial volume)'
        if is_signed:  # HEPData's labels are free, so a word such as 'norm' is no unit there
            name, unit = headings.split(heading)
            words = name.split("_")
        if _ERROR & set(words) or {"plus", "minus"} & set(words):
            side = next((_SIDES[word] for word in reversed(words) if word in _SIDES), "")
            others = tuple(word for word in words if word not in _SIDES) or ("error",)
            row = columns.table.units[at] if columns.table.units else ""
            is_of_another = follows_another and is_signed
            found[at] = ErrorColumn(at, others, side, unit or row, is_signed, is_of_another)
        else:
            follows_another = bool(columns.table.joined_lines) or not columns.knows(at)
    return found


def _to_add(errors: list[ErrorColumn]) -> list[ErrorColumn]:
    """Return those of a column's errors that make up its whole error.

    An error such as 'eff_err' may be that of another quantity, so it serves only if it is alone.
    """
    if totals := [each for each in errors if each.is_total]:
        return totals
    if any(each.may_be_statistical for each in errors):
        return [each for each in errors if each.may_be_statistical or each.is_systematic]
    return [each for each in errors if not each.is_systematic]


def errors_of(
    columns: Columns, column: Column, names: Sequence[str], unlike: Sequence[str]
) -> list[ErrorColumn]:
    """Return the errors of this column that are to be added in quadrature.

    They are the errors whose headings hold one of the `names`, or else the errors right after the
    column. An error whose heading holds a word of `unlike` belongs to another quantity, unless it
    is in HEPData's form.
    """
    errors = error_columns(columns)
    usable = [each for each in errors.values() if not set(unlike) & set(each.words)]
    next_column = column.at + 1
    while next_column in errors:
        next_column += 1
    following = [errors[at] for at in range(column.at + 1, next_column)]
    own = [each for each in usable if set(names) & set(each.words)]
    own = own or [each for each in following if each in usable or each.is_signed]
    if not own and not names:  # A table's only column of values may have its error anywhere.
        own = [each for each in usable if not each.is_of_another]
    return _to_add(own)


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
