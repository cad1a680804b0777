"""These functions take three standard flavours through the Earth, on the current backend."""

from collections.abc import Callable
from functools import partial
from types import ModuleType

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels import backend
from solarnu.kernels.arguments import (
    LARGEST_PHASE,
    LAYER_KM,
    SLAB,
    ChordGroups,
    Chords,
    EarthSolver,
)


def _twin() -> ModuleType:
    if backend.current().name == "gpu":
        from solarnu.kernels.cuda import earth as on_gpu

        return on_gpu
    from solarnu.kernels.cpu import earth as on_cpu

    return on_cpu


def _without_aliasing(
    run: Callable[[Array, EarthSolver], Array], modes: Array, solver: EarthSolver
) -> Array:
    """With automatic layers, the slab solver takes the modes at which Strang would resonate."""
    if solver.name == "slab" or solver.layers:
        return run(modes, solver)
    is_fast = np.maximum(np.abs(modes[1]), np.abs(modes[1] - modes[0])) * LAYER_KM > LARGEST_PHASE
    groups = [(np.flatnonzero(some), by) for some, by in ((is_fast, SLAB), (~is_fast, solver))]
    parts = [run(modes[:, some], by) for some, by in groups if len(some)]
    return np.concatenate(parts, axis=-1)[..., np.argsort(np.concatenate([s for s, _ in groups]))]


def amplitudes(chords: Chords, modes: Array, solver: EarthSolver) -> Array:
    """Return rᵢ = ⟨ν_e|S|νᵢ⟩ up to a common phase, as a complex (chord, 3, mode)."""
    return _without_aliasing(partial(_twin().amplitudes, chords), modes, solver)


def contents(chords: Chords, modes: Array, solver: EarthSolver) -> Array:
    """Return P(νᵢ → ν_e) = |rᵢ|², of shape (chord, 3, mode)."""
    return _without_aliasing(partial(_twin().contents, chords), modes, solver)


def event_contents(chords: ChordGroups, at_1_mev: Array, energy_mev: Array) -> Array:
    """Return P(νᵢ → ν_e) as (3, slot), by the slab solver. Each slot has its own energy.

    `at_1_mev` is the mode of one set of oscillation parameters at 1 MeV.
    """
    return _twin().event_contents(chords, at_1_mev, energy_mev)


def path_sum(
    chords: Chords, modes: Array, solver: EarthSolver, weight: Array, vacuum_km: Array | None
) -> Array:
    """Return Σ over chords of weight · rᵢ rⱼ* exp(−i(kᵢ − kⱼ) vacuum_km); packed, (9, mode).

    With no distances the terms with i ≠ j are 0, as they are after averaging.
    """
    run = partial(_twin().path_sum, chords, weight=weight, vacuum_km=vacuum_km)
    return _without_aliasing(run, modes, solver)
