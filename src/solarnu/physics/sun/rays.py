"""This module cuts rays through the Sun into pieces for the general slab solver."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from solarnu.core.constants import POTENTIAL_PER_KM, SUN_RADIUS_KM, Array
from solarnu.kernels.arguments import NODES, TO_LEGENDRE, Chords, piece_error
from solarnu.physics.sun.rings import as_rings

#: A ray starts with this many pieces outside the source, and this many across it.
OUTER_PIECES, SOURCE_PIECES = 32, 96


def densities_mol_cm3(model: xr.Dataset) -> Array:
    """Return n_e and n_n at the model's radii. A model has neutrons only for new physics."""
    electrons = model.variables["electrons_mol_cm3"].values
    neutrons = model.variables.get("neutrons_mol_cm3", 0 * electrons)
    return np.array([electrons, neutrons])


def potentials(model: xr.Dataset) -> Array:
    """Return V_e and V_n at the model's radii, of shape (2, radius)."""
    return POTENTIAL_PER_KM * densities_mol_cm3(model)


def cut(
    potentials_at: Callable[[Array], Array], edges_km: Array, strength: float, tolerance: float
) -> Array:
    """Return the pieces between these edges, each cut until its error is within the tolerance.

    `potentials_at` takes distances along the ray, and gives V_e and V_n along a new first axis.
    """
    while True:
        length_km = np.diff(edges_km)
        nodes_km = edges_km[:-1, None] + length_km[:, None] * (NODES + 1) / 2
        electrons, neutrons = potentials_at(nodes_km) @ TO_LEGENDRE
        larger = strength * np.maximum(abs(electrons), abs(neutrons))
        parts = np.ceil((piece_error(length_km, larger) / tolerance) ** 0.25).clip(min=1)
        if parts.max() == 1:
            return np.column_stack([length_km, electrons[:, :3], neutrons[:, :3]])
        places = np.append(0, np.cumsum(parts))
        edges_km = np.interp(np.arange(places[-1] + 1), places, edges_km)


def far_spacing_km(length_km: Array) -> Array:
    """Return the length that each piece's far end stands for, by the trapezoid rule."""
    return (length_km + np.append(length_km[1:], 0)) / 2


def _along(profiles: Array, ring: Array, inwards_km: Array) -> Array:
    """Profiles on the model's radii, at these distances from where the ring leaves the Sun."""
    impact_rsun, surface_rsun, _, _ = ring
    radius_rsun = np.hypot(impact_rsun, surface_rsun - inwards_km / SUN_RADIUS_KM)
    grid_rsun = np.linspace(0, 1, profiles.shape[1])
    return np.array([np.interp(radius_rsun, grid_rsun, each) for each in profiles])


def source_rays(model: xr.Dataset, rings: int, strength: float, tolerance: float) -> Chords:
    """Return one ray for each ring, with the neutrinos' births by the trapezoid rule."""
    source, profiles, rays = as_rings(model, rings), potentials(model), []
    _, per_volume = source.profiles
    for ring in source.rings:
        _, surface_rsun, length_rsun, share = ring
        near_side_rsun = max(2 * surface_rsun - length_rsun, 0)
        edges_rsun = np.union1d(
            np.linspace(0, near_side_rsun, OUTER_PIECES + 1),
            np.linspace(near_side_rsun, length_rsun, SOURCE_PIECES + 1),
        )
        edges_km = SUN_RADIUS_KM * edges_rsun
        pieces = cut(partial(_along, profiles, ring), edges_km, strength, tolerance)
        far_km, spacing_km = np.cumsum(pieces[:, 0]), far_spacing_km(pieces[:, 0])
        (made,) = _along(per_volume[None], ring, far_km) * spacing_km
        made[far_km < SUN_RADIUS_KM * near_side_rsun] = 0
        rays.append(np.column_stack([pieces, share * made / made.sum(), spacing_km]))
    return Chords.from_counts(np.array([len(ray) for ray in rays]), np.concatenate(rays))
