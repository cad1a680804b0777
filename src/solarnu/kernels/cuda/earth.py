"""The GPU side of `solarnu.kernels.earth`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solarnu.constants import Array
from solarnu.kernels.arguments import Chords, EarthSolver
from solarnu.kernels.cuda.device import chunks, cupy, launch, upload

SOURCE = "earth.cu"


def _chunks(chords: Chords, count: int, solver: EarthSolver) -> Iterator[slice]:
    complexes = 3 * count + (chords.layers(solver).max(initial=0) if solver.name == "strang" else 0)
    return chunks(16 * complexes + 32 * np.diff(chords.offsets) + 32, solver.name)


def _states(chords: Chords, modes: Any, solver: EarthSolver) -> Any:
    cp, count = cupy(), modes.shape[1]
    traced = upload(chords.offsets, np.int64), upload(chords.pieces), len(chords)
    states = cp.empty((len(chords), 3, count), np.complex128)
    if solver.name == "strang":
        counts = chords.layers(solver)
        layers = upload(counts, np.int64), counts.max()
        factors = cp.empty((len(chords), counts.max()), np.complex128)
        launch(SOURCE, "matter_factors", int(len(chords) * counts.max()), *traced, *layers, factors)
        launch(
            SOURCE, "strang", len(chords) * count, *traced, modes, count, *layers, factors, states
        )
    else:
        launch(SOURCE, "slab", len(chords) * count, *traced, modes, count, states)
    return states


def amplitudes(chords: Chords, modes: Array, solver: EarthSolver) -> Array:
    on_device, count = upload(modes), modes.shape[1]
    result = np.empty((len(chords), 3, count), complex)
    for part in _chunks(chords, count, solver):
        result[part] = cupy().asnumpy(_states(chords[part], on_device, solver))
    return result


def contents(chords: Chords, modes: Array, solver: EarthSolver) -> Array:
    return np.abs(amplitudes(chords, modes, solver)) ** 2


def path_sum(
    chords: Chords, modes: Array, solver: EarthSolver, weight: Array, vacuum_km: Array | None
) -> Array:
    on_device, count = upload(modes), modes.shape[1]
    total = cupy().zeros((9, count), np.float64)
    for part in _chunks(chords, count, solver):
        states = _states(chords[part], on_device, solver)
        per_path = (
            upload(weight[part]),
            upload(0 * weight[part] if vacuum_km is None else vacuum_km[part]),
        )
        launch(SOURCE, "add_paths", count, states, len(states), on_device, count, *per_path, total)
        del states, per_path  # before the next chunk is allocated
    result = cupy().asnumpy(total)
    result[3:] *= vacuum_km is not None
    return result
