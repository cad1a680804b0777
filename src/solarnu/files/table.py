"""The reader of every text table: site lists, livetimes, efficiencies, spectra, solar models."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from solarnu.constants import Array
from solarnu.errors import InputError, suggest
from solarnu.files.text import read_text
from solarnu.files.values import parse_number

T = TypeVar("T")

_BLANK_OR_RULE = re.compile(r"[\s,;|\"]*|[\s|+:]*[-=.]{3}[-=.\s|+:]*|\"?sep=.\"?")
_VALUE = re.compile(
    r"[-+−]?[.,]?\d+([.,]\d+|\.)?([eEdD][-+−]?\d+)?"  # a number
    r"|\d+[-/.]\d+[-/.]\d+([T ] *\d[\d:. ]*(Z|UTC|[-+][\d:]+)?)?"  # a date
    r"|[-+−]?[\d.,]+ ?°[\d.,′″'\" ]*[NSEW]?"  # a coordinate
)
_DIGIT_FIRST = re.compile(r"[-+−]?[.,]?\d")
#: What programs write in place of a value. A row that starts with one is no comment or title.
_FAILED = re.compile(r"#[A-Z/0]+[!?]|#N/A|###+(?=[,;\t])|(?i:[-+]?(nan|inf|n/a|na))\b")
#: Between spaces, a date stays with its time and its zone.
_WORD = re.compile(r"\"[^\"]*\"|\d+[-/.]\d+[-/.]\d+ +\d+:\S+(?: UTC| [-+]\d\d:?\d\d\b)?|\S+")


class Row(NamedTuple):
    line: int
    cells: list[str]


def key(name: str) -> str:
    """A column's name without case, spacing or brackets: 'Energy (MeV)' is 'energy_mev'."""
    return "_".join(re.findall(r"[^\W_]+", name.casefold()))


@dataclass(frozen=True)
class Table:
    """Rows of equal width. `header` is empty where columns go by position."""

    path: Path
    header: list[str]
    rows: list[Row]

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.rows[row].line}: {problem}.")

    def require(self, good: Array, problem: str) -> None:
        """Raise for the first row that is not `good`."""
        if not good.all():
            raise self.error(int(np.argmin(good)), problem)

    def find(self, *names: str) -> int | None:
        """The column that has one of these names."""
        found = [i for i, name in enumerate(self.header) if name in map(key, names)]
        if len(found) > 1:
            raise InputError(f"{self.path} has two columns for '{names[0]}'. Remove one.")
        return found[0] if found else None

    def column(self, *names: str, position: int | None = None) -> int:
        """A column by name or, in a table with no known header, by position."""
        index = self.find(*names) if self.header else position
        if index is None or index >= self.width:
            close = suggest(names[0], self.header) if self.header else ""
            hint = close.replace("Did you mean", "Is it").replace("Choose from", "It has")
            raise InputError(f"{self.path} needs a column headed '{names[0]}'. {hint}".strip())
        return index

    def refuse_misspelt(self, *names: str) -> None:
        """Other columns are passed over, so one that nearly has a known name must not be."""
        for title in set(self.header) - set(map(key, names)):
            if close := get_close_matches(title, names, n=1, cutoff=0.8):
                raise InputError(
                    f"{self.path}: unknown column '{title}'. Did you mean '{close[0]}'?"
                )

    @cached_property
    def _decimal_comma(self) -> bool:
        first: dict[str, int] = {}
        for row, (_, cells) in enumerate(self.rows):
            for cell in cells:
                if match := re.fullmatch(r"[-+−]?\d*([.,])\d+([eEdD][-+−]?\d+)?", cell):
                    first.setdefault(match[1], row)
        if len(first) == 2:
            problem = "commas and points both stand in numbers. Use one decimal mark, and no other"
            raise self.error(max(first.values()), problem)
        return "," in first

    def values(self, column: int, parse: Callable[[str], T]) -> list[T]:
        """A column of numbers or times, each through `parse`."""
        parsed, comma = [], self._decimal_comma
        for row, (_, cells) in enumerate(self.rows):
            try:
                parsed.append(parse(cells[column].replace(",", ".") if comma else cells[column]))
            except ValueError as error:
                raise self.error(row, f"column {column + 1}: {error}") from None
        return parsed

    def numbers(self, column: int) -> Array:
        return np.array(self.values(column, parse_number))

    def axis(self, column: int) -> tuple[Array, Array]:
        """A column that must rise or fall from row to row: (rising values, their rows)."""
        values = self.numbers(column)
        direction = 1 if values[-1] >= values[0] else -1
        good = np.diff(values, prepend=values[0] - direction) * direction > 0
        self.require(good, f"column {column + 1} repeats or turns back. Sort the rows by it")
        if len(values) < 2:
            raise self.error(0, "one row is too few to interpolate. Give two or more")
        return values[::direction], np.arange(len(values))[::direction]


