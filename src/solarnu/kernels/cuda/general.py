"""This is the GPU side of `solarnu.kernels.general`, which documents the shapes."""

from functools import partial
from typing import Any

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.kernels.arguments import GROUP, ChordGroups, Chords, slots_of
from solarnu.kernels.cuda import watchdog
from solarnu.kernels.cuda.device import cupy, upload
from solarnu.kernels.cuda.memory import in_pieces
from solarnu.kernels.modes import Modes

launch_loop = partial(watchdog.launch_loop, "general.cu")
#: A thread's operations at most, with four states and all the sweeps: for a piece, for a place of
#: birth and for a path, and outside its loop.
PER_PIECE, PER_BIRTH, PER_PATH, OUTSIDE = 14_000, 11_000, 50, 300


def _bytes_each(chords: Chords, modes: Modes, rows: int) -> Array:
    per_thread = modes.states * (16 * rows + 8)
    return per_thread * modes.size + 8 * chords.pieces.shape[1] * np.diff(chords.offsets) + 32


def _followed(
    name: str, threads: int, chords: Chords, modes: Modes, *outputs: Any, per_piece: int
) -> None:
    """Start the threads, in the kernel for that number of states."""
    used, set_of_mode = np.unique(modes.set_of_mode, return_inverse=True)
    matrices = np.concatenate([modes.matter[used], modes.mixing[used, None]], axis=1)
    launch_loop(
        f"{name}_{modes.states}",
        threads,
        *(upload(chords.offsets, np.int64), upload(chords.pieces), len(chords)),
        *(upload(modes.wavenumbers), upload(set_of_mode, np.int64), upload(matrices, complex)),
        *(modes.size, *outputs),
        turns=np.diff(chords.offsets).max(),
        per_turn=per_piece,
        outside=OUTSIDE,
    )


def _rows(chords: Chords, modes: Modes, flavours: int) -> Any:
    rows = cupy().empty((len(chords), flavours, modes.states, modes.size), np.complex128)
    _followed(
        "flavour_rows", len(chords) * modes.size, chords, modes, flavours, rows, per_piece=PER_PIECE
    )
    return rows


def amplitudes(chords: Chords, modes: Modes, flavours: int) -> Array:
    """Return ⟨ν_α|S|νᵢ⟩ along each chord."""
    result = np.empty((len(chords), flavours, modes.states, modes.size), complex)

    def propagate(part: slice) -> None:
        result[part] = cupy().asnumpy(_rows(chords[part], modes, flavours))

    in_pieces(propagate, _bytes_each(chords, modes, flavours), "Earth")
    return result


def event_amplitudes(chords: ChordGroups, modes: Modes, flavours: int) -> Array:
    """Return ⟨ν_α|S|νᵢ⟩ along each slot's chord, at that slot's mode."""
    result = np.empty((flavours, modes.states, chords.slots), complex)

    def propagate(groups: slice) -> None:
        (offsets, pieces), own = chords.of_groups(groups), modes.take(slots_of(groups))
        by_slot = Chords(offsets, pieces.transpose(2, 0, 1))
        rows = cupy().empty((flavours, modes.states, own.size), np.complex128)
        _followed("rows_of_events", own.size, by_slot, own, flavours, rows, per_piece=PER_PIECE)
        result[..., slots_of(groups)] = cupy().asnumpy(rows)

    of_mode = 16 * modes.states * (flavours + 3 * modes.states + 1)  # with matrices of its own
    of_chord = 8 * chords.pieces.shape[1] * np.diff(chords.offsets)
    in_pieces(propagate, GROUP * (of_mode + of_chord), "Earth")
    return result


def flavour_sum(chords: Chords, modes: Modes, weight: Array) -> Array:
    """Return the weighted sum over the chords of each mass state's flavour density matrix."""
    total, threads = np.zeros((modes.states, ACTIVE**2, modes.size)), modes.states * modes.size

    def add(part: slice) -> None:
        rows, so_far = _rows(chords[part], modes, ACTIVE), upload(total)
        arguments = rows, modes.size, modes.states, upload(weight[part]), so_far
        launch_loop(
            "add_flavours", threads, *arguments, turns=len(rows), per_turn=PER_PATH, outside=OUTSIDE
        )
        total[:] = cupy().asnumpy(so_far)

    in_pieces(add, _bytes_each(chords, modes, ACTIVE), "Earth")
    return total


def source_sum(rays: Chords, modes: Modes) -> Array:
    """Return the share of each mass state that leaves the Sun along these rays."""
    cp, total = cupy(), np.zeros(modes.wavenumbers.shape)

    def add(part: slice) -> None:
        some = rays[part]
        kept = cp.empty((len(some), modes.states, *total.shape), np.complex128)
        sums = cp.zeros((len(some), *total.shape), np.float64)
        threads = len(some) * modes.size
        _followed("born_along", threads, some, modes, kept, sums, per_piece=PER_PIECE + PER_BIRTH)
        total[:] = sum(cp.asnumpy(sums), total)  # ray by ray, so that no cut changes the rounding

    in_pieces(add, _bytes_each(rays, modes, modes.states), "Sun")
    return total
