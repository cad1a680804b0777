"""This module finds the nearest centre to each point, always on the CPU."""

import numpy as np

from solarnu.core.constants import Array


def by_first_coordinate(points: Array, centres: Array, most_steps: int) -> Array:
    """Return each point's nearest centre, or −1 if more than `most_steps` lie in the way.

    Both are (number, 3).
    """
    from solarnu.kernels.cpu.nearest import walk_to_nearest

    order = np.argsort(centres[:, 0])
    rising = centres[order]
    rank = np.searchsorted(rising[:, 0], points[:, 0])
    walk_to_nearest(np.ascontiguousarray(points), rising, most_steps, rank)
    return np.where(rank < 0, -1, order[rank])
