"""This is the GPU side of `solarnu.kernels.earth`, which documents the shapes."""

from functools import partial
from typing import Any

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.arguments import GROUP, ChordGroups, Chords, EarthSolver, slots_of
from solarnu.kernels.cuda import watchdog
from solarnu.kernels.cuda.device import cupy, upload
from solarnu.kernels.cuda.memory import in_pieces, kept_on_gpu

launch = partial(watchdog.launch, "earth.cu")
launch_loop = partial(watchdog.launch_loop, "earth.cu")
#: A thread's operations: for a layer, a piece and a path, and at most so many outside its loop.
PER_LAYER, PER_PIECE, PER_PATH, OUTSIDE = 36, 360, 170, 320


def _bytes_each(chords: Chords, count: int, solver: EarthSolver) -> Array:
    complexes = 3 * count + (chords.layers(solver).max(initial=0) if solver.name == "strang" else 0)
    return 16 * complexes + 32 * np.diff(chords.offsets) + 32


def _states(chords: Chords, modes: Any, solver: EarthSolver) -> Any:
    cp, count = cupy(), modes.shape[1]
    traced = upload(chords.offsets, np.int64), upload(chords.pieces), len(chords)
    states = cp.empty((len(chords), 3, count), np.complex128)
    threads, most_pieces = len(chords) * count, int(np.diff(chords.offsets).max())
    if solver.name == "slab":
        operations = OUTSIDE + PER_PIECE * most_pieces
        launch("slab", threads, *traced, modes, count, states, operations=operations)
        return states
    counts = chords.layers(solver)
    most_layers = int(counts.max())
    layers = upload(counts, np.int64), most_layers
    factors = cp.empty((len(chords), most_layers, 2), np.float64)
    outside = OUTSIDE + 3 * most_pieces  # each thread measures its chord, and finds its piece
    launch(
        "matter_factors", len(chords) * most_layers, *traced, *layers, factors, operations=outside
    )
    arguments = *traced, modes, count, *layers, factors, states
    launch_loop(
        "strang", threads, *arguments, turns=most_layers, per_turn=PER_LAYER, outside=outside
    )
    return states


def amplitudes(chords: Chords, modes: Array, solver: EarthSolver) -> Array:
    """Return ⟨ν_e|S|νᵢ⟩ along each chord."""
    count = modes.shape[1]
    result = np.empty((len(chords), 3, count), complex)

    def propagate(part: slice) -> None:
        result[part] = cupy().asnumpy(_states(chords[part], upload(modes), solver))

    in_pieces(propagate, _bytes_each(chords, count, solver), solver.name)
    return result


def contents(chords: Chords, modes: Array, solver: EarthSolver) -> Array:
    """Return P(νᵢ → ν_e) along each chord."""
    return np.abs(amplitudes(chords, modes, solver)) ** 2


def event_contents(chords: ChordGroups, at_1_mev: Array, energy_mev: Array) -> Array:
    """Return P(νᵢ → ν_e) along each slot's chord, at that slot's energy.

    Copying the pieces takes longer than crossing them, so they stay on the GPU if there is room.
    """
    result, piece_counts = np.empty((3, chords.slots)), np.diff(chords.offsets)
    kept = kept_on_gpu(chords, chords.pieces)

    def propagate(groups: slice) -> None:
        slots = slots_of(groups)
        if kept is None:
            offsets, on_host = chords.of_groups(groups)
            pieces = upload(on_host)
        else:
            offsets, pieces = chords.offsets[groups.start : groups.stop + 1], kept
        count = slots.stop - slots.start
        contents = cupy().empty((3, count), np.float64)
        given = upload(offsets, np.int64), pieces, upload(at_1_mev), upload(energy_mev[slots])
        operations = OUTSIDE + PER_PIECE * int(piece_counts[groups].max())
        launch("slab_of_events", count, *given, count, contents, operations=operations)
        result[:, slots] = cupy().asnumpy(contents)

    in_pieces(propagate, 32 * GROUP * (piece_counts + 2), "events")
    return result


def path_sum(
    chords: Chords, modes: Array, solver: EarthSolver, weight: Array, vacuum_km: Array | None
) -> Array:
    """Return the weighted sum of rᵢ rⱼ* over the chords."""
    count = modes.shape[1]
    total = np.zeros((9, count))
    distance_km = np.zeros(len(chords)) if vacuum_km is None else vacuum_km

    def add(part: slice) -> None:
        on_device, so_far = upload(modes), upload(total)
        per_path = upload(weight[part]), upload(distance_km[part])
        states = _states(chords[part], on_device, solver)
        arguments = states, on_device, count, *per_path, so_far
        launch_loop(
            "add_paths", count, *arguments, turns=len(states), per_turn=PER_PATH, outside=OUTSIDE
        )
        total[:] = cupy().asnumpy(so_far)

    in_pieces(add, _bytes_each(chords, count, solver), solver.name)
    total[3:] *= vacuum_km is not None
    return total
