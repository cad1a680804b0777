"""The Sun's source as rings: chords at a few impact parameters."""

import numpy as np
import xarray as xr

from solarnu.constants import POTENTIAL_PER_KM
from solarnu.kernels.arguments import SolarSource

LEFT_OUT = 1e-6  # the share of production that lies outside the last ring


def as_rings(model: xr.Dataset, count: int) -> SolarSource:
    """Gauss–Legendre nodes in impact parameter, each with its share of the projected source."""
    radius_rsun, per_volume = model["radius_rsun"].values, model["production_per_rsun3"].values
    made = np.cumsum(model["production_per_rsun"].values)
    edge = radius_rsun[np.searchsorted(made / made[-1], 1 - LEFT_OUT)]
    nodes, weights = np.polynomial.legendre.leggauss(count)
    impact = edge * (nodes + 1) / 2
    surface = np.sqrt(1 - impact**2)
    length = surface + np.sqrt(edge**2 - impact**2)
    along = surface[:, None] - np.linspace(0, 1, 4096) * length[:, None]
    column = np.interp(np.sqrt(impact[:, None] ** 2 + along**2), radius_rsun, per_volume).mean(
        axis=1
    )
    share = weights * impact * column * length
    table = np.column_stack([impact, surface, length, share / share.sum()])[share > 0]
    profiles = np.array([POTENTIAL_PER_KM * model["electrons_mol_cm3"].values, per_volume])
    return SolarSource(profiles, table)
