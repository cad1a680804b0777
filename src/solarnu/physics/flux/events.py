"""This module finds P(νᵢ → ν_e) for given directions, in batches so that any number will fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.progress import batches, slices
from solarnu.kernels import backend
from solarnu.kernels.arguments import EarthSolver
from solarnu.physics.earth.hall import Hall
from solarnu.physics.flux.link import EarthLink

CHORDS_AT_ONCE, POINTS_AT_ONCE = 8192, 4_000_000
#: A kernel takes each chord at this many energies for the price of one.
_BLOCK = 32


def contents(
    earth: EarthLink,
    hall: Hall,
    nadir_deg: Array,
    azimuth_deg: Array,
    modes: Any,
    solver: EarthSolver,
    tolerance: float,
) -> Iterator[tuple[slice, Array]]:
    """Yield slices of the directions, each with its P(νᵢ → ν_e) as (chord, state, mode)."""
    size = min(CHORDS_AT_ONCE, max(POINTS_AT_ONCE // modes.shape[1], 1))
    for part in batches(len(nadir_deg), size, "chords"):
        chords = hall.chords(nadir_deg[part], azimuth_deg[part], tolerance).rounded(tolerance)
        yield part, earth.on_chords(chords, modes, solver)


def paired_contents(
    earth: EarthLink,
    hall: Hall,
    nadir_deg: Array,
    azimuth_deg: Array,
    modes: Any,
    solver: EarthSolver,
    tolerance: float,
) -> Array:
    """Return P(νᵢ → ν_e) for each direction at its own mode, as (state, event).

    Tracing takes most of the time, so no GPU is used, and the kernels are those of a grid. That
    makes `survival` an independent check of a Reweighter, whose kernels are `on_events`.
    """
    chords = hall.chords(nadir_deg, azimuth_deg, tolerance).rounded(tolerance)
    result = earth.without_earth(modes)
    crossing = np.flatnonzero(~chords.are_empty)
    with backend.use("cpu"):
        for part in slices(len(crossing), _BLOCK):
            some = crossing[part]
            block = earth.on_chords(chords[some], modes.take(some, axis=1), solver)
            result[:, some] = block.diagonal(axis1=0, axis2=2)
    return result
