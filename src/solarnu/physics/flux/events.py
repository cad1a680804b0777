"""P(νᵢ → ν_e) for given directions, in batches so that any number fits in memory."""

from collections.abc import Iterator

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.new_physics import Modes
from solarnu.core.progress import batches, slices
from solarnu.kernels import backend, general
from solarnu.kernels import earth as kernels
from solarnu.kernels.arguments import Chords, EarthSolver
from solarnu.physics.earth.hall import Hall
from solarnu.physics.oscillation import AnyModes, electron_shares

CHORDS_AT_ONCE, POINTS_AT_ONCE = 8192, 4_000_000
#: A kernel takes each chord at this many energies for the price of one.
_BLOCK = 32


def on_chords(chords: Chords, modes: AnyModes, solver: EarthSolver) -> Array:
    """P(νᵢ → ν_e), of shape (chord, state, mode). New physics has only its own solver."""
    if isinstance(modes, Modes):
        return np.abs(general.amplitudes(chords, modes, flavours=1)[:, 0]) ** 2
    return kernels.contents(chords, modes, solver)


def contents(
    hall: Hall,
    nadir_deg: Array,
    azimuth_deg: Array,
    modes: AnyModes,
    solver: EarthSolver,
    tolerance: float,
) -> Iterator[tuple[slice, Array]]:
    """Each direction at every mode: (some directions, their probabilities (chord, state, mode))."""
    size = min(CHORDS_AT_ONCE, max(POINTS_AT_ONCE // modes.shape[1], 1))
    for part in batches(len(nadir_deg), size, "chords"):
        chords = hall.chords(nadir_deg[part], azimuth_deg[part], tolerance).rounded(tolerance)
        yield part, on_chords(chords, modes, solver)


def paired_contents(
    hall: Hall,
    nadir_deg: Array,
    azimuth_deg: Array,
    modes: AnyModes,
    solver: EarthSolver,
    tolerance: float,
) -> Array:
    """Each direction at its own mode, (state, event). Tracing takes the time, so no GPU is used."""
    chords = hall.chords(nadir_deg, azimuth_deg, tolerance).rounded(tolerance)
    result = electron_shares(modes)
    crossing = np.flatnonzero(np.diff(chords.offsets))
    with backend.use("cpu"):
        for part in slices(len(crossing), _BLOCK):
            some = crossing[part]
            block = on_chords(chords[some], modes.take(some, axis=1), solver)
            result[:, some] = block.diagonal(axis1=0, axis2=2)
    return result
