"""This is the CPU side of `solarnu.kernels.general`, which documents the shapes."""

from itertools import combinations
from typing import Any

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.kernels.arguments import GROUP, ChordGroups, Chords, Crossings, slots_of
from solarnu.kernels.cpu import general_slab, noise
from solarnu.kernels.cpu.matrices import MATRICES, MIXING, PER_ELECTRON, PER_NEUTRON, SIDE, VACUUM
from solarnu.kernels.cpu.runtime import aligned, kernel, lane_count
from solarnu.kernels.modes import Modes
from solarnu.kernels.threads import in_threads

#: Fixed, so that a sum over chords does not depend on the number of threads.
CHORDS_PER_TASK, MODES_PER_TASK = 16, 1024
#: Singles cannot hold the gap between two states that is this small beside their own k.
CLOSEST_IN_SINGLES = 0.1


@kernel
def add_flavours(rows: Array, weight: Array, total: Array) -> None:
    """Add Σ weight · r_α r_β* to `total`, packed for each mass state: (state, element, mode)."""
    for chord in range(len(weight)):
        for state in range(len(total)):
            r, element = rows[chord, :, state], ACTIVE
            for a in range(ACTIVE):
                for at in range(total.shape[2]):
                    total[state, a, at] += weight[chord] * (r[a, 0, at] ** 2 + r[a, 1, at] ** 2)
                for b in range(a + 1, ACTIVE):
                    for at in range(total.shape[2]):
                        re = r[a, 0, at] * r[b, 0, at] + r[a, 1, at] * r[b, 1, at]
                        im = r[a, 1, at] * r[b, 0, at] - r[a, 0, at] * r[b, 1, at]
                        total[state, element, at] += weight[chord] * re
                        total[state, element + 1, at] += weight[chord] * im
                    element += 2


def _blocks(modes: Modes, dtype: Any) -> Array:
    """For each set of lanes, the first matrices of `work`. The last mode fills the last set."""
    lanes, states = lane_count(dtype), modes.states
    used, set_of_mode = np.unique(modes.set_of_mode, return_inverse=True)
    by_set = np.zeros((len(used), MIXING + 1, SIDE, SIDE), complex)
    by_set[:, [PER_ELECTRON, PER_NEUTRON], :states, :states] = modes.matter[used]
    by_set[:, MIXING, :states, :states] = modes.mixing[used]
    parts = by_set.view(float).reshape(*by_set.shape, 2).astype(dtype)
    which = np.arange(modes.size + -modes.size % lanes).clip(max=modes.size - 1).reshape(-1, lanes)
    blocks = np.ascontiguousarray(np.moveaxis(parts[set_of_mode[which]], 1, -1))
    for state in range(states):
        blocks[:, VACUUM, state, state, 0] = modes.wavenumbers[state, which]
    return blocks.reshape(len(which), -1)


def _work(dtype: Any) -> Array:
    work = aligned((MATRICES * SIDE * SIDE * 2 * lane_count(dtype),), np.dtype(dtype))
    work[:] = 0
    return work


def _needs_doubles(modes: Modes) -> bool:
    pairs = combinations(modes.wavenumbers, 2)
    return any((abs(k - other) < CLOSEST_IN_SINGLES * abs(k)).any() for k, other in pairs)


def _precise_enough(chords: Chords, modes: Modes) -> Chords:
    return chords.exact() if _needs_doubles(modes) else chords


def _rows(chords: Chords, part: slice, blocks: Array, rows: int, states: int) -> Array:
    dtype, offsets = blocks.dtype, chords.offsets[part.start : part.stop + 1]
    out = aligned((len(offsets) - 1, rows, states, 2, len(blocks) * lane_count(dtype)), dtype)
    general_slab.flavour_rows(offsets, chords.pieces, chords.slack, blocks, _work(dtype), out)
    return out


