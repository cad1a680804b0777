"""The day's and the night's chords, as the stages after `chords` read them."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.new_physics import Modes
from solarnu.kernels import earth as kernels
from solarnu.kernels import general
from solarnu.kernels.arguments import GENERAL_HALVED, Chords, EarthSolver
from solarnu.physics.earth.labels import CHORD_SETS
from solarnu.physics.geometry.thinning import thin
from solarnu.physics.oscillation import AnyModes


class Half(NamedTuple):
    """Chords in order of nadir angle, with weights, and distances to the Sun if phases count."""

    chords: Chords
    weight: Array
    distance_km: Array | None

    def take(self, which: Array | slice) -> "Half":
        distance_km = None if self.distance_km is None else self.distance_km[which]
        return Half(self.chords[which], self.weight[which], distance_km)

    def thinned(self, count: int | None) -> "Half":
        """At most `count` of the chords, evenly spaced in the nadir angle's distribution."""
        index, weight = thin(self.weight, count or len(self.weight))
        return self.take(index)._replace(weight=weight)

    @property
    def crosses(self) -> bool:
        """Whether any chord that counts meets matter."""
        return bool(self.weight.any() and len(self.chords.pieces))

    def _flavour_matrices(self, modes: Modes, solver: EarthSolver) -> Array:
        if not self.crosses:
            return modes.in_vacuum * (1 if self.weight.any() else np.nan)
        chords = self.chords.halved() if solver == GENERAL_HALVED else self.chords
        return general.flavour_sum(chords, modes, self.weight / self.weight.sum())

    def earth_matrix(self, modes: AnyModes, solver: EarthSolver) -> Array:
        """The weighted mean of rᵢrⱼ* with the vacuum phases, packed. NaN with no chords.

        With new physics it is each mass state's flavour density matrix, (state, element, mode).
        """
        if isinstance(modes, Modes):
            return self._flavour_matrices(modes, solver)
        if not self.weight.any():
            return np.full((9, modes.shape[1]), np.nan)
        if self.distance_km is None and not len(self.chords.pieces):
            return np.pad(modes[2:] ** 2, [(0, 6), (0, 0)])
        weight = self.weight / self.weight.sum()
        return kernels.path_sum(self.chords, modes, solver, weight, self.distance_km)


def halves(
    dataset: xr.Dataset,
    coherent: bool = False,
    chord_set: str = "central",
    denser: int | None = None,
) -> list[Half]:
    """The day and the night. The region `denser` gains 1 % in density."""
    pieces = dataset["pieces"].values
    if denser is not None:
        pieces = pieces.copy()
        pieces[dataset["region"].values == denser, 1:] *= 1.01
    chords = Chords.from_counts(dataset["piece_count"].values, pieces)
    every = Half(
        chords, dataset["weight"].values, dataset["distance_km"].values if coherent else None
    )
    wanted = dataset["chord_set"].values == CHORD_SETS.index(chord_set)
    return [every.take(wanted & (dataset["is_night"].values == night)) for night in (False, True)]


def pooled_halves(dataset: xr.Dataset) -> list[Half]:
    """The medoids and then the check paths, with the weights of least noise at one energy."""
    chords = Chords.from_counts(dataset["piece_count"].values, dataset["pieces"].values)
    every = Half(chords, dataset["pooled_weight"].values, None)
    sets = [CHORD_SETS.index(name) for name in ("central", "check")]
    wanted = np.isin(dataset["chord_set"].values, sets) & (every.weight != 0)
    return [every.take(wanted & (dataset["is_night"].values == night)) for night in (False, True)]
