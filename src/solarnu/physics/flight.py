"""The second link of the chain is the flight from the Sun's surface to the Earth.

A sky bin sees the Sun from a range of distances, and a grid of energies stands for a continuum. A
pseudo-Dirac phase can turn many times within either. So the flight is averaged over each sky bin's
own distances, and also between the grid's energies for a source on which it oscillates.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from solarnu.core.constants import AU_KM, Array
from solarnu.core.progress import slices
from solarnu.kernels.scan import after_flight
from solarnu.physics.arrays import FlavourDensity, MassFractions
from solarnu.physics.flux.matching import interpolation
from solarnu.physics.geometry.distances import DISTANCES_KM
from solarnu.physics.models.effect import Effect

#: A flight that is smooth over the orbit is computed at these five distances alone. Row i of the
#: matrix interpolates from them to DISTANCES_KM[i].
_NODES = chebyshev.chebpts1(5)
FEW_DISTANCES_KM = DISTANCES_KM.mean() + np.ptp(DISTANCES_KM) / 2 * _NODES
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, 4))
_FROM_FEW = chebyshev.chebvander(np.linspace(-1, 1, len(DISTANCES_KM)), 4) @ _TO_SERIES
#: It counts as smooth if the last two terms of its Chebyshev series in the distance are below this.
SMOOTH_TERM = 1e-5
#: A continuum on which the flight oscillates is sampled at no fewer energies than this.
FINE_ENERGIES = 2048
#: Differences in a share below this are only rounding.
ROUNDING = 1e-9
#: A hook is called on at most about so many points at once.
POINTS_AT_ONCE = 2**18


@dataclass(frozen=True)
class FlightLink:
    """Applies each effect that acts in flight. In the Standard Model there is none."""

    effects: tuple[Effect, ...] = ()

    def shares(self, shares: Array, energy_mev: Array, distance_km: Any = AU_KM) -> Array:
        """Return the mass states' shares after this distance. The states are on the first axis."""
        for effect in self.effects:
            # An effect gets a copy of the full shape, which it may write to.
            shape = np.broadcast(shares[0], energy_mev, distance_km).shape
            own = np.empty((len(shares), *shape))
            for state, share in enumerate(shares):
                own[state] = share
            shares = effect.in_flight(own, energy_mev, distance_km)
        return shares

    def arriving(
        self, leaving: MassFractions, source: str, energy_mev: Array, distance_shares: Array
    ) -> list[MassFractions]:
        """Return what reaches the Earth in each sky bin, from one source on its grid of energies.

        `distance_shares` is (sky bin, distance), at `DISTANCES_KM`.
        """
        if not self.effects:
            return [leaving] * len(distance_shares)
        mean = _of_one_source(self, source, tuple(energy_mev), len(leaving.shares))
        at_earth = mean.arriving(leaving.shares, distance_shares)
        return [MassFractions(each.swapaxes(0, 1)) for each in at_earth]

    def at_detector(
        self, flavours: Sequence[Array], at_earth: Sequence[MassFractions]
    ) -> FlavourDensity:
        """Return the density from each sky bin's flavours, and from what reached the Earth there.

        P_ee alone does not tell how many neutrinos were lost, so their active share is added.
        """
        density = FlavourDensity.of_sky_bins(flavours)
        if not self.effects:
            return density
        return density.with_active_share(np.stack([x.shares.sum(axis=0) for x in at_earth], axis=1))


def _turning_points(by_energy: Array) -> list[int]:
    """Return each i at which some row rises from i to i + 1 and then falls, or the reverse."""
    steps = by_energy[:, 1:] - by_energy[:, :-1]
    return np.flatnonzero((steps[:, 1:] * steps[:, :-1]).min(axis=0) < -(ROUNDING**2)).tolist()


