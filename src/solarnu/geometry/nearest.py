"""The nearest centre to each point, by Euclid's distance. Both ways give the same answer."""

import numpy as np
from scipy.spatial import KDTree

from solarnu.constants import Array
from solarnu.kernels import backend
from solarnu.progress import slices

#: So many centres settle all but a few in a hundred of a year's samples, among 2000 medoids.
WINDOW = 14
POINTS_AT_ONCE = 8192  # they fit in the cache


def by_tree(points: Array, centres: Array) -> Array:
    tree = KDTree(centres, leafsize=8, balanced_tree=False)
    return tree.query(points, workers=backend.current().threads)[1]


def _in_window(points: Array, centres: Array) -> Array:
    """The nearest of the centres about each point's first coordinate, or −1 if one further along
    could be nearer. Both are (coordinate, number), and the centres rise in the first."""
    last_start = centres.shape[1] - WINDOW
    start = (np.searchsorted(centres[0], points[0]) - WINDOW // 2).clip(0, last_start)
    least, best_step = np.full(len(start), np.inf), np.zeros(len(start), np.int8)
    for step in range(WINDOW):
        gap = centres[:, step:].take(start, axis=1, mode="clip") - points
        squared = np.einsum("in,in->n", gap, gap)
        best_step = np.maximum(best_step, (squared < least) * np.int8(step))
        least = np.minimum(least, squared)
    fenced = np.concatenate([[-np.inf], centres[0], [np.inf]])
    clear = np.minimum(points[0] - fenced[start], fenced[start + WINDOW + 1] - points[0])
    return np.where(least < clear * clear, start + best_step, -1)


def by_window(points: Array, centres: Array) -> Array:
    """Twice as fast as the tree, if the centres are spread mostly along their first coordinate."""
    if len(centres) < WINDOW:
        return by_tree(points, centres)
    order = np.argsort(centres[:, 0])
    rising, rank = centres[order].T.copy(), np.empty(len(points), int)
    for part in slices(len(points), POINTS_AT_ONCE):
        rank[part] = _in_window(points[part].T.copy(), rising)
    nearest, unsure = order[rank], rank < 0
    nearest[unsure] = by_tree(points[unsure], centres)
    return nearest
