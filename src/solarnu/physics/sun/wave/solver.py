"""What leaves a Sun with a wave, at a resolution that each mode chooses for itself.

A result comes with its *doubts*: a few changes to it, whose effects on any quantity add in
quadrature to that quantity's numerical error. Eight are from the rings, and one from the mesh.
"""

import logging
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.new_physics import ACTIVE, Modes, NewPhysics
from solarnu.core.progress import slices
from solarnu.io.tables.user_file import File
from solarnu.kernels import general, sun
from solarnu.kernels.arguments import SINGLE_TOLERANCE, Chords
from solarnu.kernels.threads import in_threads
from solarnu.physics.oscillation import AnyModes, modes_under
from solarnu.physics.sun.propagation import FLAVOURS
from solarnu.physics.sun.wave.cost import MOST_RINGS
from solarnu.physics.sun.wave.rays import SHARE, WaveRays
from solarnu.physics.sun.wave.shape import Wave, height_of_each
from solarnu.physics.sun.wave.table import ripple_of

#: The rings fall into so many interleaved sets, each of which covers the whole source.
SETS = 8
#: The mesh is checked on so many rings, and halved up to this fineness.
CHECK_RINGS, FINEST = 16, 16
#: The rings' doubts are this many standard errors. A mesh whose error goes as the square of its
#: cells errs by this multiple of what halving changes.
STANDARD_ERRORS, PER_HALVING = 3, 4 / 3
ENOUGH_PHASES = 8
CELLS_AT_ONCE = 4_000_000
log = logging.getLogger(__name__)


class Estimate(NamedTuple):
    """`matrix` is (element, mode), and `doubts` of its diagonal are (doubt, state, mode)."""

    matrix: Array
    doubts: Array


def in_quadrature(doubts: Array) -> Array:
    return np.linalg.norm(doubts, axis=0)


