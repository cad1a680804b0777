"""A table of runs: when each started and stopped."""

import re
from functools import partial

import numpy as np

from solarnu.constants import Array
from solarnu.tables import headings
from solarnu.tables.columns import Column, Columns
from solarnu.tables.headings import Quantity
from solarnu.tables.times import Notation, parse_time, read_notation
from solarnu.tables.user_file import File

_WORDS = "time date datetime at of run"
START = Quantity("time", "start", "t_?start|start(ed|time|date)?|begin|from|t0", None, _WORDS)
STOP = Quantity(
    "time", "stop", "t_?(stop|end)|(stop|end)(ed|ped|time|date)?|to|finish|t1", None, _WORDS
)


def _said_in_heading(heading: str, row: str, quantity: Quantity) -> list[Notation]:
    """Every word after the name must be understood. Those before it are read as a sentence."""
    alone = r"(?i)(?<![^\W_])(?:{})(?![^\W_])"
    before, *after = re.split(alone.format(quantity.stems), heading, maxsplit=1)
    rest = re.sub(alone.format(f"{_WORDS} in".replace(" ", "|")), "", after[-1] if after else "")
    return [read_notation(f"{rest} {row}"), read_notation(before.upper(), is_prose=True)]


def _notation(columns: Columns, column: Column) -> Notation:
    """The config's word holds. Otherwise the heading speaks first, and then the comments."""
    heading = columns.header[column.at] if columns.header else ""
    try:
        if declared := columns.file.units.get("time"):
            return read_notation(declared)
        said = [read_notation(column.unit)] if not heading else []
        if headings.match(heading, column.quantity):
            row = columns.table.units[column.at] if columns.table.units else ""
            said = _said_in_heading(heading, row, column.quantity)
        elif heading:
            said = [read_notation(column.unit), read_notation(heading.upper(), is_prose=True)]
        count = next((each.tally for each in said if each.tally), "")
        if not any(each.zone for each in said):
            said.append(read_notation(" ; ".join(columns.table.remarks), is_prose=True))
    except ValueError as error:
        fix = columns.file.declare("units: {time: UTC+09:00}")
        raise columns.error(f"{error}, in the header; or {fix}") from None
    return Notation(next((each.zone for each in said if each.zone), None), count, said[0].unit_s)


def _holds_times(columns: Columns, at: int) -> bool:
    try:
        return bool(parse_time(columns.table.rows[0].cells[at]))
    except ValueError:
        return False


def _start_and_stop(columns: Columns) -> list[Column]:
    """With no header, they are the only two columns that hold times."""
    if not columns.header and columns.table.width > 2:
        timed = [at for at in range(columns.table.width) if _holds_times(columns, at)]
        if len(timed) == 2:
            return [Column(each, at, "") for each, at in zip((START, STOP), timed, strict=True)]
    return columns.require(START, STOP)


def read_intervals(file: File) -> Array:
    """POSIX (start, stop) of the runs: sorted, with overlaps counted once."""
    columns, both_s = Columns(file, (START, STOP)), []
    chosen = _start_and_stop(columns)
    notations = [_notation(columns, column) for column in chosen]
    zone = notations[0].zone or notations[1].zone  # one that is named once holds for both
    for column, notation in zip(chosen, notations, strict=True):
        notation = notation._replace(zone=notation.zone or zone)
        times = columns.table.values(column.at, partial(parse_time, notation=notation))
        both_s.append(np.array([time.timestamp() for time in times]))
        columns.taken.append(
            f"{column.quantity.heading} from column {column.at + 1} as {notation}, "
            f"{min(times):%Y-%m-%dT%H:%M} to {max(times):%Y-%m-%dT%H:%M} UTC"
        )
    start_s, stop_s = both_s
    problem = "the run must stop after it starts; the stop is excluded"
    columns.table.require(stop_s > start_s, problem)
    columns.done()
    order = np.argsort(start_s)
    start_s, reach_s = start_s[order], np.maximum.accumulate(stop_s[order])
    gap = start_s[1:] > reach_s[:-1]
    return np.column_stack([start_s[np.append(True, gap)], reach_s[np.append(gap, True)]])