class MeanFlight:
    """The flight on the grids of some sources, which lie end to end, with its means.

    A flight is nearly always linear in the shares. It is then computed once for each pure state,
    and that serves all sets of oscillation parameters.
    """

    def __init__(self, link: FlightLink, grids_mev: Mapping[str, Array], states: int) -> None:
        self._link, self._grids_mev, self._states = link, grids_mev, states
        self._energy_mev = np.concatenate(list(grids_mev.values()))
        pure = np.eye(states)[:, :, None, None]
        #: (state at the Earth, pure state at the Sun, distance, energy)
        on_grid = link.shares(pure, self._energy_mev, FEW_DISTANCES_KM[:, None])
        self._is_linear = all(each.IS_LINEAR for each in link.effects) or self._tests_linear(
            on_grid
        )
        is_smooth = abs(_TO_SERIES[-2:] @ on_grid).max() < SMOOTH_TERM
        self._oscillating = self._oscillating_sources(on_grid[:, :, len(_NODES) // 2])
        self._distance_km = FEW_DISTANCES_KM if is_smooth else DISTANCES_KM
        if self._is_linear:
            is_done = is_smooth and not self._oscillating
            computed = on_grid if is_done else self._computed(pure[:, :, 0])
            self._of_pure_states = np.ascontiguousarray(computed)

    def _tests_linear(self, of_pure_states: Array) -> bool:
        """Return whether two unequal mixtures of the states arrive as the pure states foretell."""
        rising = np.arange(1.0, self._states + 1) ** 3
        mixtures = np.column_stack([rising, rising[::-1]]) / rising.sum()
        found = self._link.shares(mixtures[:, :, None], self._energy_mev, FEW_DISTANCES_KM[0])
        return bool(abs(found - mixtures.T @ of_pure_states[:, :, 0]).max() < ROUNDING)

    def _oscillating_sources(self, of_pure_states: Array) -> list[str]:
        """Return the continuous sources on whose grid some share both rises and falls."""
        turns = _turning_points(of_pure_states.reshape(-1, len(self._energy_mev)))
        found, start = [], 0  # a source of lines has no more than two energies
        for source, grid_mev in self._grids_mev.items():
            if bisect_left(turns, start) < bisect_left(turns, start + len(grid_mev) - 2):
                found.append(source)
            start += len(grid_mev)
        return found

    @cached_property
    def _samples(self) -> tuple[Array, "scipy.sparse.csr_array"]:
        """The energies at which the flight is computed, and the interpolation from the grids."""
        samples_mev, blocks = [], []
        for source, grid_mev in self._grids_mev.items():
            steps = len(grid_mev) - 1
            parts = -(-FINE_ENERGIES // steps) if source in self._oscillating else 1
            places = np.arange(steps * parts + 1) / parts
            samples_mev.append(np.interp(places, np.arange(len(grid_mev)), grid_mev))
            blocks.append(interpolation(samples_mev[-1], grid_mev))
        return np.concatenate(samples_mev), scipy.sparse.block_diag(blocks, format="csr")

    def _computed(self, shares: Array) -> Array:
        """Return (state, set, distance, energy), from the shares (state, set, energy) at the Sun.

        The value at a grid's energy is the mean of the samples between its two neighbours, with a
        triangular weight. An integral over the grid then equals one over the samples.
        """
        samples_mev, from_grid = self._samples
        to_grid = (from_grid / from_grid.sum(axis=0)).tocsr()
        states, sets, _ = shares.shape
        on_grid = np.broadcast_to(shares, (states, sets, len(self._energy_mev)))
        leaving = (on_grid.reshape(states * sets, -1) @ from_grid.T).reshape(states, sets, 1, -1)
        found = np.empty((states, sets, len(self._distance_km), len(self._energy_mev)))
        for some in slices(len(self._distance_km), max(POINTS_AT_ONCE // leaving[0].size, 1)):
            arriving = self._link.shares(leaving, samples_mev, self._distance_km[some, None])
            means = arriving.reshape(-1, len(samples_mev)) @ to_grid
            found[:, :, some] = means.reshape(*arriving.shape[:3], -1)
        return found

    def arriving(self, shares: Array, distance_shares: Array, columns: Any = slice(None)) -> Array:
        """Return the mean shares at the Earth, as (sky bin, set, state, energy).

        The `shares` (state, set, energy) leave the Sun at these `columns` of the grids.
        """
        is_smooth = self._distance_km is FEW_DISTANCES_KM
        weights = distance_shares @ _FROM_FEW if is_smooth else distance_shares
        if self._is_linear:
            matrix = self._of_pure_states
            if isinstance(columns, slice):
                return after_flight(matrix, weights, columns.start or 0, shares)
            return after_flight(matrix.take(columns, axis=3), weights, 0, shares)
        states, sets, energies = shares.shape
        everywhere = np.full((states, 1, len(self._energy_mev)), 1 / states)
        found = np.empty((len(weights), sets, states, energies))
        for row in range(sets):
            everywhere[:, 0, columns] = shares[:, row]
            mean = weights @ self._computed(everywhere)[:, 0][..., columns]
            found[:, row] = mean.swapaxes(0, 1)
        return found


@lru_cache(maxsize=2)  # a site's summary asks for the same flight in each case of the Earth
def _of_one_source(
    link: FlightLink, source: str, energy_mev: tuple[float, ...], states: int
) -> MeanFlight:
    return MeanFlight(link, {source: np.array(energy_mev)}, states)
