"""These kernels join the Sun's table to the Earth's result, for each event of a sample."""

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.cpu.runtime import kernel


@kernel
def interpolate(table: Array, place: Array, out: Array) -> None:
    """Write `weights.interpolated` into `out`. The table has a spare last column."""
    for state in range(len(table)):
        for event in range(len(place)):
            before = np.uint32(place[event])
            low, high = table[state, before], table[state, before + np.uint32(1)]
            out[state, event] = low + (place[event] - before) * (high - low)


@kernel
def add_states(shares: Array, contents: Array, slot_of_event: Array, out: Array) -> None:
    """Write `weights.sum_over_states` into `out`."""
    out[:] = 0
    for state in range(len(shares)):
        for event in range(len(out)):
            out[event] += shares[state, event] * contents[state, np.uint32(slot_of_event[event])]
