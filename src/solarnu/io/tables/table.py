"""This module splits any text table into rows and cells. `columns` says what they mean."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.io.tables import blocks, units
from solarnu.io.tables.formats import text_format
from solarnu.io.tables.text import read_text
from solarnu.io.tables.times import TIME_WORDS
from solarnu.io.tables.values import parse_number

T = TypeVar("T")

_BLANK_OR_RULE = re.compile(r"[\s,;|\"]*|[\s|+:]*[-=.]{3}[-=.\s|+:]*|\"?sep=.\"?|```\w*")
_VALUE = re.compile(
    r"[-+−]?[.,]?\d+([.,]\d+|\.)?([eEdD][-+−]?\d+)?"  # a number
    r"|\d+[-/.]\d+[-/.]\d+([T ] *\d[\d:. ]*([A-Z]{1,4})? ?([-+][\d:]+)?)?"  # a date
    r"|[-+−]?[\d.,]+ ?°[\d.,′″'\" ]*[NSEW]?"  # a coordinate
)
_DIGIT_FIRST = re.compile(r"[-+−]?[.,]?\d")
#: What programs write in place of a value. A row that starts with one is no comment or title.
_FAILED = re.compile(r"#[A-Z/0]+[!?]|#N/A|###+(?=[,;\t])|(?i:[-+]?(nan|inf|n/a|na))\b")
#: Between spaces, a date stays with its time and its zone.
_WORD = re.compile(
    r"\"[^\"]*\"|\d+[-/.]\d+[-/.]\d+ +\d+:\S+(?: [A-Z]{2,3}[TC]\b\S*| [-+]\d\d:?\d\d\b)?|\S+"
)
#: Between spaces, a heading stays with its unit: 'E [keV]', 'E / keV', 'E in keV'.
_HEADING = re.compile(r"\S+(?:\s+(?:[(\[][^)\]]*[)\]]|/ \S+|in \S+|[kMG]eV\b|%))*")
#: A heading may also keep the words that describe a bin or an error: 'Bin centre', 'stat +'.
_LONG_HEADING = re.compile(
    r"(?i)(?:(?:recoil|kinetic|total|visible|stat\.?|syst?\.?)\s+(?=energy|err|unc))*\S+"
    r"(?:\s+(?:[(\[][^)\]]*[)\]]|/ \S+|(?:in|per) \S+|%|[-+](?!\S)"
    r"|(?:[kmg]ev|cent(?:er|re)|low|high|edge|width)\b))*"
)
#: In columns of fixed width, a minus sign may take the place of the only space.
_RUN_TOGETHER = re.compile(
    r"[-+]?[\d.]+(?:[eEdD][-+]?\d+)?(?:[-+]\d*\.\d\S*|[-+]\d+)|\d*\.\d+\.\d+"
)
#: The one kind of footer that no damaged row resembles, as in 'Rsun= 6.9598E+10'.
_CONSTANT = re.compile(r"\s*[A-Za-z]\w*\s*=\s*\S+\s*")
MOST_REMARKS = 500
#: From a file's lines, the numbers of those that its format says are no rows, from 1.
Asides = Callable[[Sequence[str]], Container[int]]


class TooLong(InputError):
    """This error refuses a table with more rows than its reader takes."""


class Row(NamedTuple):
    """A Row holds the cells of one line of data, and the line's number in the file."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """A Table holds a file's rows of data as text, all of equal width.

    The `header` and a row of `units` are as written, or empty. `remarks` are the other titles and
    the comments.
    """

    path: Path
    header: list[str]
    rows: list[Row]
    units: Sequence[str] = ()
    remarks: Sequence[str] = ()
    #: For a row that was joined from several blocks, its line in each, by its line in the first.
    joined_lines: Mapping[int, Sequence[int]] = field(default_factory=dict)
    #: The columns that have been parsed, since trying a hint reads the same ones again.
    _parsed: dict[int, Array] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    def error(self, row: int, problem: str, kind: type[InputError] = InputError) -> InputError:
        """Return an error that names the file, and the line of the row with this index."""
        first = self.rows[row].line
        lines = " or ".join(map(str, self.joined_lines.get(first, [first])))
        return kind(f"{self.path}, line {lines}: {problem}.")

    def require(self, good: Array, problem: str, kind: type[InputError] = InputError) -> None:
        """Raise for the first row that is not `good`."""
        if not good.all():
            raise self.error(int(np.argmin(good)), problem, kind)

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
        """Return the cells of a column of numbers or times, each converted by `parse`."""
        parsed, comma = [], self._decimal_comma
        for row, (_, cells) in enumerate(self.rows):
            try:
                parsed.append(parse(cells[column].replace(",", ".") if comma else cells[column]))
            except ValueError as error:
                raise self.error(row, f"column {column + 1}: {error}") from None
        return parsed

    def numbers(self, column: int) -> Array:
        """Return a column's numbers as they are written, with no change of unit."""
        if column not in self._parsed:
            self._parsed[column] = np.array(self.values(column, parse_number))
        return self._parsed[column].copy()

    def numeric_columns(self) -> dict[int, Array]:
        """Return the columns that hold nothing but numbers, by their places."""
        found = {}
        for column in range(self.width):
            with suppress(InputError):
                found[column] = self.numbers(column)
        return found


