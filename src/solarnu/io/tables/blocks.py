"""This module makes one plain table of a file that holds several, as MESA, GYRE and HEPData write.

A file's lines are passed around by their numbers, so that a message can still name a line.
"""

import csv
import io
import re
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from solarnu.core.errors import InputError
from solarnu.io.tables.values import parse_range

Lines = dict[int, str]
MOST_BLOCKS = 200
_STARTS_WITH_A_NUMBER = re.compile(r"[\s\"']*[-+−]?[.,]?\d")
#: GYRE's head has a label, three lines of scalars, and the columns' numbers and names.
_LINES_OF_A_HEAD = 6


def without_numbered_head(plain: Lines) -> Lines:
    """Drop what MESA and GYRE write above the names of their columns.

    Both write a small table of scalars and then the main table. Each of the two starts with a line
    that numbers its columns from 1, and a line that names them.
    """
    head = islice(plain.items(), _LINES_OF_A_HEAD)
    words = {n: re.findall(r"[^\s,;|\"]+", line) for n, line in head}
    header_line = 0
    for above, line in pairwise(words):
        is_numbered = words[above] == [str(i + 1) for i in range(len(words[line]))]
        are_names = not any(map(_STARTS_WITH_A_NUMBER.match, words[line][:1]))
        is_first = not any(_STARTS_WITH_A_NUMBER.match(plain[n]) for n in words if n < above)
        if is_numbered and are_names and (is_first or header_line):
            header_line = line
    return {n: line for n, line in plain.items() if n >= header_line} if header_line else plain


class Block(NamedTuple):
    """A Block is one of HEPData's dependent variables, with its errors and its bins."""

    header: list[str]
    #: The cells of each row, by the number of its line.
    rows: dict[int, list[str]]
    #: The comments above the header that describe this variable, such as {"PERIOD": "Day"}.
    qualifiers: dict[str, str]

    def column(self, heading: str) -> list[str] | None:
        """Return the cells under this heading, or None if the block has no such heading."""
        if heading not in self.header:
            return None
        return [cells[self.header.index(heading)] for cells in self.rows.values()]


