"""`solarnu.Model` gives a site's fluxes and rates quickly, at any oscillation parameters."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from solarnu.api.arguments import (
    MOST_POINTS,
    PublicCall,
    detectors_at,
    indexed,
    quick_dataset,
    required,
)
from solarnu.api.evaluator import Evaluator, Points, require_few
from solarnu.api.long_calls import warn_if_large, warn_if_long
from solarnu.api.parameters import NOT_OF_A_SCAN, SCAN_DEFAULTS
from solarnu.core.errors import InputError
from solarnu.inference.evaluator.site_model import DENSITY_MATRICES, SiteModel, Values, site_model
from solarnu.io.files.axes import with_physical_axes
from solarnu.io.files.variables import attributes, describe
from solarnu.kernels import backend
from solarnu.physics.arrays import FLAVOUR_ELEMENTS
from solarnu.physics.geometry.place import Place
from solarnu.pipeline.config.schema import Config, Site
from solarnu.pipeline.dag.memo import set_up
from solarnu.pipeline.plan import fit_costs, scans, sites
from solarnu.pipeline.plan.backgrounds import with_backgrounds

_CALL = PublicCall("Model", f"{NOT_OF_A_SCAN} fit", SCAN_DEFAULTS)


def _scalars(parameters: Mapping[str, float | None]) -> dict[str, xr.Variable]:
    return {
        name: xr.Variable((), np.array(value), attributes(name), fastpath=True)
        for name, value in parameters.items()
        if value is not None
    }


def _own_copy(label: xr.Variable) -> xr.Variable:
    """Return a copy, so that changing one result changes no other. An index cannot be changed."""
    if isinstance(label, xr.IndexVariable):
        return label.copy(deep=False)
    return xr.Variable(label.dims, label.data.copy(), label.attrs, fastpath=True)


def _set_up(config: Config) -> tuple[SiteModel, dict[str, str]]:
    detectors = detectors_at(config, {})
    step = scans.model(config, config.selected[0], detectors)
    step = replace(step, call=with_backgrounds(step.call, config, detectors))
    warn_if_large("Making this Model", [step])
    return set_up(step, site_model, backend.available_cores())


class Model:
    """Gives a site's central values at any oscillation parameters, in microseconds for each point.

    `site` and `overrides` are as for `predict`. Making a model takes a few seconds, and it
    then comes from a cache on disk. It pickles.
    """

    def __init__(self, site: str | Site, **overrides: Any) -> None:
        config = _CALL.config(required(site), overrides)
        if refusal := config.scenario.refusal("Model"):
            raise InputError("{}: {}.".format(*refusal))
        detectors_at(config, overrides)  # which warns of those elsewhere
        (self._site,) = config.selected
        self._place = sites.place(config, self._site)
        self._evaluator = Evaluator.of(config, _set_up)

    def __getstate__(self) -> dict[str, Any]:
        return self._evaluator.state(site=self._site, place=list(self._place))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._evaluator, own = Evaluator.unpickled("Model", state)
        self._site, self._place = own["site"], Place(*own["place"])

    @cached_property
    def _labels(self) -> xr.Dataset:
        """The coordinates and the attributes that every result has."""
        model, made_by = self._evaluator.own, self._evaluator.made_by
        coords: dict[str, Any] = {"source": list(model.emissions), "site": self._site}
        coords |= self._place._asdict()
        coords["energy_mev"] = ("source", "energy"), model.grids_mev
        if model.detector_responses:
            coords["detector"] = list(model.detector_responses)
        if model.recoils_mev.size:
            coords["recoil_mev"] = ("detector", "recoil"), model.recoils_mev
        labels = xr.Dataset(coords=coords, attrs=made_by)
        return describe(with_physical_axes(labels))

    @cached_property
    def _indexes(self) -> dict[Any, xr.Index]:
        return dict(self._labels.xindexes)

    def __call__(self, **parameters: Any) -> xr.Dataset:
        """Return the site's fluxes, spectra and rates at these parameters.

        They are `sin2_theta12`, `sin2_theta13`, `dm2_21` and `dm2_32`, or their other spellings.
        One that is left out has its best value. A list becomes a dimension, and DataArrays
        broadcast by name. The variables are those of `predict`, without the bands. The keys of
        `new_physics` are taken too, and so are `noise_rms` and `noise_cell_km`. With new physics,
        each point crosses every path anew.
        """
        evaluator, attrs = self._evaluator, self._labels.attrs
        model, scenario = evaluator.own, evaluator.scenario
        if (point := evaluator.plain_point(parameters)) is not None:
            with backend.use("cpu", backend.available_cores()):
                values = model.values(point, scenario)
            return self._labelled(
                values, model.layout_under(scenario), {}, _scalars(parameters), attrs
            )

        most_at_a_point = max(math.prod(dims.values()) for dims in model.layout.values())
        points = evaluator.points(parameters, MOST_POINTS // most_at_a_point)
        most = points.scenario.chain.limits.crossings_in_call
        require_few(len(points.sets), most, "points with new physics")
        model = evaluator.set_up_for(points.varied, _set_up)
        layout, axes = model.layout_under(points.scenario), points.axes
        taken = {
            *self._labels.variables,
            *layout,
            *(dim for dims in layout.values() for dim in dims),
        }
        for name in taken & {*axes.coords, *axes.sizes}:
            raise InputError(f"'{name}' is a name in the result. Rename it in the arguments.")
        if points.varied:
            names = ", ".join(points.varied)
            line = f"This call's own, in place of any above: the coordinates {names}"
            attrs = {**attrs, "references": f"{attrs['references']}\n{line}"}
        return self._labelled(self._values(model, points), layout, axes.sizes, axes.coords, attrs)

    def _values(self, model: SiteModel, points: Points) -> Values:
        if points.may_take_long and self._evaluator.settings:
            config = self._evaluator.config()
            each_s = [fit_costs.model_points_s(config, at, len(rows)) for at, rows in points.groups]
            warn_if_long(f"The Model at these {len(points.sets):,} points", sum(each_s))
        with backend.use("cpu", backend.available_cores()):
            if len(points.groups) == 1:
                return model.values(points.sets, points.scenario)
            values = Values()
            for scenario, rows in points.groups:
                for name, found in model.values(points.sets[rows], scenario).items():
                    if name not in values:
                        values[name] = np.empty((len(points.sets), *found.shape[1:]))
                    values[name][rows] = found
        return values

    def _labelled(
        self,
        values: Values,
        layout: Mapping[str, dict[str, int]],
        sizes: dict[Any, int],
        coords: dict[Any, xr.Variable],
        attrs: Mapping[Any, Any],
    ) -> xr.Dataset:
        """Return the result, in which the call's own dimensions come before each variable's."""
        variables = {}
        for name, own in layout.items():
            dims = sizes | own
            shaped = values[name].reshape(tuple(dims.values()))
            variables[name] = xr.Variable(tuple(dims), shaped, attributes(name), fastpath=True)
        labels = {name: _own_copy(each) for name, each in self._labels.variables.items()}
        if DENSITY_MATRICES[0] in layout:
            flavours = xr.Variable("flavour", np.array(FLAVOUR_ELEMENTS), attributes("flavour"))
            coords = coords | {"flavour": flavours}
        coords, indexes = indexed(coords)
        return quick_dataset(variables, labels | coords, self._indexes | indexes, attrs)
