"""`solarnu.Model`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from solarnu.api.arguments import MOST_POINTS, Axes, Call, detectors_at, indexed, required
from solarnu.api.evaluator import (
    Recipe,
    keywords_in,
    naming,
    of_physics,
    parameters_of,
    physics_in,
    points_of,
    require_few,
    require_new_physics,
)
from solarnu.api.long_calls import warn_if_large, warn_if_long
from solarnu.api.parameters import NOT_OF_A_SCAN, SCAN_DEFAULTS, parameter_sets, plain_point
from solarnu.api.pickling import contents_of, state_of
from solarnu.compat.cautions import warn_if_cevns_is_at_tree_level
from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.core.new_physics import FLAVOUR_ELEMENTS, NewPhysics
from solarnu.inference.evaluator.site_model import DENSITY_MATRICES, SiteModel, Values, site_model
from solarnu.io.files.axes import with_physical_axes
from solarnu.io.files.variables import attributes, describe
from solarnu.kernels import backend
from solarnu.physics.geometry.place import Place
from solarnu.physics.sun.noise import QUIET
from solarnu.pipeline.config.schema import Config, Site
from solarnu.pipeline.dag.memo import set_up
from solarnu.pipeline.plan import fit_costs, scans, sites
from solarnu.pipeline.plan.backgrounds import with_backgrounds

_CALL = Call("Model", f"{NOT_OF_A_SCAN} fit", SCAN_DEFAULTS)
#: It is private to xarray, and so may go.
_HAS_SHORT_CUT = hasattr(xr.Dataset, "_construct_direct")
#: A call with no more points than this does not stop to estimate its time.
FEW_POINTS = 12


def _scalars(parameters: Mapping[str, float | None]) -> dict[str, xr.Variable]:
    return {
        name: xr.Variable((), np.array(value), attributes(name), fastpath=True)
        for name, value in parameters.items()
        if value is not None
    }


def _own_copy(label: xr.Variable) -> xr.Variable:
    """So that a caller who changes one result changes no other. An index cannot be changed."""
    if isinstance(label, xr.IndexVariable):
        return label.copy(deep=False)
    return xr.Variable(label.dims, label.data.copy(), label.attrs, fastpath=True)


def _dataset(
    variables: dict[Any, xr.Variable],
    coords: dict[Any, xr.Variable],
    indexes: dict[Any, xr.Index],
    attrs: Mapping[Any, Any],
) -> xr.Dataset:
    """xarray's public way checks and aligns for three times as long as a point takes."""
    if _HAS_SHORT_CUT:
        every, names = coords | variables, set(coords)
        return xr.Dataset._construct_direct(every, names, attrs=dict(attrs), indexes=indexes)
    return xr.Dataset(variables, xr.Coordinates(coords, indexes), dict(attrs))


def _set_up(config: Config) -> tuple[SiteModel, dict[str, str]]:
    detectors = detectors_at(config, {})
    step = scans.model(config, config.selected[0], detectors)
    step = replace(step, call=with_backgrounds(step.call, config, detectors))
    warn_if_large("Making this Model", [step])
    return set_up(step, site_model, backend.available_cores())


