"""This module reads a table of a detector's runs, which says when each started and stopped."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.io.tables import headings, slips, units
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.hints import Guess, checked
from solarnu.io.tables.reading import Unclear
from solarnu.io.tables.times import Notation, parse_time, read_notation
from solarnu.io.tables.user_file import File

_WORDS = "time date datetime at of run"
START = Quantity("time", "start", "t_?start|start(ed|time|date)?|begin|from|t0", None, _WORDS)
STOP = Quantity(
    "time", "stop", "t_?(stop|end)|(stop|end)(ed|ped|time|date)?|to|finish|t1", None, _WORDS
)
#: Headings of a run's length or middle, whose numbers may pass for times.
_OF_LENGTHS = re.compile(r"(?i)dur|length|live|offset|mid|mean|cent|run|event|count")


def _said_in_heading(heading: str, row: str, quantity: Quantity) -> list[Notation]:
    """Return a heading's notations. Words after the name must be known; those before are prose."""
    alone = r"(?i)(?<![^\W_])(?:{})(?![^\W_])"
    before, *after = re.split(alone.format(quantity.stems), heading, maxsplit=1)
    rest = re.sub(alone.format(f"{_WORDS} in".replace(" ", "|")), "", after[-1] if after else "")
    return [read_notation(f"{rest} {row}"), read_notation(before.upper(), is_prose=True)]


def _said_of(columns: Columns, column: Column, heading: str) -> list[Notation]:
    """Return what one heading, with the row of units, says of a column's times."""
    if headings.match(heading, column.quantity):
        row = columns.table.units[column.at] if columns.table.units else ""
        return _said_in_heading(heading, row, column.quantity)
    return [read_notation(column.unit), read_notation(heading.upper(), is_prose=True)]


def _notation(columns: Columns, column: Column) -> Notation:
    """Return how a column's times are written, by the config, the headings or else the comments."""
    settles = f"{columns.file.key}.units.time"
    try:
        if declared := columns.file.units.get("time"):
            return read_notation(declared)
        said = _said_of(columns, column, columns.header[column.at] if columns.header else "")
        if replaced := columns.replaced_heading(column.at):
            said.append(read_notation(replaced.upper(), is_prose=True))
            said.append(_unit_of_counts(replaced))
        zones = {each.zone for each in said if each.zone}
        count = next((each.tally for each in said if each.tally), "")
        if len(zones) > 1:
            raise ValueError("its headings name two time zones. Give the right one")
        remarks = " ; ".join(columns.table.remarks)
        zone = zones.pop() if zones else read_notation(remarks, is_prose=True).zone
    except ValueError as error:
        raise columns.error(f"{error}, in the header or as {settles}") from None
    return Notation(zone, count, min(each.unit_s for each in said))


def _unit_of_counts(heading: str) -> Notation:
    """Return the notation of a heading that gives a unit of time, as in 'begin (ms)'."""
    unit = headings.unit_in(heading)
    return read_notation(unit) if units.factors(unit) and units.scale(unit, "s") else Notation()


def _holds_times(columns: Columns, at: int) -> bool:
    try:
        return bool(parse_time(columns.table.rows[0].cells[at]))
    except ValueError:
        return False


def _timed(columns: Columns) -> list[int]:
    return [at for at in range(columns.table.width) if _holds_times(columns, at)]


def _start_and_stop(columns: Columns) -> list[Column]:
    """Return the columns of start and stop: with no header, the only two that hold times."""
    if not columns.header and columns.table.width > 2 and len(timed := _timed(columns)) == 2:
        return [Column(each, at, "") for each, at in zip((START, STOP), timed, strict=True)]
    return columns.require(START, STOP)


def _times(columns: Columns, column: Column, notation: Notation) -> list[datetime]:
    try:
        return columns.table.values(column.at, partial(parse_time, notation=notation))
    except InputError as error:
        # With one column of times and no other, the fault is the table's, and not a row's.
        is_plain_number = columns.table.rows[0].cells[column.at].replace(".", "").isdigit()
        if is_plain_number and len(_timed(columns)) == 1:
            raise Unclear(*error.args) from None
        raise


def _intervals(columns: Columns) -> Array:
    chosen, both_s = _start_and_stop(columns), []
    notations = [_notation(columns, column) for column in chosen]
    zone = notations[0].zone or notations[1].zone  # one that is named once holds for both
    for column, notation in zip(chosen, notations, strict=True):
        notation = notation._replace(zone=notation.zone or zone)
        times = _times(columns, column, notation)
        both_s.append(np.array([time.timestamp() for time in times]))
        columns.taken.append(
            f"{column.quantity.heading} from column {column.at + 1} as {notation}, "
            f"{min(times):%Y-%m-%dT%H:%M} to {max(times):%Y-%m-%dT%H:%M} UTC"
        )
    start_s, stop_s = both_s
    problem = "the run must stop after it starts; the stop is excluded"
    columns.expect(stop_s > start_s, problem)
    order = np.argsort(start_s)
    start_s, reach_s = start_s[order], np.maximum.accumulate(stop_s[order])
    gap = start_s[1:] > reach_s[:-1]
    return np.column_stack([start_s[np.append(True, gap)], reach_s[np.append(gap, True)]])


def _guesses(columns: Columns) -> Iterator[Guess]:
    """Yield the only two columns of times, either way round, unless a heading says otherwise."""
    timed, own = _timed(columns), columns.table.header
    is_denied = own and any(_OF_LENGTHS.search(own[at]) for at in timed)
    if len(timed) == 2 and not is_denied:
        for start, stop in (timed, timed[::-1]):
            names = {start: START.heading, stop: STOP.heading}
            yield slips.placed(columns, names)


def _needs(columns: Columns) -> str:
    if len(timed := _timed(columns)) == 1:
        return (
            f"Only column {timed[0] + 1} holds times, so the others seem to be durations or "
            "offsets from it. Compute each run's start and stop, and give those as two columns."
        )
    return f"A table of runs needs the times start and stop. {columns.how_to_declare}"


def read_intervals(file: File) -> Array:
    """Return the runs' (start, stop) in POSIX seconds, sorted, and with overlapping runs merged."""
    return checked(Columns.of(file, (START, STOP)), _intervals, _guesses, _needs)
