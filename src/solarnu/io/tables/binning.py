"""This module finds the edges of bins, from their centres or from edges that were rounded."""

from collections.abc import Sequence

import numpy as np

from solarnu.core.constants import Array

#: Single precision keeps about seven digits, so edges that agree to six are the same edge.
SAME_EDGE = 2e-6


def edges_that_fill(centres: Array, first: float, last: float) -> Array | None:
    """Return the edges of adjoining bins with these rising centres, if they fill this range."""
    signs = (-1.0) ** np.arange(len(centres) + 1)
    edges = signs * np.cumsum([first, *(2 * centres * signs[1:])])
    narrowest = np.diff(edges).min()
    return edges if narrowest > 0 and abs(edges[-1] - last) < 1e-6 * narrowest else None


def span_of_equal_bins(centres: Array) -> tuple[float, float]:
    """Return the first and the last edge, if these rising centres belong to equal bins."""
    half_width = np.ptp(centres) / max(len(centres) - 1, 1) / 2
    return centres[0] - half_width, centres[-1] + half_width


def equal_edges(centres: Array, first: float, last: float, slack: float) -> Array | None:
    """Return the edges of equal bins over this range, if they have these rising centres.

    The centres may have been rounded, by up to `slack` times a bin's width.
    """
    edges = np.linspace(first, last, len(centres) + 1)
    misses = np.abs(centres - (edges[1:] + edges[:-1]) / 2)
    return edges if (misses < slack * np.diff(edges)).all() else None


def bins_of(centres: Array, edges: Array) -> Array:
    """Return the low and the high edge of the bin around each centre, as (row, 2)."""
    index = np.searchsorted(edges, centres)
    return np.column_stack([edges[index - 1], edges[index]])


def merged(edges: Array, exact: Sequence[float], floor: float = 0) -> Array:
    """Make edges equal where they differ only by rounding, from each other or from `exact` ones.

    Rounding is relative to an edge's size, or to `floor` for an edge nearer to zero.
    """
    for value in filter(np.isfinite, exact):
        edges = np.where(np.abs(edges - value) <= SAME_EDGE * max(abs(value), floor), value, edges)
    distinct, index = np.unique(edges, return_inverse=True)
    is_new = np.append(True, np.diff(distinct) > SAME_EDGE * np.abs(distinct[1:]).clip(min=floor))
    return distinct[is_new][np.cumsum(is_new) - 1][index].reshape(edges.shape)
