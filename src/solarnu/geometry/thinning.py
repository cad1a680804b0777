"""Systematic sampling: few samples of many, with no bias."""

import numpy as np

from solarnu.constants import Array


def thin(weight: Array, count: int) -> tuple[Array, Array]:
    """(indices, weights) of at most `count` samples, evenly spaced in cumulative weight."""
    if len(weight) <= count:
        return np.arange(len(weight)), weight
    total = np.cumsum(weight)
    picked = np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])
    index, repeats = np.unique(picked, return_counts=True)
    return index, repeats * total[-1] / count
