"""Livetime files."""

from pathlib import Path

import numpy as np

from solarnu.constants import Array
from solarnu.errors import InputError
from solarnu.files.table import read_table
from solarnu.files.values import parse_time

_START = ("start", "start_utc", "start_time", "start_date", "begin", "from")
_STOP = (
    "stop",
    "stop_utc",
    "stop_time",
    "stop_date",
    "end",
    "end_utc",
    "end_time",
    "end_date",
    "to",
)
_COSINE = ("cos_zenith", "coszenith", "cos_z", "cosz")
_LIVETIME = ("livetime_s", "livetime")


def read_intervals(path: Path) -> Array:
    """POSIX (start, stop) of the runs: sorted, with overlaps counted once."""
    table = read_table(path, _START + _STOP)
    if not table.header and table.width != 2:
        raise InputError(f"{path} has {table.width} columns. Head two of them 'start' and 'stop'.")
    start_s, stop_s = (
        np.array(
            [t.timestamp() for t in table.values(table.column(*names, position=i), parse_time)]
        )
        for i, names in enumerate((_START, _STOP))
    )
    table.require(stop_s > start_s, "the run must stop after it starts; the stop is excluded")
    order = np.argsort(start_s)
    start_s, reach_s = start_s[order], np.maximum.accumulate(stop_s[order])
    gap = start_s[1:] > reach_s[:-1]
    return np.column_stack([start_s[np.append(True, gap)], reach_s[np.append(gap, True)]])


def read_histogram(path: Path) -> tuple[Array, Array]:
    """(edges, seconds) of equal bins in cos(zenith) that run from −1 to 1."""
    table = read_table(path, _COSINE + _LIVETIME)
    if not table.header and table.width > 2:
        raise InputError(f"{path} has {table.width} columns. Head one of them 'livetime_s'.")
    livetime_s = table.numbers(table.column(*_LIVETIME, position=table.width - 1))
    table.require(livetime_s >= 0, "a livetime cannot be negative")
    if not livetime_s.any() or len(livetime_s) < 2:
        raise InputError(f"{path} needs two or more bins, and livetime in at least one.")
    edges = np.linspace(-1, 1, len(livetime_s) + 1)
    if table.width > 1:
        cosine, rows = table.axis(table.column(*_COSINE, position=0))
        centred = np.abs(cosine - (edges[1:] + edges[:-1]) / 2) < 0.25 * np.diff(edges)
        table.require(centred[rows], "cos_zenith must be the centres of equal bins from -1 to 1")
        livetime_s = livetime_s[rows]
    return edges, livetime_s
