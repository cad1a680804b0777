"""`solarnu.Model`."""

from typing import Any

import numpy as np
import xarray as xr

from solarnu.api.arguments import MOST_POINTS, Call, detectors_at, indexed, required
from solarnu.api.parameters import NOT_OF_A_SCAN, SCAN_DEFAULTS, parameter_sets
from solarnu.api.pickles import answer_to_old_names
from solarnu.config.schema import Site
from solarnu.dag.memo import prepared
from solarnu.errors import InputError
from solarnu.files.energy_axis import with_energy_axis
from solarnu.files.variables import attributes
from solarnu.kernels import backend
from solarnu.plan import scans, sites
from solarnu.scan.site_model import site_model

_CALL = Call("Model", f"{NOT_OF_A_SCAN} fit", SCAN_DEFAULTS)
answer_to_old_names()


class Model:
    """A site's central values at any oscillation parameters, in microseconds for each point.

    `site` and `overrides` are as for `predict`. Making a model takes a few seconds. It pickles.
    """

    def __init__(self, site: str | Site, **overrides: Any) -> None:
        config = _CALL.config(required(site), overrides)
        (name,), self._best = config.selected, config.oscillation.best()
        step = scans.model(config, name, detectors_at(config, overrides))
        with prepared(step, backend.available_cores()) as execution:
            self._model = model = site_model(**execution.arguments)
            labels = xr.Dataset(coords={"source": config.sources, "site": name})
            labels.coords.update(sites.place(config, name)._asdict())
            labels.coords["energy_mev"] = ("source", "energy"), model.grids_mev
            if model.counters:
                labels.coords["detector"] = list(model.counters)
            if bins := model.recoils_mev.shape[1]:
                labels.coords["recoil"] = np.arange(bins)
                labels.coords["recoil_mev"] = ("detector", "recoil"), model.recoils_mev
            self._labels = execution.stamped(with_energy_axis(labels))
        self._layout, self._indexes = model.layout(), dict(self._labels.xindexes)

    def __call__(self, **parameters: Any) -> xr.Dataset:
        """At `sin2_theta12`, `sin2_theta13`, `dm2_21` and `dm2_32`, or their other spellings.

        One that is left out has its best value. A list becomes a dimension, and DataArrays
        broadcast by name. The variables are those of `predict`, without the bands.
        """
        widest = max(int(np.prod(list(dims.values()))) for dims in self._layout.values())
        axes, sets = parameter_sets(parameters, self._best, MOST_POINTS // widest)
        for name in axes.coords.keys() | axes.sizes.keys():
            if name in self._labels.variables or name in self._layout:
                raise InputError(f"'{name}' is a name in the result. Rename it in the arguments.")
        with backend.use("cpu", backend.available_cores()):
            values = self._model.values(sets)
        variables = {}
        for name, own in self._layout.items():
            dims = axes.sizes | own
            shaped = values[name].reshape(tuple(dims.values()))
            variables[name] = xr.Variable(tuple(dims), shaped, attributes(name), fastpath=True)
        coords, indexes = indexed(axes.coords)
        labels = {n: v.copy(deep=n not in self._indexes) for n, v in self._labels.variables.items()}
        joined = xr.Coordinates(labels | coords, self._indexes | indexes)
        return xr.Dataset(variables, joined, dict(self._labels.attrs))