class Model:
    """A site's central values at any oscillation parameters, in microseconds for each point.

    `site` and `overrides` are as for `predict`. Making a model takes a few seconds, and it
    then comes from a cache on disk. It pickles.
    """

    _twin: tuple[SiteModel, NewPhysics] | None = None

    def __init__(self, site: str | Site, **overrides: Any) -> None:
        config = _CALL.config(required(site), overrides)
        if config.sun.wave:
            raise InputError(
                "sun.wave: a Model takes no wave, as each point would take a minute. Call "
                "`predict` or `survival` at each, which also give the Sun's numerical error."
            )
        (name,), self._best = config.selected, config.oscillation.best()
        detectors_at(config, overrides)  # which warns of those elsewhere
        model, made_by = _set_up(config)
        self._physics, self._noise = config.physics, config.noise
        self._recipe: Recipe | None = Recipe.of(config)
        self._label(model, name, sites.place(config, name), made_by)

    def _label(self, model: SiteModel, site: str, place: Place, made_by: dict[str, str]) -> None:
        labels = xr.Dataset(coords={"source": list(model.emissions), "site": site}, attrs=made_by)
        labels.coords.update(place._asdict())
        labels.coords["energy_mev"] = ("source", "energy"), model.grids_mev
        if model.counters:
            labels.coords["detector"] = list(model.counters)
        if model.recoils_mev.size:
            labels.coords["recoil_mev"] = ("detector", "recoil"), model.recoils_mev
        self._model, self._labels = model, describe(with_physical_axes(labels))
        self._layout, self._indexes = model.layout, dict(self._labels.xindexes)

    def __getstate__(self) -> dict[str, Any]:
        set_ups = {"general" if self._physics else "standard": self._model}
        return state_of(
            settings=self._recipe and self._recipe.settings,
            best=self._best,
            parameters=parameters_of(self._physics, self._noise),
            set_ups=set_ups | ({"general": self._twin[0]} if self._twin else {}),
            made_by=self._labels.attrs,
            site=self._labels["site"].item(),
            place=[self._labels[name].item() for name in Place._fields],
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        own = contents_of("Model", state)
        self._best, self._recipe = own["best"], own["settings"] and Recipe(own["settings"])
        self._physics, self._noise = physics_in(own["parameters"]), QUIET.changed(own["parameters"])
        model, *twin = own["set_ups"].values()
        if twin and self._recipe:
            self._twin = twin[0], self._recipe.config().physics_or_standard
        self._label(model, own["site"], Place(*own["place"]), own["made_by"])
        warn_if_cevns_is_at_tree_level("Model", own["made_by"])

    def __call__(self, **parameters: Any) -> xr.Dataset:
        """At `sin2_theta12`, `sin2_theta13`, `dm2_21` and `dm2_32`, or their other spellings.

        One that is left out has its best value. A list becomes a dimension, and DataArrays
        broadcast by name. The variables are those of `predict`, without the bands. The keys of
        `new_physics` are taken too, and so are `noise_rms` and `noise_cell_km`. With new physics,
        each point crosses every path anew.
        """
        keys = keywords_in(parameters)
        is_varied = bool(keys or self._physics)
        sets = None if is_varied else plain_point(parameters, self._best)
        if sets is not None:
            sizes, coords = {}, _scalars(parameters)
        else:
            axes, sets = parameter_sets(parameters, self._best, MOST_POINTS // self._widest)
            sizes, coords = axes.sizes, axes.coords
        for name in coords.keys() | sizes.keys():
            if name in self._labels.variables or name in self._layout:
                raise InputError(f"'{name}' is a name in the result. Rename it in the arguments.")
        with backend.use("cpu", backend.available_cores()):
            if is_varied:
                layout, values = self._values_at(keys, axes, sets)
            else:
                layout, values = self._layout, self._model.values(sets, noise=self._noise)
        variables = {}
        for name, own in layout.items():
            dims = sizes | own
            shaped = values[name].reshape(tuple(dims.values()))
            variables[name] = xr.Variable(tuple(dims), shaped, attributes(name), fastpath=True)
        labels = {name: _own_copy(each) for name, each in self._labels.variables.items()}
        if DENSITY_MATRICES[0] in layout:
            if "flavour" in coords or "flavour" in sizes:
                raise InputError("'flavour' is a name in the result. Rename it in the arguments.")
            flavours = xr.Variable("flavour", np.array(FLAVOUR_ELEMENTS), attributes("flavour"))
            coords = coords | {"flavour": flavours}
        coords, indexes = indexed(coords)
        attrs = naming(keys, self._labels.attrs) if keys else self._labels.attrs
        return _dataset(variables, labels | coords, self._indexes | indexes, attrs)

    def _values_at(
        self, keys: list[str], axes: Axes, sets: Array
    ) -> tuple[dict[str, dict[str, int]], Values]:
        """With the layout, which new physics adds to."""
        model, base = self._model, self._physics
        if base or of_physics(keys):
            require_few(len(sets), "points with new physics")
        if of_physics(keys) and not base:
            recipe = require_new_physics(of_physics(keys), self._recipe)
            self._twin = self._twin or recipe.followed(_set_up, self._labels.attrs)
            model, base = self._twin
        points = [
            (base.changed(point) if base else None, self._noise.changed(point), rows)
            for point, rows in points_of(base, self._noise, keys, axes)
        ]
        if self._recipe and len(sets) > FEW_POINTS:
            config = self._recipe.config()
            each_s = [
                fit_costs.model_points_s(config, physics, noise, len(rows))
                for physics, noise, rows in points
            ]
            warn_if_long(f"The Model at these {len(sets):,} points", sum(each_s))
        values = Values()
        for physics, noise, rows in points:
            for name, found in model.values(sets[rows], physics, noise).items():
                values.setdefault(name, np.empty((len(sets), *found.shape[1:])))[rows] = found
        return model.layout_under(physics), values  # all points have a sterile state, or none has

    @property
    def _widest(self) -> int:
        """The most values that a variable has at one point."""
        return max(math.prod(dims.values()) for dims in self._layout.values())
