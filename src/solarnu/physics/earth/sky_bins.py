"""A sky bin holds the chords of the day, of the night, or of a finer range of zenith angles."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import ACTIVE, Array
from solarnu.kernels import earth as kernels
from solarnu.kernels.arguments import Chords, EarthSolver
from solarnu.physics.arrays import EarthTransfer
from solarnu.physics.earth.labels import CHORD_SETS
from solarnu.physics.geometry.thinning import thin


class SkyBin(NamedTuple):
    """Chords in order of nadir angle, with weights, and distances to the Sun if phases count."""

    chords: Chords
    weight: Array
    distance_km: Array | None

    def take(self, which: Array | slice) -> "SkyBin":
        """Return the sky bin with only these chords."""
        distance_km = None if self.distance_km is None else self.distance_km[which]
        return SkyBin(self.chords[which], self.weight[which], distance_km)

    def thinned(self, count: int | None) -> "SkyBin":
        """Return at most `count` of the chords, evenly spaced in the nadir angle's distribution."""
        index, weight = thin(self.weight, count or len(self.weight))
        return self.take(index)._replace(weight=weight)

    @property
    def crosses(self) -> bool:
        """Whether any chord that counts meets matter."""
        return bool(self.weight.any() and len(self.chords.pieces))

    def transfer(self, modes: Array, solver: EarthSolver) -> EarthTransfer:
        """Return the weighted mean over the chords, by the standard kernels. NaN with no chords."""
        if not self.weight.any():
            return EarthTransfer(np.full((ACTIVE, 1, modes.shape[1]), np.nan))
        if self.distance_km is None and not len(self.chords.pieces):
            return EarthTransfer(modes[2:, None] ** 2)
        weight = self.weight / self.weight.sum()
        packed = kernels.path_sum(self.chords, modes, solver, weight, self.distance_km)
        coherences = None if self.distance_km is None else packed[ACTIVE:]
        return EarthTransfer(packed[:ACTIVE, None], coherences)


def halves(
    dataset: xr.Dataset,
    coherent: bool = False,
    chord_set: str = "central",
    denser: int | None = None,
) -> list[SkyBin]:
    """Return the day's and the night's sky bins. The region `denser` gains 1 % in density."""
    pieces = dataset["pieces"].values
    if denser is not None:
        pieces = pieces.copy()
        pieces[dataset["region"].values == denser, 1:] *= 1.01
    chords = Chords.from_counts(dataset["piece_count"].values, pieces)
    every = SkyBin(
        chords, dataset["weight"].values, dataset["distance_km"].values if coherent else None
    )
    wanted = dataset["chord_set"].values == CHORD_SETS.index(chord_set)
    return [every.take(wanted & (dataset["is_night"].values == night)) for night in (False, True)]


def pooled_halves(dataset: xr.Dataset) -> list[SkyBin]:
    """Return the day's and the night's sky bins, with the check paths added.

    Each has the medoids and then the check paths, with the weights of least noise at one energy.
    """
    chords = Chords.from_counts(dataset["piece_count"].values, dataset["pieces"].values)
    every = SkyBin(chords, dataset["pooled_weight"].values, None)
    sets = [CHORD_SETS.index(name) for name in ("central", "check")]
    wanted = np.isin(dataset["chord_set"].values, sets) & (every.weight != 0)
    return [every.take(wanted & (dataset["is_night"].values == night)) for night in (False, True)]
