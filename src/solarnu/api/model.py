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
from solarnu.api.pickling import contents_of, users_attributes
from solarnu.core.errors import InputError
from solarnu.inference.evaluator.site_model import DENSITY_MATRICES, SiteModel, Values, site_model
from solarnu.io.files.axes import physical_axes
from solarnu.io.files.variables import attributes
from solarnu.kernels import backend
from solarnu.physics.arrays import FLAVOUR_ELEMENTS
from solarnu.physics.geometry.place import Place
from solarnu.pipeline.config.schema import Config, Site
from solarnu.pipeline.dag.memo import set_up
from solarnu.pipeline.plan import fit_costs, scans, sites
from solarnu.pipeline.plan.backgrounds import with_backgrounds

_CALL = PublicCall("Model", f"{NOT_OF_A_SCAN} fit", SCAN_DEFAULTS)
#: Any other attribute of a Model is a user's, and goes with it into a pickle.
_OURS = ("_evaluator", "_site", "_place", "_labels")


def _described(name: str, values: Any, *dims: str) -> xr.Variable:
    return xr.Variable(dims, np.asarray(values), attributes(name), fastpath=True)


def _scalars(values: Mapping[str, Any]) -> dict[str, xr.Variable]:
    return {name: _described(name, value) for name, value in values.items() if value is not None}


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
        state = self._evaluator.state(site=self._site, place=list(self._place))
        return state | users_attributes(self, _OURS)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_evaluator" not in state:  # which it is if a subclass pickles `vars(self)`
            contents, state = contents_of("Model", state)
            self._evaluator = Evaluator.unpickled("Model", contents)
            self._site, self._place = contents["site"], Place(*contents["place"])
        vars(self).update(state)

    @cached_property
    def _labels(self) -> tuple[dict[Any, xr.Variable], dict[Any, xr.Index]]:
        """The coordinates that every result has, and their indexes."""
        model = self._evaluator.own
        labels = {"source": _described("source", list(model.emissions), "source")}
        labels |= _scalars({"site": self._site, **self._place._asdict()})
        labels["energy_mev"] = _described("energy_mev", model.grids_mev, "source", "energy")
        if model.detector_responses:
            labels["detector"] = _described("detector", list(model.detector_responses), "detector")
        if model.recoils_mev.size:
            labels["recoil_mev"] = _described("recoil_mev", model.recoils_mev, "detector", "recoil")
        return indexed(labels | physical_axes(labels))

    def __call__(self, **parameters: Any) -> xr.Dataset:
        """Return the site's fluxes, spectra and rates at these parameters.

        They are `sin2_theta12`, `sin2_theta13`, `dm2_21` and `dm2_32`, or their other spellings.
        One that is left out has its best value. A list becomes a dimension, and DataArrays
        broadcast by name. The variables are those of `predict`, without the bands. The keys of
        `new_physics` are taken too, and so are `noise_rms` and `noise_cell_km`. With new physics,
        each point crosses every path anew.
        """
        evaluator, attrs = self._evaluator, self._evaluator.made_by
        model, scenario = evaluator.own, evaluator.scenario
        if (point := evaluator.plain_point(parameters)) is not None:
            with backend.use("cpu", backend.available_cores()):
                values = model.values(point, scenario)
            return self._labelled(
                values, model.layout_under(scenario), {}, _scalars(parameters), attrs
            )

        most_at_a_point = max(math.prod(dims.values()) for dims in model.layout.values())
        points = evaluator.points(parameters, MOST_POINTS // most_at_a_point, "Model")
        most = points.scenario.chain.limits.crossings_in_call
        require_few(len(points.sets), most, "points with new physics")
        model = evaluator.set_up_for(points.varied, _set_up)
        layout, axes = model.layout_under(points.scenario), points.axes
        labels, _ = self._labels
        taken = {
            *labels,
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
        shared, shared_indexes = self._labels
        labels = {name: _own_copy(each) for name, each in shared.items()}
        if DENSITY_MATRICES[0] in layout:
            flavours = xr.Variable("flavour", np.array(FLAVOUR_ELEMENTS), attributes("flavour"))
            coords = coords | {"flavour": flavours}
        coords, indexes = indexed(coords)
        return quick_dataset(variables, labels | coords, shared_indexes | indexes, attrs)
