"""This module reweights the night's paths, to follow its exposure in nadir angle more closely.

A medoid stands a little off the middle of its cluster, and regeneration ripples with the chord's
length. At one energy that gives noise. What these weights leave of it is from the crust at the
chords' far ends.
"""

import numpy as np
from scipy.linalg import solve_banded

from solarnu.core.constants import Array

#: With fewer, the weights would no longer hold each azimuth's share. More miss the ripples.
PATHS_PER_KNOT = 4


class Hats:
    """Piecewise linear functions of the nadir angle, each 1 at one knot and 0 at the rest."""

    def __init__(self, nadir_deg: Array) -> None:
        """Put a knot at every few of these paths' angles."""
        rising = np.sort(nadir_deg)
        self.knots_deg = np.union1d(rising[::PATHS_PER_KNOT], rising[-1:])

    def _at(self, nadir_deg: Array) -> tuple[Array, Array, Array]:
        """Return (the knot below, the knot above, the upper hat's value)."""
        last = len(self.knots_deg) - 1
        place = np.interp(nadir_deg, self.knots_deg, np.arange(last + 1))
        below = place.astype(int)
        return below, np.minimum(below + 1, last), place - below

    def sums(self, nadir_deg: Array, weight: Array) -> Array:
        """Return Σ weight · hat over the paths, for each hat."""
        (below, above, up), count = self._at(nadir_deg), len(self.knots_deg)
        return np.bincount(below, weight * (1 - up), count) + np.bincount(above, weight * up, count)

    def calibrated(self, nadir_deg: Array, weight: Array, wanted: Array) -> Array:
        """Return the weights whose `sums` are those wanted, with the least Σ change² / weight.

        Each is scaled by 1 + Σ λ · hat, and the multipliers λ solve a tridiagonal system.
        """
        (below, above, up), sums = self._at(nadir_deg), self.sums(nadir_deg, weight)
        with_next = np.bincount(below, weight * up * (1 - up), len(sums))
        with_previous = np.roll(with_next, 1)
        overlaps = [with_previous, sums - with_previous - with_next, with_next]
        multiplier = solve_banded((1, 1), np.array(overlaps), wanted - sums)
        return weight * (1 + (1 - up) * multiplier[below] + up * multiplier[above])