def _split(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"\s+#\s[^\"]*$", "", line)
    if delimiter == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    line = line.strip().strip("|") if delimiter == "|" else line
    return blocks.csv_cells(line, delimiter)


def _delimiter(lines: Sequence[str]) -> str:
    """Return the delimiter of the last lines, which are data whatever stands above the table."""
    last = [line.strip() for line in lines[-9:]]
    words = [_split(line, " ") for line in last]
    # Values between spaces or tabs. A comma among those is a decimal mark.
    if 2 * sum(len(row) > 1 and all(map(_VALUE.fullmatch, row)) for row in words) > len(last):
        return " "
    return next((mark for mark in ";\t|," if 2 * sum(mark in x for x in last) >= len(last)), " ")


def _filled(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell), default=0)


def _is_data(row: Row, width: int) -> bool:
    """Return whether a row is data, and no title. A damaged row is data, and so will be refused."""
    cells = [cell for cell in row.cells if cell]
    numeric = sum(bool(_DIGIT_FIRST.match(cell) or _FAILED.fullmatch(cell)) for cell in cells)
    if numeric == len(cells):
        return True
    return any(map(_VALUE.fullmatch, cells)) and len(cells) == width <= 2 * numeric + 1


def _is_footer(line: str) -> bool:
    words = re.split(r"[\s,;]+", line.strip())
    numeric = [bool(_DIGIT_FIRST.match(word)) for word in words]
    return not numeric[0] or 2 * sum(numeric) <= len(words)


def _too_long(path: Path, most_rows: float) -> TooLong:
    return TooLong(f"{path} is over the limit of {most_rows:,} rows. Thin it, or merge rows.")


def _wrong_width(path: Path, row: Row, columns: int) -> InputError:
    problem = f"{path}, line {row.line}: {_filled(row)} cells where the table has {columns}"
    if _filled(row) < columns and (joined := list(filter(_RUN_TOGETHER.fullmatch, row.cells))):
        return InputError(
            f"{problem}, because two numbers run together in '{joined[0]}'. "
            "Put a space between them."
        )
    return InputError(f"{problem}. Mend the row, or start it with # to leave it out.")


def _read_lines(
    path: Path, has_names: bool, most_rows: float, asides: Asides | None
) -> tuple[dict[int, str], dict[int, str]]:
    """Return the plain lines and the comments, each by line number."""
    plain, comments = {}, {}
    lines = read_text(path, has_names).split("\n")
    for n, line in enumerate(lines, 1):
        start = line.lstrip(' \t"')
        if start.startswith(("#", "%", "!", "//")) and not _FAILED.match(start):
            comments[n] = re.sub(r"^[ \t]*(#+|%+|!+|//+) *", "", line)
        elif not _BLANK_OR_RULE.fullmatch(line):
            plain[n] = line
            if len(plain) > most_rows + MOST_REMARKS:  # too many, even if the first are titles
                raise _too_long(path, most_rows)
    if problem := text_format(next(iter(plain.values()), "")):
        raise InputError(f"{path} {problem}")
    plain = blocks.without_numbered_head(plain)
    aside = asides(lines) if asides else ()
    comments |= {n: line for n, line in plain.items() if n in aside}
    return {n: line for n, line in plain.items() if n not in aside}, comments


def _headings(line: str, delimiter: str, width: int) -> list[str] | None:
    """Return the line as one heading for each column. It need not be split as the data are."""
    ways = [_split(line, mark) for mark in dict.fromkeys(delimiter + "\t,;|") if mark != " "]
    ways = [cells for cells in ways if len(cells) > 1]
    if delimiter != " " and delimiter in line:
        ways = ways[:1]
    else:
        ways += [re.split(r"\s{2,}", line.strip()), _HEADING.findall(line), _split(line, " ")]
        ways.append(_LONG_HEADING.findall(line))
    for cells in ways:
        if width and (_filled(Row(0, cells)) == width or len(cells) == width):
            return cells[:width]
    return None


def _is_brief(cell: str) -> bool:
    """Return whether a cell is short enough to be a heading, and not a piece of a sentence."""
    words = re.sub(r"[(\[].*|UTC.*", "", cell).split()
    return len(words) <= 3 and not any(
        ":" in word or re.fullmatch(r"\d{4},?", word) for word in words
    )


