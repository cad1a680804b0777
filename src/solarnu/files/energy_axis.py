"""The coordinate of a result's `energy` dimension, which xarray's methods compute with."""

import numpy as np
import xarray as xr


def with_energy_axis(dataset: xr.Dataset) -> xr.Dataset:
    """MeV if all sources have one grid. Otherwise no numbers can be right for every source.

    With no coordinate xarray would use each point's index, in silence. So the points get labels
    of bytes, on which `interp`, `integrate`, `sel` and `plot` all fail.
    """
    grids_mev = np.atleast_2d(dataset["energy_mev"].transpose(..., "energy").values)
    if (grids_mev == grids_mev[0]).all():
        attrs = {"long_name": "neutrino energy", "units": "MeV"}
        return dataset.assign_coords(energy=("energy", grids_mev[0], attrs))
    labels = np.array([b"point %05d: use energy_mev" % i for i in range(grids_mev.shape[1])])
    attrs = {"long_name": "point of the source's own grid, energy_mev"}
    return dataset.assign_coords(energy=("energy", labels, attrs))
