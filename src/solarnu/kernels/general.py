"""These functions take any Hamiltonian through the Sun or the Earth, on the current backend."""

from collections.abc import Callable
from functools import partial
from types import ModuleType

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.progress import slices
from solarnu.kernels import backend
from solarnu.kernels.arguments import ChordGroups, Chords, Crossings
from solarnu.kernels.modes import Modes

#: A mode's matrices take a kilobyte.
MODES_AT_ONCE = 2048


def _twin() -> ModuleType:
    if backend.current().name == "gpu":
        from solarnu.kernels.cuda import general as on_gpu

        return on_gpu
    from solarnu.kernels.cpu import general as on_cpu

    return on_cpu


def _in_parts(run: Callable[[Modes], Array], modes: Modes) -> Array:
    parts = [run(modes.take(some)) for some in slices(modes.size, MODES_AT_ONCE)]
    return np.concatenate(parts, axis=-1)


def amplitudes(chords: Chords, modes: Modes, flavours: int) -> Array:
    """Return ⟨ν_α|S|νᵢ⟩ for that many flavours from ν_e on, of shape (chord, α, i, mode).

    In single precision only the products of one mass state's amplitudes mean anything.
    """
    return _in_parts(partial(_twin().amplitudes, chords, flavours=flavours), modes)


def event_amplitudes(chords: ChordGroups, modes: Modes, flavours: int) -> Array:
    """Return ⟨ν_α|S|νᵢ⟩ for that many flavours, as (α, i, slot). Each slot has its own mode."""
    return _twin().event_amplitudes(chords, modes, flavours)


def flavour_sum(chords: Chords, modes: Modes, weight: Array) -> Array:
    """Return the active flavours' density matrix that each mass state arrives with.

    It is a weighted sum over the chords, and is packed as (state, element, mode).
    """
    return _in_parts(partial(_twin().flavour_sum, chords, weight=weight), modes)


def source_sum(rays: Chords, modes: Modes) -> Array:
    """Return Σ over places of birth of share · |⟨νᵢ|S|ν_e⟩|², of shape (state, mode)."""
    return _in_parts(partial(_twin().source_sum, rays), modes)


def eigensystem(potentials: Array, modes: Modes) -> tuple[Array, Array]:
    """Return the rising levels of H and their |⟨ν_e|m⟩|², at each row of (V_e, V_n).

    Both are (row, level, mode). This always runs on the CPU.
    """
    from solarnu.kernels.cpu import general as on_cpu

    return on_cpu.eigensystem(potentials, modes)


def noise_change(
    crossings: Crossings, modes: Modes, rms: float, cell_km: float, swing: float = 0
) -> Array:
    """Return what noise adds to each rising level's share, as (level, mode). It runs on the CPU.

    With a `swing`, the rates take the gaps in a cell whose density is off by that share.
    """
    from solarnu.kernels.cpu import general as on_cpu

    return on_cpu.noise_change(crossings, modes, rms, cell_km, swing)