def _error_of_mean(by_phase: Array) -> Array:
    """The first harmonic that so few phases take for a constant, from the last that they see.

    That is an even one, as a resonance goes with the square of the wave's height. The further it
    has fallen from the whole swing, the further the next falls from it.
    """
    phases = len(by_phase)
    if phases < 4:
        return np.zeros(by_phase.shape[1:])
    harmonic = 2 * (phases // 4)
    last = np.fft.rfft(by_phase, axis=0)[harmonic].real / phases
    if 2 * harmonic < phases:
        last *= 2  # for its negative frequency
    swing = np.ptp(by_phase, axis=0)
    fall = np.divide(phases / 2 * abs(last), swing, out=np.zeros_like(swing), where=swing > 0)
    return last * fall.clip(max=1)


def over_period(at_heights: list[Estimate], phases: int) -> Estimate:
    """The mean, with one more doubt."""
    if phases > 1 and (phases < ENOUGH_PHASES or phases % 4):
        log.warning(
            "sun.wave.phases: with %d, the mean and the modulation may err by more than their "
            "numerical errors say. Give a multiple of 4, from %d up.",
            *(phases, ENOUGH_PHASES),
        )
    by_phase = [at_heights[index] for index in height_of_each(phases)]
    matrices = np.array([each.matrix for each in by_phase])
    doubts = np.mean([each.doubts for each in by_phase], axis=0)
    of_phases = _error_of_mean(matrices[:, : doubts.shape[1]])
    return Estimate(matrices.mean(axis=0), np.concatenate([doubts, of_phases[None]]))


@dataclass(frozen=True)
class WavySun:
    """At one `height` of the wave. `target` is the error allowed in the share of a mass state."""

    rays: WaveRays
    height: float
    target: float
    fewest_rings: int
    solver: str = "cf4"
    physics: NewPhysics | None = None

    @classmethod
    def of(
        cls,
        model: xr.Dataset,
        wave: Wave,
        profile: File | None = None,
        physics: NewPhysics | None = None,
        **settings: Any,
    ) -> "WavySun":
        rays = WaveRays(model, ripple_of(wave, profile), physics.strength if physics else None)
        return cls(rays, physics=physics, **settings)

    @property
    def states(self) -> int:
        return self.physics.states if self.physics else ACTIVE

    def propagated(self, pieces: list[Array], modes: AnyModes) -> Array:
        chords = Chords.from_counts(np.array(list(map(len, pieces))), np.concatenate(pieces))
        if isinstance(modes, Modes):
            return general.source_sum(chords.rounded(SINGLE_TOLERANCE), modes)
        return sun.source_sum(chords, modes, FLAVOURS[self.solver])

    def summed(self, rings: Array, modes: AnyModes, fineness: int) -> Array:
        """The matrix over these rings, by their shares."""
        cells = len(self.rays.edges_km(rings[0], fineness))
        total = np.zeros(1)
        for batch in slices(len(rings), max(CELLS_AT_ONCE // cells, 1)):

            def lay_out(one: slice, some: Array = rings[batch]) -> Array:
                return self.rays.pieces(some[one.start], self.height, fineness)

            pieces = list(in_threads(lay_out, batch.stop - batch.start, 1, "mesh"))
            total = total + self.propagated(pieces, modes)
        return total

    def _mesh(self, modes: AnyModes) -> tuple[Array, Array]:
        """The fineness that each mode needs, and the error (state, mode) that is left at it."""
        rings = self.rays.rings(2 * CHECK_RINGS, np.arange(1, 2 * CHECK_RINGS, 2))
        rings = rings[:: len(self.rays.azimuths)]
        rings[:, SHARE] /= rings[:, SHARE].sum()
        count, states = modes.shape[1], self.states
        needed, error = np.ones(count, int), np.zeros((states, count))
        waiting, fineness = np.arange(count), 1
        coarse = self.summed(rings, modes, fineness)[:states]
        while len(waiting) and fineness <= FINEST:
            fine = self.summed(rings, modes.take(waiting, axis=1), 2 * fineness)[:states]
            needed[waiting], error[:, waiting] = fineness, PER_HALVING * (coarse - fine)
            is_rough = abs(error[:, waiting]).max(axis=0) > self.target / 3
            waiting, coarse, fineness = waiting[is_rough], fine[:, is_rough], 2 * fineness
        return needed, error

    def _sets(
        self, count: int, which: range, modes: AnyModes, fineness: int
    ) -> tuple[Array, Array]:
        """Of these sets among so many rings: each one's matrix, and its share."""
        sets = [self.rays.rings(count, np.arange(first, count, SETS)) for first in which]
        sums = [self.summed(rings, modes, fineness) for rings in sets]
        return np.array(sums), np.array([rings[:, SHARE].sum() for rings in sets])

    def _over_rings(self, modes: AnyModes, fineness: int) -> Estimate:
        """The rings are doubled, for those modes at which their sets still differ too much."""
        count = 2 ** math.ceil(math.log2(self.fewest_rings))
        waiting, states = np.arange(modes.shape[1]), self.states
        sums, shares = self._sets(count, range(SETS), modes, fineness)
        found = Estimate(np.empty(sums.shape[1:]), np.empty((SETS, states, len(waiting))))
        while True:
            mean = sums.sum(axis=0) / shares.sum()
            scatter = (sums - np.multiply.outer(shares, mean))[:, :states] / shares.mean()
            doubts = STANDARD_ERRORS * scatter / np.sqrt(SETS * (SETS - 1))
            found.matrix[:, waiting], found.doubts[..., waiting] = mean, doubts
            is_rough = in_quadrature(doubts).max(axis=0) > self.target
            if count >= MOST_RINGS or not is_rough.any():
                return found
            count, waiting = 2 * count, waiting[is_rough]
            log.info("wave: going on to %d rings, for %d of the modes", count, len(waiting))
            new = self._sets(count, range(1, SETS, 2), modes.take(waiting, axis=1), fineness)
            sums, shares = _interleaved(sums[..., is_rough], new[0]), _interleaved(shares, new[1])

    def at(self, sets: Array, energy_mev: Array) -> Estimate:
        """With the dimensions (set, energy) in place of the modes."""
        modes = modes_under(self.physics, sets, energy_mev)
        needed, of_mesh = self._mesh(modes)
        matrix = np.empty((self.states if self.physics else ACTIVE**2, len(needed)))
        of_rings = np.empty((SETS, *of_mesh.shape))
        for fineness in np.unique(needed):
            own = np.flatnonzero(needed == fineness)
            matrix[:, own], of_rings[..., own] = self._over_rings(modes.take(own, axis=1), fineness)
        doubts = np.concatenate([of_rings, of_mesh[None]])
        if (worst := in_quadrature(doubts).max()) > 2 * self.target:
            log.warning(
                "sun.wave: at the finest resolution, a mass state's share is still uncertain by "
                "up to %.1g. The result's numerical error includes that.",
                worst,
            )
        by_set = len(sets), len(energy_mev)
        return Estimate(*(each.reshape(*each.shape[:-1], *by_set) for each in (matrix, doubts)))


def _interleaved(old: Array, new: Array) -> Array:
    """The sets of a doubled count. Two old ones make each even set, and the odd ones are new."""
    merged = old[: SETS // 2] + old[SETS // 2 :]
    return np.stack([merged, new], axis=1).reshape(old.shape)