def _split(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"\s+#\s[^\"]*$", "", line)
    if delimiter == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    line = line.strip().strip("|") if delimiter == "|" else line
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _delimiter(lines: Sequence[str]) -> str:
    """Judged by the last lines, which are data whatever stands above the table."""
    last = lines[-9:]
    words = [_split(line, " ") for line in last]
    # Values between spaces or tabs. A comma among those is a decimal mark.
    if 2 * sum(len(row) > 1 and all(map(_VALUE.fullmatch, row)) for row in words) > len(last):
        return " "
    return next((mark for mark in ";\t|," if 2 * sum(mark in x for x in last) >= len(last)), " ")


def _filled(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell), default=0)


def _is_data(row: Row, width: int) -> bool:
    """As against a title. What looks like a damaged row is data, and so will be an error."""
    cells = [cell for cell in row.cells if cell]
    numeric = sum(bool(_DIGIT_FIRST.match(cell) or _FAILED.fullmatch(cell)) for cell in cells)
    if numeric == len(cells):
        return True
    return any(map(_VALUE.fullmatch, cells)) and len(cells) == width <= 2 * numeric + 1


def _is_footer(line: str) -> bool:
    words = re.split(r"[\s,;]+", line.strip())
    numeric = [bool(_DIGIT_FIRST.match(word)) for word in words]
    return not numeric[0] or 2 * sum(numeric) <= len(words)


def _read_rows(path: Path, has_names: bool, has_footer: bool) -> tuple[list[Row], list[Row], str]:
    """(rows, comments split like rows, delimiter)."""
    plain, comments = {}, {}
    for n, line in enumerate(read_text(path, has_names).split("\n"), 1):
        start = line.lstrip(' \t"')
        if start.startswith(("#", "%", "!", "//")) and not _FAILED.match(start):
            comments[n] = line.lstrip(" #")
        elif not _BLANK_OR_RULE.fullmatch(line):
            plain[n] = line
    while has_footer and plain and _is_footer(plain[next(reversed(plain))]):
        plain.popitem()
    try:
        delimiter = _delimiter(list(plain.values()))
        rows, notes = (
            [Row(n, _split(line, delimiter)) for n, line in lines.items()]
            for lines in (plain, comments)
        )
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}.") from None
    return [row for row in rows if any(row.cells)], notes, delimiter


def read_table(
    path: Path, names: Sequence[str] = (), width: int | None = None, has_names: bool = False
) -> Table:
    """Read a table, whatever its encoding, delimiter and decimal mark.

    The header, commented out or not, has two cells among `names`, or one if data follow at once.
    Without one, the data start at the first row of values, which must have `width` cells if that
    is given. From there on only empty rows, rules and comments are passed over, and under a
    published table, whose width is known, the lines of a footer.
    """
    rows, comments, delimiter = _read_rows(path, has_names, has_footer=bool(width))
    common = Counter(map(_filled, rows[:-50:-1])).most_common(1)
    usual = width or (common[0][0] if common else 0)
    lines = (r.line for r in rows if _is_data(r, usual) and width in (None, _filled(r)))
    first_line, wanted = next(lines, np.inf), set(map(key, names))
    above = [row for row in rows if row.line < first_line]
    last_title = above[-1].line if above else 0
    # Split at spaces, any sentence that mentions a column would pass for a header.
    titles = [row for row in comments if row.line < first_line and _filled(row) == usual]
    titles += [row for row in above if delimiter != " " or _filled(row) == usual]
    headers = [r for r in titles if len(wanted & set(map(key, r.cells))) > (r.line < last_title)]
    header = []
    if headers:
        top = max(headers)
        header, first_line = [key(cell) for cell in top.cells[: _filled(top)]], top.line + 1
    rows = [row for row in rows if row.line >= first_line]
    if not rows:
        raise InputError(f"{path} holds no rows of data{f' {width} cells wide' if width else ''}.")
    columns = len(header) or usual
    for row in rows:
        if _filled(row) > columns or (
            len(row.cells) < columns and (delimiter == " " or not header)
        ):
            raise InputError(
                f"{path}, line {row.line}: {_filled(row)} cells where the table has {columns}. "
                "Mend the row, or start it with # to leave it out."
            )
    return Table(path, header, [Row(n, (cells + [""] * columns)[:columns]) for n, cells in rows])
