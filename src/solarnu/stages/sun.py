"""The Sun's density matrix, for the best fit and for the ensemble."""

from typing import Any

import numpy as np
import xarray as xr

from solarnu.constants import Array
from solarnu.oscillation import Oscillation
from solarnu.sun.propagation import density_matrix
from solarnu.sun.sources import energy_grid_mev


def _propagate(
    model: xr.Dataset, sets: Array, source: str, energy_points: int, **solver: Any
) -> xr.Dataset:
    energy_mev = energy_grid_mev(source, energy_points)
    matrix = density_matrix(model, sets, energy_mev, **solver)
    return xr.Dataset(
        {
            "sun_matrix": (("element", "parameter_set", "energy_mev"), matrix),
            "parameters": (("parameter_set", "parameter"), sets),
        },
        {"energy_mev": energy_mev, "parameter": list(Oscillation._fields), "source": source},
    )


def sun_best_fit(best: Oscillation, other_ordering: Oscillation, **rest: Any) -> xr.Dataset:
    """Parameter set 0 is the chosen ordering, and set 1 the other."""
    return _propagate(sets=np.array([best, other_ordering]), **rest)


def sun_ensemble(samples: xr.Dataset, best: Oscillation, batch: range, **rest: Any) -> xr.Dataset:
    """Parameter set 0 is the best fit, which the batch's samples will be compared with."""
    drawn = np.column_stack([samples[name].values[batch] for name in Oscillation._fields])
    return _propagate(sets=np.vstack([best, drawn]), **rest)
