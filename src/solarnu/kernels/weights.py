"""These functions join the Sun to the Earth for each event of a sample, always on the CPU."""

import numpy as np

from solarnu.core.constants import Array


def interpolated(table: Array, place: Array) -> Array:
    """Return a table (state, knot) at these fractional knots, as (state, event). It is linear."""
    from solarnu.kernels.cpu.weights import interpolate

    out = np.empty((len(table), len(place)))
    interpolate(np.column_stack([table, table[:, -1]]), place, out)
    return out


def sum_over_states(shares: Array, contents: Array, slot_of_event: Array, out: Array) -> None:
    """Write Σᵢ shares[i, event] · contents[i, the event's slot] into `out`."""
    from solarnu.kernels.cpu.weights import add_states

    add_states(np.ascontiguousarray(shares), contents, slot_of_event, out)
