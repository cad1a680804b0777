"""This module cuts one ring through the Sun into cells, by the dyadic step-doubling predictor."""

import numpy as np

from solarnu.core.constants import SUN_RADIUS_KM, Array
from solarnu.kernels.arguments import CF4_NODES, FIRST_LEVEL, LAST_LEVEL
from solarnu.kernels.cpu.runtime import padded
from solarnu.kernels.cpu.su2 import step_doubling

_PROBES = np.concatenate([CF4_NODES, CF4_NODES / 2, (1 + CF4_NODES) / 2])


def predictor_error(cells: Array, modes: Array, enough: float = np.inf) -> Array:
    """Return each cell's SU(2) step-doubling error, at the worst mode or one that exceeds `enough`.

    A row of `cells` holds the length, then V at the two Gauss nodes of the whole cell, of its
    first half and of its second half.
    """
    error = np.empty(len(cells))
    step_doubling(np.ascontiguousarray(cells, float), padded(modes), float(enough), error)
    return error


def _sample(profile: Array, ring: Array, fraction: Array) -> Array:
    impact_rsun, surface_rsun, length_rsun, _ = ring
    along_rsun = surface_rsun - fraction * length_rsun
    place = np.sqrt(impact_rsun**2 + along_rsun**2) * (len(profile) - 1)
    return np.interp(place, np.arange(len(profile)), profile)


def cells_of(profiles: Array, ring: Array, modes: Array, tolerance: float) -> Array:
    """Return one ring's cells as rows of `Chords`, each halved until it is within the tolerance."""
    (potential, production), (*_, length_rsun, share) = profiles, ring
    index, accepted = np.arange(2**FIRST_LEVEL), []
    for level in range(FIRST_LEVEL, LAST_LEVEL + 1):
        size = 0.5**level
        length_km = np.full(len(index), size * length_rsun * SUN_RADIUS_KM)
        cells = np.column_stack(
            [length_km, _sample(potential, ring, (index[:, None] + _PROBES) * size)]
        )
        good = predictor_error(cells, modes, tolerance) <= tolerance
        accepted.append(np.column_stack([cells[good, :3], (index[good] + 1) * size]))
        index = (2 * index[~good, None] + [0, 1]).ravel()
        if not len(index):
            break
    else:
        raise RuntimeError("The solar mesh does not reach sun.tolerance")
    cells = np.concatenate(accepted)
    cells = cells[np.argsort(cells[:, 3])]
    # The trapezoid rule, on the cells' far ends.
    made = _sample(production, ring, cells[:, 3]) * (cells[:, 0] + np.append(cells[1:, 0], 0))
    cells[:, 3] = share * made / (made.sum() or 1)
    return cells
