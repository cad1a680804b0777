"""The nearest centre to each point, by Euclid's distance. Both ways give the same answer."""

import numpy as np
from scipy.spatial import KDTree

from solarnu.constants import Array
from solarnu.kernels import backend
from solarnu.kernels.cpu.nearest import walk_to_nearest

#: A walk that passes more centres than this is slower than the tree.
MOST_STEPS = 100


def by_tree(points: Array, centres: Array) -> Array:
    tree = KDTree(centres, leafsize=8, balanced_tree=False)
    return tree.query(points, workers=backend.current().threads)[1]


def by_walk(points: Array, centres: Array) -> Array:
    """In three dimensions. It is fast if the centres are spread mostly along the first."""
    order = np.argsort(centres[:, 0])
    rising = centres[order]
    rank = np.searchsorted(rising[:, 0], points[:, 0])
    walk_to_nearest(np.ascontiguousarray(points), rising, MOST_STEPS, rank)
    nearest = order[rank]
    if (unsure := rank < 0).any():
        nearest[unsure] = by_tree(points[unsure], centres)
    return nearest
