"""The CPU side of `solarnu.kernels.earth`."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from solarnu.constants import Array
from solarnu.kernels.arguments import Chords, EarthSolver
from solarnu.kernels.cpu.algebra import add_projector, load_amplitude, load_mode, phasor
from solarnu.kernels.cpu.lanes import WIDTH
from solarnu.kernels.cpu.runtime import kernel, padded
from solarnu.kernels.cpu.slab import slab
from solarnu.kernels.cpu.strang import strang
from solarnu.kernels.threads import in_threads

T = TypeVar("T")

#: Fixed, so that a sum over chords has the same last digit however the modes are batched.
CHORDS_PER_TASK = {"strang": 8, "slab": 64}


@kernel
def add_paths(states: Array, modes: Array, weight: Array, vacuum_km: Array, total: Array) -> None:
    """total += Σ weight |r′⟩⟨r′|, where r′ᵢ = rᵢ exp(−i kᵢ vacuum_km)."""
    for chord in range(len(weight)):
        for at in range(0, modes.shape[1], WIDTH):
            k21, k31, _, _, _ = load_mode(modes, at)
            r1 = load_amplitude(states, chord, 0, at)
            r2 = load_amplitude(states, chord, 1, at) * phasor(k21 * vacuum_km[chord])
            r3 = load_amplitude(states, chord, 2, at) * phasor(k31 * vacuum_km[chord])
            add_projector(total, at, weight[chord], r1, r2, r3)


@kernel
def squares(states: Array, out: Array) -> None:
    """|rᵢ|², scaled to a sum of 1, which removes most of single precision's drift."""
    for chord in range(out.shape[0]):
        r, p = states[chord], out[chord]
        for at in range(out.shape[2]):
            p1 = np.float64(r[0, at]) ** 2 + np.float64(r[1, at]) ** 2
            p2 = np.float64(r[2, at]) ** 2 + np.float64(r[3, at]) ** 2
            p3 = np.float64(r[4, at]) ** 2 + np.float64(r[5, at]) ** 2
            scale = 1 / (p1 + p2 + p3)
            p[0, at], p[1, at], p[2, at] = scale * p1, scale * p2, scale * p3


class _Run:
    """A solver on chords and modes, a task's worth of chords at a time."""

    def __init__(
        self, chords: Chords, modes: Array, solver: EarthSolver, needs_phases: bool
    ) -> None:
        self._chords = chords.exact() if needs_phases or solver.name == "strang" else chords
        self._layers = chords.layers(solver) if solver.name == "strang" else None
        self._modes, self._name = modes, solver.name
        self.lanes = padded(modes, self._chords.pieces.dtype)

    def states(self, part: slice) -> Array:
        offsets, pieces = self._chords.offsets[part.start : part.stop + 1], self._chords.pieces
        states = np.empty((len(offsets) - 1, 6, self.lanes.shape[1]), pieces.dtype)
        if self._layers is None:
            slab(offsets, pieces, self.lanes, states)
        else:
            room = np.zeros((2, self._layers[part].max() + WIDTH))
            strang(offsets, pieces, self.lanes, self._layers[part], room, states)
        return states

    def contents(self, part: slice, out: Array) -> None:
        squares(self.states(part), out)
        offsets = self._chords.offsets[part.start : part.stop + 1]
        out[offsets[1:] == offsets[:-1]] = self._modes[2:] ** 2

    def tasks(self, task: Callable[[slice], T]) -> Iterator[T]:
        return in_threads(task, len(self._chords), CHORDS_PER_TASK[self._name], self._name)


def amplitudes(chords: Chords, modes: Array, solver: EarthSolver) -> Array:
    run, count = _Run(chords, modes, solver, needs_phases=True), modes.shape[1]
    result = np.empty((len(chords), 3, count), complex)

    def task(part: slice) -> None:
        states = run.states(part)[..., :count]
        result.real[part], result.imag[part] = states[:, 0::2], states[:, 1::2]

    list(run.tasks(task))
    return result


def contents(chords: Chords, modes: Array, solver: EarthSolver) -> Array:
    run = _Run(chords, modes, solver, needs_phases=False)
    result = np.empty((len(chords), 3, modes.shape[1]))
    list(run.tasks(lambda part: run.contents(part, result[part])))
    return result


def path_sum(
    chords: Chords, modes: Array, solver: EarthSolver, weight: Array, vacuum_km: Array | None
) -> Array:
    run, count = _Run(chords, modes, solver, needs_phases=vacuum_km is not None), modes.shape[1]

    def task(part: slice) -> Array:
        total, some = np.zeros((9, run.lanes.shape[1])), np.array(weight[part], float)
        if vacuum_km is None:
            run.contents(part, each := np.empty((len(some), 3, count)))
            each *= some[:, None, None]
            total[:3, :count] = each.sum(axis=0)
        else:
            add_paths(run.states(part), run.lanes, some, np.array(vacuum_km[part], float), total)
        return total[:, :count]

    return sum(run.tasks(task), np.zeros((9, count)))
