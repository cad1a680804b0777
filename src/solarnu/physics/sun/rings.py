"""Seen from the Earth, a source is a set of rings. Each ring is a chord at one impact parameter."""

import numpy as np
import xarray as xr

from solarnu.core.constants import POTENTIAL_PER_KM, Array
from solarnu.kernels.arguments import SolarSource

LEFT_OUT = 1e-6  # the share of production that lies outside the last ring


def source_edge_rsun(model: xr.Dataset) -> float:
    """Return the radius that holds all but a millionth of the source's production."""
    made = np.cumsum(model["production_per_rsun"].values)
    return model["radius_rsun"].values[np.searchsorted(made / made[-1], 1 - LEFT_OUT)]


def rings_at(model: xr.Dataset, impact: Array, edge: float, weights: Array | float = 1) -> Array:
    """Return rows of `SolarSource.rings`, whose shares do not yet add up to 1. All is in R☉."""
    radius_rsun, per_volume = model["radius_rsun"].values, model["production_per_rsun3"].values
    surface = np.sqrt(1 - impact**2)
    length = surface + np.sqrt(edge**2 - impact**2)
    along = surface[:, None] - np.linspace(0, 1, 4096) * length[:, None]
    on_ray = np.interp(np.sqrt(impact[:, None] ** 2 + along**2), radius_rsun, per_volume)
    share = weights * impact * on_ray.mean(axis=1) * length
    return np.column_stack([impact, surface, length, share])


def as_rings(model: xr.Dataset, count: int) -> SolarSource:
    """Return the source on Gauss–Legendre nodes in impact parameter, each with its share."""
    edge, (nodes, weights) = source_edge_rsun(model), np.polynomial.legendre.leggauss(count)
    table = rings_at(model, edge * (nodes + 1) / 2, edge, weights)
    table[:, -1] /= table[:, -1].sum()
    per_volume = model["production_per_rsun3"].values
    profiles = np.array([POTENTIAL_PER_KM * model["electrons_mol_cm3"].values, per_volume])
    return SolarSource(profiles, table[table[:, -1] > 0])
