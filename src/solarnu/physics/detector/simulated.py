"""A simulated response is a user's matrix from bins of true energy to bins of observed energy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from solarnu.core.constants import Array

#: To draw from a row, its observed bins are divided until there are about so many.
DRAWING_BINS = 2000


@dataclass(frozen=True, eq=False)
class SimulatedResponse:
    """Holds the chance that a recoil in each true bin is observed in each bin, as (true, observed).

    What a row lacks of 1 is not detected, and nor is any recoil outside the true bins. `width`
    stretches each row about its mean, as an error of the resolution does.
    """

    true_mev: Array
    observed_mev: Array
    probability: Array
    width: float = 1

    def reach_mev(self, recoil_mev: float) -> float:
        """Return the highest energy at which any recoil up to this one is observed."""
        is_reached = self.probability[self.true_mev[:-1] < recoil_mev].any(axis=0)
        return float(self.observed_mev[1:].max(initial=0, where=is_reached))

    def _below(self, probability: Array, energy_mev: Array) -> Array:
        """Return each of these rows' chance to be observed below each energy: (row, energy).

        Between the matrix's own edges that chance is a monotone cubic, so it has no steps.
        """
        edges_mev, rows = self.observed_mev, np.arange(len(probability))[:, None]
        middle_mev = (edges_mev[1:] + edges_mev[:-1]) / 2
        mean_mev = (probability @ middle_mev / probability.sum(axis=1))[:, None]
        at_mev = (mean_mev + (energy_mev - mean_mev) / self.width).clip(*edges_mev[[0, -1]])

        at_edges = np.pad(probability.cumsum(axis=1), [(0, 0), (1, 0)])
        with np.errstate(over="ignore"):  # where a tail's chance is next to nothing
            cubics = scipy.interpolate.PchipInterpolator(edges_mev, at_edges, axis=1).c
        bins = np.searchsorted(edges_mev[1:-1], at_mev, "right")
        past_edge_mev, below = at_mev - edges_mev[bins], np.zeros(at_mev.shape)
        for coefficients in cubics:  # by Horner's rule, as each row has energies of its own
            below = below * past_edge_mev + coefficients[bins, rows]
        return below

    def migration(self, true_mev: Array, observed_mev: Array) -> Array:
        """Return the chance that a recoil, spread evenly over a true bin, is seen in each bin."""
        own_low_mev, own_high_mev = self.true_mev[:-1], self.true_mev[1:]
        is_used = (own_low_mev < true_mev[-1]) & self.probability.any(axis=1)
        if not is_used.any():
            return np.zeros((len(true_mev) - 1, len(observed_mev) - 1))
        low_mev = np.maximum(true_mev[:-1, None], own_low_mev[is_used])
        high_mev = np.minimum(true_mev[1:, None], own_high_mev[is_used])
        share_in_row = (high_mev - low_mev).clip(min=0) / np.diff(true_mev)[:, None]
        chance = np.diff(self._below(self.probability[is_used], observed_mev), axis=1)
        return share_in_row @ np.where(chance > 1e-12, chance, 0)  # below that is only rounding

    @cached_property
    def _for_drawing(self) -> tuple[Array, Array]:
        """Fine edges of observed energy, and each row's chance to be observed below each."""
        bins = len(self.observed_mev) - 1
        places = np.linspace(0, bins, bins * max(DRAWING_BINS // bins, 1) + 1)
        edges_mev = np.interp(places, np.arange(bins + 1), self.observed_mev)
        below, is_used = (
            np.zeros((len(self.probability), len(places))),
            self.probability.any(axis=1),
        )
        below[is_used] = self._below(self.probability[is_used], edges_mev)
        return edges_mev, below

    def drawn(self, recoil_mev: Array, uniform: Array) -> Array:
        """Return each recoil's observed energy, from a number in [0, 1). NaN is not detected."""
        (edges_mev, below), observed_mev = self._for_drawing, np.full(len(recoil_mev), np.nan)
        rows = np.searchsorted(self.true_mev, recoil_mev, "right") - 1
        for row in np.unique(rows[(rows >= 0) & (rows < len(below))]):
            is_own = rows == row
            observed_mev[is_own] = np.interp(uniform[is_own], below[row], edges_mev, right=np.nan)
        return observed_mev
