"""This module turns candidates into events, by the flavours that each neutrino arrives with.

Every candidate gets a time, and so the Sun's distance and its own chord through the Earth. It is
kept with the chance Tr(ρσ)/ceiling, where ρ is its density matrix of the flavours. The number that
are kept is then Poisson's, with the detector's rate as its mean.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import ACTIVE, Array
from solarnu.core.progress import batches
from solarnu.kernels.arguments import ChordGroups
from solarnu.kernels.general import event_amplitudes
from solarnu.kernels.modes import packed
from solarnu.kernels.threads import in_threads
from solarnu.physics.earth.hall import Hall
from solarnu.physics.flight import FlightLink
from solarnu.physics.geometry.livetime import Livetime
from solarnu.physics.geometry.place import Place, towards_sun
from solarnu.physics.geometry.track import Track, track_at
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.simulation.candidates import Candidates, Cells
from solarnu.physics.sun.link import interpolated_shares

#: A batch has about so many candidates, and so many batches are made at once.
BATCH, BATCHES_AT_ONCE = 2**15, 8
#: This lies above (1 AU / distance)² at perihelion.
LARGEST_INVERSE_SQUARE = 1.04


class EventBatch(NamedTuple):
    """Events in the order of their times."""

    reactions: Candidates
    sun: Track
    #: 0 for ν_e, 1 for ν_μ and 2 for ν_τ.
    flavour: Array
    #: The recoil's azimuth about the neutrino's direction, in radians.
    turn: Array

    def directions(self) -> tuple[Array, Array]:
        """Return the unit vectors of the neutrinos and of the recoils, as (east, north, up)."""
        nadir_deg, azimuth_deg = self.sun.nadir_deg, self.sun.azimuth_deg
        along = -towards_sun(nadir_deg, azimuth_deg)
        first = towards_sun(nadir_deg + 90, azimuth_deg)  # at right angles to the neutrino
        turn, cosine = self.turn[:, None], self.reactions.cos_sun[:, None]
        across = np.cos(turn) * first + np.sin(turn) * np.cross(along, first)
        return along, cosine * along + np.sqrt(1 - cosine**2) * across


@dataclass(frozen=True)
class Propagation:
    """Takes single neutrinos from the Sun's surface to the detector, with all three flavours."""

    #: For each source: its grid of energies, and the mass states' shares (state, energy) on it.
    leaving: Sequence[tuple[Array, Array]]
    flight: FlightLink
    hamiltonian: Hamiltonian
    best: Oscillation
    hall: Hall
    tolerance: float

    def flavours(self, source: Array, energy_mev: Array, sun: Track) -> Array:
        """Return each neutrino's density matrix of the active flavours, as (element, neutrino)."""
        at_surface = np.empty((self.hamiltonian.states, len(source)))
        for place, (grid_mev, shares) in enumerate(self.leaving):
            is_own = source == place
            at_surface[:, is_own] = interpolated_shares(energy_mev[is_own], grid_mev, shares)
        at_earth = self.flight.shares(at_surface, energy_mev, sun.distance_km)
        chords = self.hall.chords(sun.nadir_deg, sun.azimuth_deg, self.tolerance)
        groups = ChordGroups.of(chords.rounded(self.tolerance).for_general_solver())
        modes = self.hamiltonian.modes(np.array([self.best]), groups.in_slots(energy_mev))
        amplitudes = event_amplitudes(groups, modes, ACTIVE)[..., groups.slot_of_chord]
        return packed(np.einsum("ain,bin->abn", amplitudes * at_earth, amplitudes.conj()))


@dataclass(frozen=True)
class Generator:
    """Draws a detector's events. Each batch has its own stretch of time and its own random numbers.

    So the events depend on the `seed`, and not on the number of threads.
    """

    cells: Sequence[Cells]
    propagation: Propagation
    ephemeris: xr.Dataset
    place: Place
    livetime: Livetime
    exposure_s: float
    seed: tuple[int, ...]

    @cached_property
    def _mean_candidates(self) -> Array:
        """The mean number of candidates in each of the `cells`, over the whole exposure."""
        per_s = np.array([each.per_s for each in self.cells])
        return per_s * self.exposure_s * LARGEST_INVERSE_SQUARE / self.livetime.mean_chance

    @property
    def batch_count(self) -> int:
        """The number of batches."""
        return max(math.ceil(self._mean_candidates.sum() / BATCH), 1)

    def batch(self, index: int) -> EventBatch | None:
        """Return the events of one batch, or None if it has none."""
        return self._drawn(np.random.default_rng([*self.seed, index]), index, self.batch_count)

    def rough_count(self) -> int:
        """Estimate the number of events, from one batch that is spread over the whole livetime."""
        spread = self._drawn(np.random.default_rng(0), 0, 1)
        return len(spread.flavour) * self.batch_count if spread else 0

    def _drawn(self, rng: np.random.Generator, part: int, parts: int) -> EventBatch | None:
        """Return the events among one batch's share of all the candidates.

        The livetime is cut into equal `parts`, and the times lie in the one with the number `part`.
        """
        counts = rng.poisson(self._mean_candidates / self.batch_count)
        drawn = [cells.draw(n, rng) for cells, n in zip(self.cells, counts, strict=True) if n]
        if not (count := sum(len(each.lot) for each in drawn)):
            return None
        joined = (np.concatenate(column, axis=-1) for column in zip(*drawn, strict=True))
        candidates = Candidates(*joined).take(rng.permutation(count))

        time_s = self.livetime.time_s((part + np.sort(rng.random(count))) / parts)
        sun = track_at(self.ephemeris, self.place, time_s.round(6), 1)
        chance = self.livetime.chance(sun) * sun.inverse_square / LARGEST_INVERSE_SQUARE
        if not (arrives := rng.random(count) < chance).any():
            return None
        candidates, sun = candidates.take(arrives), sun.take(arrives)

        density = self.propagation.flavours(candidates.source, candidates.energy_mev, sun)
        by_element = density * candidates.relative_sigma
        if not (reacts := candidates.lot < by_element.sum(axis=0)).any():
            return None
        # With NSI the flavours interfere. The label then goes by the terms that do not.
        so_far = np.cumsum(by_element[:ACTIVE, reacts], axis=0)
        for_flavour, for_turn = rng.random((2, reacts.sum()))
        flavour = (for_flavour * so_far[-1] > so_far[:-1]).sum(axis=0)
        return EventBatch(candidates.take(reacts), sun.take(reacts), flavour, 2 * np.pi * for_turn)

    def batches(self) -> Iterator[EventBatch]:
        """Yield every batch that has events, in the order of time. Few are in memory at once."""
        for some in batches(self.batch_count, BATCHES_AT_ONCE, "events"):

            def draw(one: slice, first: int = some.start) -> EventBatch | None:
                return self.batch(first + one.start)

            yield from filter(None, list(in_threads(draw, some.stop - some.start, 1, "batches")))
