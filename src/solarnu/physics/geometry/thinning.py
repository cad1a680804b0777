"""Systematic sampling picks few samples of many, with no bias."""

import numpy as np

from solarnu.core.constants import Array

GOLDEN = (5**0.5 - 1) / 2


def thin(weight: Array, count: int, offset: Array | float = 0.5) -> tuple[Array, Array]:
    """Return the indices and weights of at most `count` samples, even in cumulative weight."""
    if len(weight) <= count:
        return np.arange(len(weight)), weight
    total = np.cumsum(weight)
    picked = np.searchsorted(total, (np.arange(count) + offset) / count * total[-1])
    index, repeats = np.unique(picked, return_counts=True)
    return index, repeats * total[-1] / count


def thin_across(weight: Array, across: Array, count: int) -> tuple[Array, Array]:
    """Return the same as `thin`, but with samples that cover a second variable evenly too.

    Each of the equal shares of the weight is sorted by it, and the picks step by the golden ratio.
    """
    if len(weight) <= count:
        return np.arange(len(weight)), weight
    share = ((np.cumsum(weight) - weight / 2) * (count / weight.sum())).astype(int)
    order = np.argsort(share + (across - across.min()) / (np.ptp(across) + 1))
    index, thinned = thin(weight[order], count, (np.arange(count) * GOLDEN + 0.5) % 1)
    return order[index], thinned