def _is_units_row(cells: list[str]) -> bool:
    bare = [re.fullmatch(r"[(\[].*[)\]]|[-–1/]*|(?i:a\.?u\.?|arb\S*)", cell) for cell in cells]
    known = [units.factors(cell) is not None or units.key(cell) in TIME_WORDS for cell in cells]
    return any(cells) and all(a or b for a, b in zip(bare, known, strict=True))


def _find_header(
    titles: dict[int, str],
    plain: Container[int],
    delimiter: str,
    width: int,
    knows: Callable[[str], bool],
) -> tuple[dict[int, list[str]], dict[int, list[str]]]:
    """Return the header and the row of units, each by its line number, and empty if absent."""
    cells = {n: _headings(line, delimiter, width) for n, line in titles.items()}
    for n in titles:
        if n in plain and delimiter != " " and not cells[n]:  # its last columns may be empty
            row = Row(n, _split(titles[n], delimiter))
            cells[n] = row.cells[: _filled(row)] if _filled(row) > 1 else None
    shaped = {
        n: each
        for n, each in cells.items()
        if each and ((n in plain and width > 1) or all(map(_is_brief, each)))
    }
    stated = {}
    if shaped and _is_units_row(shaped[last := max(shaped)]):
        stated[last] = [cell.strip("()[] -–") for cell in shaped.pop(last)]
    nearest = max((n for n in titles if n in plain and n not in stated), default=0)
    known = {n: sum(map(knows, each)) for n, each in shaped.items()}
    # A comment of as many words as there are columns may be a sentence that mentions one.
    marks = r"[_(\[/\t]" + f"|{re.escape(delimiter)}" * (delimiter != " ")
    terse = [n for n in shaped if n in plain or width == 1 or re.search(marks, titles[n])]
    headers = [n for n in shaped if known[n] > (n < nearest or n not in terse)]
    # Unknown words right above the data are a header too. One word over one column is a title.
    headers = headers or [n for n in shaped if n == nearest and len(shaped[n]) == width > 1]
    if not headers:
        return {}, stated
    top = max(headers, key=lambda n: (known[n] > 1, n in plain, n))
    return {top: shaped[top]}, {n: row for n, row in stated.items() if n > top}


def read_table(
    path: Path,
    knows: Callable[[str], bool] | None = None,
    width: int | None = None,
    has_names: bool = False,
    most_rows: float = np.inf,
    asides: Asides | None = None,
) -> Table:
    """Read a table, whatever its encoding, delimiter and decimal mark.

    The data start at the first row of values. From there on only empty rows, rules and comments
    are passed over. Above them may be a header, commented out or not, whose cells the reader
    `knows`. A published table has a known `width` instead, and may end in a footer.
    """
    plain, comments = _read_lines(path, has_names, most_rows, asides)
    is_footer = _is_footer if width else _CONSTANT.fullmatch
    while plain and is_footer(plain[last := next(reversed(plain))]):
        comments[last] = plain.pop(last)
    try:
        plain, joined_lines = blocks.with_blocks_joined(path, plain, comments)
        delimiter = _delimiter(list(plain.values()))
        rows = [Row(n, _split(line, delimiter)) for n, line in plain.items()]
        rows = [row for row in rows if any(row.cells)]
        common = Counter(map(_filled, rows[:-50:-1])).most_common(1)
        usual = width or (common[0][0] if common else 0)
        lines = (r.line for r in rows if _is_data(r, usual) and width in (None, _filled(r)))
        first_line = next(lines, np.inf)
        titles = {n: line for n, line in sorted((plain | comments).items()) if n < first_line}
        top, stated = _find_header(titles, plain, delimiter, usual, knows) if knows else ({}, {})
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}.") from None
    header, unit_row = (next(iter(each.values()), []) for each in (top, stated))
    if top and not width and knows and any(map(knows, header)):
        first_line = max(top | stated) + 1
    rows = [row for row in rows if row.line >= first_line]
    if not rows:
        raise InputError(f"{path} holds no rows of data{f' {width} cells wide' if width else ''}.")
    if len(rows) > most_rows:
        raise _too_long(path, most_rows)
    columns = len(header) or usual
    for row in rows:
        short = len(row.cells) < columns and (delimiter == " " or not header)
        if short or _filled(row) > columns:
            raise _wrong_width(path, row, columns)
    remarks = [line for n, line in (titles | comments).items() if n not in top | stated]
    return Table(
        path,
        header,
        [Row(n, (cells + [""] * columns)[:columns]) for n, cells in rows],
        unit_row and (unit_row + [""] * columns)[:columns],
        remarks[:MOST_REMARKS],
        joined_lines,
    )
