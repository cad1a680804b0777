"""The day's and the night's chords, as the stages after `chords` read them."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from solarnu.constants import Array
from solarnu.geometry.thinning import thin
from solarnu.kernels import earth as kernels
from solarnu.kernels.arguments import Chords, EarthSolver

#: A chord belongs to the medoids or the check paths in the chosen model, or to a 1D comparison.
CHORD_SETS = ("central", "check", "prem", "prem-rock")


class Half(NamedTuple):
    """Chords in order of nadir angle, with weights and distances to the Sun."""

    chords: Chords
    weight: Array
    distance_km: Array

    def take(self, which: Array | slice) -> "Half":
        return Half(self.chords[which], self.weight[which], self.distance_km[which])

    def thinned(self, count: int | None) -> "Half":
        """At most `count` of the chords, evenly spaced in the nadir angle's distribution."""
        index, weight = thin(self.weight, count or len(self.weight))
        return self.take(index)._replace(weight=weight)

    def earth_matrix(self, modes: Array, solver: EarthSolver) -> Array:
        """The weighted mean of rᵢrⱼ* with the vacuum phases, packed. NaN with no chords."""
        if not self.weight.any():
            return np.full((9, modes.shape[1]), np.nan)
        weight = self.weight / self.weight.sum()
        return kernels.path_sum(self.chords, modes, solver, weight, self.distance_km)


def halves(dataset: xr.Dataset, chord_set: str = "central") -> list[Half]:
    """The day and the night."""
    chords = Chords.from_counts(dataset["piece_count"].values, dataset["pieces"].values)
    every = Half(chords, dataset["weight"].values, dataset["distance_km"].values)
    wanted = dataset["chord_set"].values == CHORD_SETS.index(chord_set)
    return [every.take(wanted & (dataset["is_night"].values == night)) for night in (False, True)]
