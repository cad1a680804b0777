"""The nearest centre to each point, by Euclid's distance. Both ways give the same answer."""

from scipy.spatial import KDTree

from solarnu.core.constants import Array
from solarnu.kernels import backend
from solarnu.kernels.nearest import by_first_coordinate

#: A walk that passes more centres than this is slower than the tree.
MOST_STEPS = 100


def by_tree(points: Array, centres: Array) -> Array:
    tree = KDTree(centres, leafsize=8, balanced_tree=False)
    return tree.query(points, workers=backend.current().threads)[1]


def by_walk(points: Array, centres: Array) -> Array:
    """In three dimensions. It is fast if the centres are spread mostly along the first."""
    nearest = by_first_coordinate(points, centres, MOST_STEPS)
    if (unsure := nearest < 0).any():
        nearest[unsure] = by_tree(points[unsure], centres)
    return nearest
