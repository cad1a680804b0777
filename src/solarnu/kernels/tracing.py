"""This module traces chords through concentric shells, always on the CPU."""

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.arguments import Chords


def through_shells(
    tops_km: Array,
    cubics: Array,
    radius_km: float,
    closest_km: Array,
    length_km: Array,
    budget: float,
) -> tuple[Chords, Array]:
    """Return the chords from a point at that radius, and each piece's shell.

    `cubics` give V in r / 6371 km. A ray passes nearest to the centre after `closest_km`.
    """
    from solarnu.kernels.cpu.shells import trace_shells

    first, room = int(np.searchsorted(tops_km[:-1], radius_km)), 32 * len(length_km)
    offsets = np.zeros(len(length_km) + 1, np.int64)
    while True:
        rows = np.empty((room, 5))
        trace_shells(
            tops_km**2, cubics, first, radius_km, closest_km, length_km, budget, offsets, rows
        )
        if offsets[-1] <= room:
            rows = rows[: offsets[-1]]
            return Chords(offsets, np.ascontiguousarray(rows[:, :4])), rows[:, 4].astype(np.intp)
        room = 2 * int(offsets[-1])