def csv_cells(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line of CSV, without the spaces around them."""
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _line(cells: list[str], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="").writerow(cells)
    return text.getvalue()


def _filled(line: str, delimiter: str) -> list[str]:
    """Return the cells without the empty ones that a spreadsheet adds at the end."""
    return csv_cells(re.sub(rf"({delimiter}\s*(\"\")?)+$", "", line), delimiter)


def _block(plain: Lines, comments: Lines, start: int, stop: float, delimiter: str) -> Block:
    """Return the block whose header is on line `start`."""
    rows = {n: _filled(line, delimiter) for n, line in plain.items() if start < n < stop}
    previous_row = max((n for n in plain if n < start), default=0)
    qualifiers = {}
    for line in (line for n, line in comments.items() if previous_row < n < start):
        name, *values = (cell.strip(' "#:') for cell in line.split(delimiter))
        if ":" not in name:  # The table's own metadata read 'name: value'.
            qualifiers[name] = " ".join(filter(None, values))
    return Block(_filled(plain[start], delimiter), rows, qualifiers)


def _stacked(blocks: list[Block], name: str) -> tuple[list[str], dict[int, list[str]]]:
    """Join blocks that each cover a range of one quantity. Its edges become two first columns."""
    rows: dict[int, list[str]] = {}
    for block in blocks:
        edges = [f"{edge:g}" for edge in parse_range(block.qualifiers.get(name, ""))]
        rows |= {n: [*edges, *cells] for n, cells in block.rows.items()}
    return [f"{name} LOW", f"{name} HIGH", *blocks[0].header], rows


def _is_error(heading: str) -> bool:
    return heading.endswith(("+", "-"))


def _shared_headings(path: Path, blocks: list[Block]) -> list[str]:
    """Return the headings of the independent variables, which every block repeats."""
    first = blocks[0]
    variables = [heading for heading in first.header if not _is_error(heading)]
    shared = [h for h in variables if all(each.column(h) == first.column(h) for each in blocks)]
    edges = {heading for heading in variables if heading.endswith((" LOW", " HIGH"))}
    if not shared or not edges <= set(shared):
        raise InputError(
            f"{path}, line {min(blocks[1].rows)}: its blocks have different bins. Keep only the "
            "blocks that you need, with the same rows in each."
        )
    return shared[:-1] if shared == variables else shared  # The values may agree by chance.


def _side_by_side(
    path: Path, blocks: list[Block], names: list[str]
) -> tuple[list[str], dict[int, list[str]]]:
    """Join blocks with the same bins. The qualifiers of these names go into their headings."""
    for block in blocks:
        for n, cells in block.rows.items():
            if len(cells) > len(block.header):
                raise InputError(
                    f"{path}, line {n}: {len(cells)} cells where its block has "
                    f"{len(block.header)}. Mend the row."
                )
            cells += [""] * (len(block.header) - len(cells))
    shared = _shared_headings(path, blocks)
    header, places = list(shared), [blocks[0].header.index(heading) for heading in shared]
    rows = {n: [cells[at] for at in places] for n, cells in blocks[0].rows.items()}
    for block in blocks:
        label = " ".join(block.qualifiers.get(name, "") for name in names)
        own = {at: heading for at, heading in enumerate(block.header) if heading not in shared}
        header += [h if _is_error(h) else f"{label} {h}".strip() for h in own.values()]
        for joined, cells in zip(rows.values(), block.rows.values(), strict=True):
            joined += [cells[at] for at in own]
    return header, rows


def with_blocks_joined(
    path: Path, plain: Lines, comments: Lines
) -> tuple[Lines, dict[int, tuple[int, ...]]]:
    """Join the blocks of HEPData's CSV, which repeats its header for each dependent variable.

    Also returns, for each joined row, the lines that it was made of.
    """
    if not any(line.lstrip('"# ').startswith(":") for line in comments.values()):
        return plain, {}
    is_row = {n: bool(_STARTS_WITH_A_NUMBER.match(line)) for n, line in plain.items()}
    starts = [above for above, n in pairwise(plain) if is_row[n] and not is_row[above]]
    delimiter = max("\t;,", key=plain[starts[0]].count) if starts else ","
    headers = {n: set(_filled(plain[n], delimiter)) for n in starts}
    starts = [n for n in starts if headers[n] & headers[starts[0]]]
    if len(starts) < 2:
        return plain, {}
    if len(starts) > MOST_BLOCKS:
        raise InputError(f"{path} is over the limit of {MOST_BLOCKS} blocks. Remove some.")
    stops = [*starts[1:], float("inf")]
    blocks = [_block(plain, comments, *ends, delimiter) for ends in zip(starts, stops, strict=True)]
    names = dict.fromkeys(name for block in blocks for name in block.qualifiers)
    differing = [name for name in names if len({b.qualifiers.get(name) for b in blocks}) > 1]
    sources: dict[int, tuple[int, ...]] = {}
    if len(differing) == 1 and _are_ranges(blocks, differing[0]):
        header, rows = _stacked(blocks, differing[0])
    else:
        header, rows = _side_by_side(path, blocks, differing)
        sources = {lines[0]: lines for lines in zip(*(b.rows for b in blocks), strict=True)}
    joined = {n: _line(cells, delimiter) for n, cells in ({starts[0]: header} | rows).items()}
    return joined, sources


def _are_ranges(blocks: list[Block], name: str) -> bool:
    """Return whether the blocks hold one variable, each for a range of the qualifier `name`."""
    try:
        for block in blocks:
            parse_range(block.qualifiers.get(name, ""))
    except ValueError:
        return False
    return all(block.header == blocks[0].header for block in blocks)
