"""A detector counts its events in bins of observed energy and of the Sun's zenith angle."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.physics.detector.folding import ResponseMatrix

#: The energies of a reaction that is only counted.
ANY_ENERGY_MEV = (0, np.inf)
DAYTIME, NIGHTTIME, ALL_DAY = (0, 1), (-1, 0), (-1, 1)


def slice_name(low: float, high: float) -> str:
    """Return the name of the slice of the sky between two values of cos(zenith)."""
    named: dict[tuple[float, float], str] = {DAYTIME: "day", NIGHTTIME: "night", ALL_DAY: "always"}
    return named.get((low, high), f"cos(zenith) {low:z.4g} to {high:z.4g}")


def _covers(bounds: Array, edges: Array) -> Array:
    """Whether each pair of bounds takes in each cell between the edges, as (cell, pair)."""
    return (bounds[:, 0] <= edges[:-1, None]) & (edges[1:, None] <= bounds[:, 1])


class Bins(NamedTuple):
    """A detector's bins, as low and high edges of shape (bin, 2). They need not form a grid."""

    energy_mev: Array
    cos_zenith: Array

    @classmethod
    def crossed(cls, energy_mev: Array, cos_zenith: Array) -> "Bins":
        """Return a bin for each pair of energies in each slice of the sky."""
        energies_mev = np.tile(energy_mev, (len(cos_zenith), 1))
        return cls(energies_mev, np.repeat(cos_zenith, len(energy_mev), axis=0))

    @property
    def size(self) -> int:
        return len(self.energy_mev)

    def take(self, which: Array) -> "Bins":
        """Return only these bins."""
        return Bins(self.energy_mev[which], self.cos_zenith[which])

    @property
    def energy_edges_mev(self) -> Array:
        """The distinct edges of the bins in energy, in rising order."""
        return np.unique(self.energy_mev)

    @property
    def zenith_edges(self) -> Array:
        """The edges of the slices of the sky, in cos(zenith). No slice has both day and night."""
        return np.union1d(self.cos_zenith, [-1, 0, 1])

    def first_overlap(self) -> tuple[int, int] | None:
        """Return the first bin that overlaps an earlier one, with that one, or else None."""
        energies = np.searchsorted(self.energy_edges_mev, self.energy_mev)
        angles = np.searchsorted(self.zenith_edges, self.cos_zenith)
        owners = np.full((energies.max(), angles.max()), -1)
        for index in range(self.size):
            cells = owners[slice(*energies[index]), slice(*angles[index])]
            if cells.max() >= 0:
                return index, int(cells.max())
            cells[:] = index
        return None

    def labels(self) -> list[str]:
        """Return a description of each bin, such as "night, 5 to 6 MeV"."""
        labels = []
        for (low_mev, high_mev), (low, high) in zip(*self, strict=True):
            sky, has_energy = slice_name(low, high), np.isfinite(high_mev)
            labels.append(f"{sky}, {low_mev:.6g} to {high_mev:.6g} MeV" if has_energy else sky)
        return labels


def pairs(edges: Array) -> Array:
    """Return the low and the high edge of each bin between these edges, as (bin, 2)."""
    return np.column_stack([edges[:-1], edges[1:]])


@dataclass(frozen=True)
class Cells:
    """The grid of all the bins' edges, and which of its cells each bin is made of."""

    #: (cell, bin), along energy and along the sky.
    in_energy: Array
    in_sky: Array

    @classmethod
    def of(cls, bins: Bins) -> "Cells":
        """Return the cells of these bins."""
        in_energy = _covers(bins.energy_mev, bins.energy_edges_mev)
        return cls(in_energy, _covers(bins.cos_zenith, bins.zenith_edges))

    def take(self, which: Array) -> "Cells":
        """Return the same grid, with only these bins."""
        return Cells(self.in_energy[:, which], self.in_sky[:, which])

    def binned_response(self, response: ResponseMatrix, days: Array) -> "BinnedResponse":
        """Return the bins' response, from each energy cell's daily events and each slice's days."""
        by_slice = {}
        for index in np.flatnonzero(days).tolist():
            bins = np.flatnonzero(self.in_sky[index])
            exposure = days[index] * self.in_energy[:, bins]
            by_slice[index] = (
                bins,
                ResponseMatrix(response.floor @ exposure, response.gain @ exposure),
            )
        return BinnedResponse(self.in_sky.shape[1], by_slice)


@dataclass(frozen=True)
class BinnedResponse:
    """The map from one source's P_ee (set, slice, energy) to its events in each bin."""

    size: int
    #: For each slice with livetime: the bins that it adds to, and the events that it adds.
    by_slice: dict[int, tuple[Array, ResponseMatrix]]

    def __call__(self, pee: Array) -> Array:
        events = np.zeros((len(pee), self.size))
        for index, (bins, response) in self.by_slice.items():
            events[:, bins] += response(pee[:, index])
        return events
