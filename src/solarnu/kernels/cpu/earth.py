"""This is the CPU side of `solarnu.kernels.earth`, which documents the shapes."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.arguments import ChordGroups, Chords, EarthSolver
from solarnu.kernels.cpu.algebra import add_projector, load_mode, load_state, norm2, phasor
from solarnu.kernels.cpu.lanes import WIDTH, add_to, width
from solarnu.kernels.cpu.runtime import aligned, kernel, lane_count, padded
from solarnu.kernels.cpu.slab import slab, slab_of_events
from solarnu.kernels.cpu.strang import strang
from solarnu.kernels.threads import in_threads

T = TypeVar("T")

#: Fixed, so that a sum over chords has the same last digit however the modes are batched.
CHORDS_PER_TASK = {"strang": 8, "slab": 64}
#: With nothing to sum, a task has at most this many states, which then stay in the cache.
STATES_PER_TASK = 2**15


@kernel
def add_paths(states: Array, modes: Array, weight: Array, vacuum_km: Array, total: Array) -> None:
    """Add Σ weight |r′⟩⟨r′| to `total`, where r′ᵢ = rᵢ exp(−i kᵢ vacuum_km)."""
    for chord in range(len(weight)):
        for at in range(0, modes.shape[1], WIDTH):
            k21, k31, _, _, _ = load_mode(modes, at)
            r1, r2, r3 = load_state(states, chord, at)
            r2, r3 = r2 * phasor(k21 * vacuum_km[chord]), r3 * phasor(k31 * vacuum_km[chord])
            add_projector(total, at, weight[chord], r1, r2, r3)


@kernel
def add_gains(states: Array, modes: Array, weight: Array, total: Array) -> None:
    """Add Σ weight (|rᵢ|² − eᵢ²) to `total`. It is small, so a sum of singles loses no digits.

    Both are scaled to a sum of 1, which removes most of single precision's drift.
    """
    for at in range(0, modes.shape[1], width(modes)):
        _, _, e1, e2, e3 = load_mode(modes, at)
        norm = e1 * e1 + e2 * e2 + e3 * e3
        w1, w2, w3 = e1 * e1 / norm, e2 * e2 / norm, e3 * e3 / norm
        for chord in range(len(weight)):
            r1, r2, r3 = load_state(states, chord, at)
            p1, p2, p3 = norm2(r1), norm2(r2), norm2(r3)
            scale = 1 / (p1 + p2 + p3)
            add_to(total, (0, at), weight[chord] * (scale * p1 - w1))
            add_to(total, (1, at), weight[chord] * (scale * p2 - w2))
            add_to(total, (2, at), weight[chord] * (scale * p3 - w3))


@kernel
def squares(states: Array, out: Array) -> None:
    """Write |rᵢ|² into `out` (chord, mode, 3), scaled to a sum of 1 as in `add_gains`."""
    for chord in range(out.shape[0]):
        r, p = states[chord], out[chord]
        for at in range(out.shape[1]):
            p1 = np.float64(r[0, at] * r[0, at] + r[1, at] * r[1, at])
            p2 = np.float64(r[2, at] * r[2, at] + r[3, at] * r[3, at])
            p3 = np.float64(r[4, at] * r[4, at] + r[5, at] * r[5, at])
            scale = 1 / (p1 + p2 + p3)
            p[at, 0], p[at, 1], p[at, 2] = scale * p1, scale * p2, scale * p3


class _Run:
    """A solver on chords and modes, a task's worth of chords at a time.

    Single precision will not do for phases. Nor for a set number of layers, which is the paper's
    method, and may be far finer than singles can follow.
    """

    def __init__(
        self, chords: Chords, modes: Array, solver: EarthSolver, needs_phases: bool
    ) -> None:
        is_strang = solver.name == "strang"
        self._chords = chords.exact() if needs_phases or (is_strang and solver.layers) else chords
        self._layers = chords.layers(solver) if is_strang else None
        self._name = solver.name
        self.lanes = padded(modes, self._chords.pieces.dtype)

    def states(self, part: slice) -> Array:
        offsets, pieces = self._chords.offsets[part.start : part.stop + 1], self._chords.pieces
        states = aligned((len(offsets) - 1, 6, self.lanes.shape[1]), pieces.dtype)
        if self._layers is None:
            offsets, pieces = offsets - offsets[0], pieces[offsets[0] : offsets[-1]]
            most_pieces = (offsets[1:] - offsets[:-1]).max()
            kept = aligned((most_pieces, 6, lane_count(pieces.dtype)), pieces.dtype)
            slab(offsets, pieces, self.lanes, np.empty(len(pieces), np.int64), kept, states)
        else:
            room = np.zeros((2, self._layers[part].max() + lane_count(pieces.dtype)), pieces.dtype)
            strang(offsets, pieces, self.lanes, self._layers[part], room, states)
        return states

    def tasks(self, task: Callable[[slice], T], is_sum: bool = False) -> Iterator[T]:
        size = CHORDS_PER_TASK[self._name]
        if not is_sum:
            size = min(size, math.ceil(STATES_PER_TASK / self.lanes.shape[1]))
        return in_threads(task, len(self._chords), size, self._name)


def amplitudes(chords: Chords, modes: Array, solver: EarthSolver) -> Array:
    """Return ⟨ν_e|S|νᵢ⟩ along each chord, in double precision."""
    run, count = _Run(chords, modes, solver, needs_phases=True), modes.shape[1]
    result = np.empty((len(chords), 3, count), complex)

    def task(part: slice) -> None:
        states = run.states(part)[..., :count]
        result.real[part], result.imag[part] = states[:, 0::2], states[:, 1::2]

    list(run.tasks(task))
    return result


def contents(chords: Chords, modes: Array, solver: EarthSolver) -> Array:
    """Return P(νᵢ → ν_e) along each chord."""
    run = _Run(chords, modes, solver, needs_phases=False)
    # In the order in which `earth_transition` returns them, which then needs no copy.
    result = np.empty((len(chords), modes.shape[1], 3))
    list(run.tasks(lambda part: squares(run.states(part), result[part])))
    result[chords.are_empty] = modes[2:].T ** 2
    return result.transpose(0, 2, 1)


def event_contents(chords: ChordGroups, at_1_mev: Array, energy_mev: Array) -> Array:
    """Return P(νᵢ → ν_e) along each slot's chord, at that slot's energy."""
    dtype = chords.pieces.dtype
    result = aligned((3, chords.slots), dtype)
    slab_of_events(chords.offsets, chords.pieces, at_1_mev, energy_mev.astype(dtype), result)
    return result


def path_sum(
    chords: Chords, modes: Array, solver: EarthSolver, weight: Array, vacuum_km: Array | None
) -> Array:
    """Return the weighted sum of rᵢ rⱼ* over the chords."""
    run, count = _Run(chords, modes, solver, needs_phases=vacuum_km is not None), modes.shape[1]
    in_vacuum, weight = np.zeros((9, count)), np.array(weight, float)
    if vacuum_km is None:
        in_vacuum[:3] = weight.sum() * modes[2:] ** 2
        weight[chords.are_empty] = 0

    def task(part: slice) -> Array:
        states, total = run.states(part), np.zeros((9, run.lanes.shape[1]), run.lanes.dtype)
        if vacuum_km is None:
            add_gains(states, run.lanes, weight[part], total)
        else:
            add_paths(states, run.lanes, weight[part], np.array(vacuum_km[part], float), total)
        return total[:, :count]

    return sum(run.tasks(task, is_sum=True), in_vacuum)