def amplitudes(chords: Chords, modes: Modes, flavours: int) -> Array:
    """Return ⟨ν_α|S|νᵢ⟩ along each chord."""
    chords = _precise_enough(chords, modes)
    blocks = _blocks(modes, chords.pieces.dtype)
    result = np.empty((len(chords), flavours, modes.states, modes.size), complex)

    def task(part: slice) -> None:
        rows = _rows(chords, part, blocks, flavours, modes.states)[..., : modes.size]
        result.real[part], result.imag[part] = rows[..., 0, :], rows[..., 1, :]

    list(in_threads(task, len(chords), CHORDS_PER_TASK, "Earth"))
    return result


def event_amplitudes(chords: ChordGroups, modes: Modes, flavours: int) -> Array:
    """Return ⟨ν_α|S|νᵢ⟩ along each slot's chord, at that slot's mode."""
    dtype = np.dtype(float) if _needs_doubles(modes) else chords.pieces.dtype

    def task(groups: slice) -> Array:
        (offsets, pieces), own = chords.of_groups(groups), modes.take(slots_of(groups))
        out = np.empty((flavours, modes.states, 2, own.size), dtype)
        general_slab.rows_of_events(
            offsets, pieces.astype(dtype, copy=False), _blocks(own, dtype), _work(dtype), out
        )
        return out[:, :, 0] + 1j * out[:, :, 1]

    parts = in_threads(task, chords.slots // GROUP, MODES_PER_TASK // GROUP, "Earth")
    return np.concatenate(list(parts), axis=-1)


def flavour_sum(chords: Chords, modes: Modes, weight: Array) -> Array:
    """Return the weighted sum over the chords of each mass state's flavour density matrix."""
    chords = _precise_enough(chords, modes)
    blocks, shape = _blocks(modes, chords.pieces.dtype), (modes.states, ACTIVE**2, modes.size)

    def task(part: slice) -> Array:
        total = np.zeros(shape)
        rows = _rows(chords, part, blocks, ACTIVE, modes.states)
        add_flavours(rows, np.array(weight[part], float), total)
        return total

    return sum(in_threads(task, len(chords), CHORDS_PER_TASK, "Earth"), np.zeros(shape))


def source_sum(rays: Chords, modes: Modes) -> Array:
    """Return the share of each mass state that leaves the Sun along these rays."""
    rays = _precise_enough(rays, modes)
    dtype = rays.pieces.dtype
    blocks = _blocks(modes, dtype)

    def task(part: slice) -> Array:
        total = np.zeros((modes.states, len(blocks) * lane_count(dtype)), dtype)
        general_slab.born_along(rays[part].pieces, rays.slack, blocks, _work(dtype), total)
        return total[:, : modes.size]

    return sum(in_threads(task, len(rays), 1, "Sun"), np.zeros(modes.wavenumbers.shape))


def eigensystem(potentials: Array, modes: Modes) -> tuple[Array, Array]:
    """Return the rising levels of H and their ν_e content, at each pair of potentials."""
    blocks = _blocks(modes, float)
    out = np.empty((len(potentials), 2, modes.states, len(blocks) * lane_count(float)))
    general_slab.eigensystem(np.ascontiguousarray(potentials, float), blocks, _work(float), out)
    return out[:, 0, :, : modes.size], out[:, 1, :, : modes.size]


def noise_change(
    crossings: Crossings, modes: Modes, rms: float, cell_km: float, swing: float
) -> Array:
    """Return what noise in the density adds to the share of each level."""
    (potentials, shells, chords), states, lanes = crossings, modes.states, lane_count(float)
    paths = potentials, chords.offsets, shells, chords.pieces
    of_noise = float(rms), float(cell_km), float(swing)
    sizes = (len(potentials), states, states), (len(potentials), states), (states,) * 2, (states,)

    def task(part: slice) -> Array:
        blocks = _blocks(modes.take(part), float)
        room = tuple(aligned((*size, lanes), blocks.dtype) for size in sizes)
        change = np.zeros((states, len(blocks) * lanes))
        noise.noise_change(*paths, of_noise, blocks, _work(float), room, change)
        return change[:, : part.stop - part.start]

    return np.hstack(list(in_threads(task, modes.size, MODES_PER_TASK, "noise")))
