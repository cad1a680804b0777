"""These two functions find the nearest centre to each point, and give the same answer."""

from scipy.spatial import KDTree

from solarnu.core.constants import Array
from solarnu.kernels import backend
from solarnu.kernels.nearest import by_first_coordinate

#: A walk that passes more centres than this is slower than the tree.
MOST_STEPS = 100


def by_tree(points: Array, centres: Array) -> Array:
    """Return the index of each point's nearest centre by Euclid's distance, from a k-d tree."""
    tree = KDTree(centres, leafsize=8, balanced_tree=False)
    return tree.query(points, workers=backend.current().threads)[1]


def by_walk(points: Array, centres: Array) -> Array:
    """Return the index of each point's nearest centre in 3D, by a walk along the first axis.

    That is fast if the centres are spread mostly along this axis.
    """
    nearest = by_first_coordinate(points, centres, MOST_STEPS)
    if (unsure := nearest < 0).any():
        nearest[unsure] = by_tree(points[unsure], centres)
    return nearest
