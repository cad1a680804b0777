"""This module bins a site's exposure in the Sun's zenith angle, finely enough for any slices."""

from typing import TYPE_CHECKING

import numpy as np

from solarnu.core.constants import Array

if TYPE_CHECKING:  # a stored `Model` imports this module, and does not wait for SciPy
    from solarnu.physics.geometry.track import Track

#: Equal bins of cos(zenith). An edge with three decimals is one of theirs.
BINS = 4000
EDGES = np.linspace(-1, 1, BINS + 1)


def by_zenith(track: "Track") -> Array:
    """Return the livetime in seconds and the weight in each bin, of shape (2, bin)."""
    index = ((track.cos_zenith + 1) * (BINS / 2)).astype(int).clip(max=BINS - 1)
    return np.array([np.bincount(index, each, BINS) for each in (track.live_s, track.weight)])


def below(binned: Array, cos_zenith: Array) -> Array:
    """Return how much of one row of `by_zenith` lies below each of these values of cos(zenith)."""
    return np.interp(cos_zenith, EDGES, np.append(0, np.cumsum(binned)))
