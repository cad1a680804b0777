"""The coordinates that xarray computes with, in `sel`, `interp`, `integrate` and `plot`.

Where a dimension has no coordinate of its own name, xarray silently uses each point's index. So a
dimension with a physical value gets that value as its coordinate.
"""

import numpy as np
import xarray as xr

from solarnu.constants import Array
from solarnu.files.variables import attributes

#: For each such dimension, the variable that holds its values and has their unit in its name.
VALUES_OF = {"energy": "energy_mev", "recoil": "recoil_mev", "phase": "phase_deg"}


def _continued(grid: Array) -> Array:
    """Replace the NaNs that pad a short grid with further steps of the same size.

    The data there stay NaN. xarray can search and interpolate only along distinct values.
    """
    own = grid[~np.isnan(grid)]
    if not len(own):
        return grid
    step = own[-1] - own[-2] if len(own) > 1 else own[-1]
    return np.append(own, own[-1] + step * np.arange(1, len(grid) - len(own) + 1))


def _coordinate(dim: str, values: xr.Variable) -> xr.Variable:
    """Return one grid if it serves every source or detector, and otherwise a grid for each."""
    values = values.transpose(..., dim)
    grids = np.apply_along_axis(_continued, -1, values.values)
    # A detector that only counts has no grid at all.
    in_use = grids[~np.isnan(grids).all(axis=-1)]
    if (in_use == in_use[0]).all():
        return xr.Variable(dim, in_use[0], attributes(dim))
    return xr.Variable(values.dims, grids, attributes(dim))


def _labels(dim: str, size: int) -> xr.Variable:
    """Return labels of text, on which xarray's computations fail and do not use an index."""
    labels = [f"point {index:05d}: use {VALUES_OF[dim]}".encode() for index in range(size)]
    return xr.Variable(dim, np.array(labels), {"long_name": f"point of the grid {VALUES_OF[dim]}"})


def with_physical_axes(dataset: xr.Dataset) -> xr.Dataset:
    """Give `energy`, `recoil` and `phase` their values, in place of any coordinate they had.

    If the sources' grids differ, `energy` also has the dimension `source`. Selecting one source
    then leaves that source's own grid. The same goes for `recoil` and the detectors.

    Only one coordinate may be of that kind, or `swap_dims` would fail even after such a selection.
    So where both the sources' grids and the detectors' bins differ, `recoil` gets labels.
    """
    has_several_grids = False
    for dim, name in VALUES_OF.items():
        if dim in dataset.dims and name in dataset.variables:
            coordinate = _coordinate(dim, dataset[name].variable)
            if coordinate.ndim > 1:
                if has_several_grids:
                    coordinate = _labels(dim, dataset.sizes[dim])
                has_several_grids = True
            dataset = dataset.drop_vars(dim, errors="ignore").assign_coords({dim: coordinate})
    return dataset
