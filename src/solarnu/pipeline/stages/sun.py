"""The Sun's density matrix, for the best fit and for the ensemble."""

from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.new_physics import NewPhysics
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.sun.propagation import density_matrix
from solarnu.physics.sun.sources import energy_grid_mev


def labelled(matrix: Array, sets: Array, energy_mev: Array, source: str) -> xr.Dataset:
    return xr.Dataset(
        {
            "sun_matrix": (("element", "parameter_set", "energy_mev"), matrix),
            "parameters": (("parameter_set", "parameter"), sets),
        },
        {"energy_mev": energy_mev, "parameter": list(Oscillation._fields), "source": source},
    )


def with_best(samples: xr.Dataset, best: Oscillation, batch: range) -> Array:
    """Set 0 is the best fit, which the batch's samples will be compared with."""
    drawn = np.column_stack([samples[name].values[batch] for name in Oscillation._fields])
    return np.vstack([best, drawn])


def sun_best_fit(
    model: xr.Dataset,
    best: Oscillation,
    other_ordering: Oscillation,
    source: str,
    energy_points: int,
    **solver: Any,
) -> xr.Dataset:
    """Parameter set 0 is the chosen ordering, and set 1 the other."""
    sets, energy_mev = np.array([best, other_ordering]), energy_grid_mev(source, energy_points)
    return labelled(density_matrix(model, sets, energy_mev, **solver), sets, energy_mev, source)


def sun_ensemble(
    samples: xr.Dataset,
    best: Oscillation,
    batch: range,
    model: xr.Dataset,
    source: str,
    energy_points: int,
    physics: NewPhysics | None = None,
    **solver: Any,
) -> xr.Dataset:
    sets, energy_mev = with_best(samples, best, batch), energy_grid_mev(source, energy_points)
    matrix = density_matrix(model, sets, energy_mev, physics=physics, is_rough=True, **solver)
    if physics:  # where levels jump, a rough best fit would shift all the samples
        matrix[:, :1] = density_matrix(model, sets[:1], energy_mev, physics=physics, **solver)
    return labelled(matrix, sets, energy_mev, source)
