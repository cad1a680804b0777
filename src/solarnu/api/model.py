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
from solarnu.api.progress_bar import showing_progress
from solarnu.api.summaries import summary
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


@showing_progress("Setting up a Model")
def _set_up(config: Config) -> tuple[SiteModel, dict[str, str]]:
    detectors = detectors_at(config, {})
    step = scans.model(config, config.selected[0], detectors)
    step = replace(step, call=with_backgrounds(step.call, config, detectors))
    warn_if_large("Making this Model", [step])
    return set_up(step, site_model, backend.available_cores())


class Model:
    """Gives a site's fluxes, spectra and rates quickly, at any oscillation parameters.

    A model computes the central values of `predict`, without the bands and the cross-checks. Making
    one takes a few seconds, in which it tabulates the Earth's effect. A call then takes under a
    millisecond, and each further point microseconds.

    Print a model to see its parameters and their ranges. It can be pickled.

    Parameters
    ----------
    site : str or Site
        One of the paper's sites, a site in ``configfile``, or a `Site`.
    **overrides
        Any config keys, or ``configfile``, as for `predict`. The config's oscillation parameters
        are the defaults of each call.

    Examples
    --------
    >>> import solarnu
    >>> model = solarnu.Model("Kamioka")
    >>> model  # doctest: +ELLIPSIS
    <solarnu.Model at Kamioka>
    Sources: 8B
    Parameter     Default   Unit  Range
    sin2_theta12  0.308           0.01 to 0.99, fastest from 0.2 to 0.45
    sin2_theta13  0.02215         0 to 0.1
    dm2_21        7.49e-5   eV2   1e-6 to 3e-4, fastest from 2e-5 to 2e-4
    dm2_32        0.002438  eV2   0.001 to 0.01 in size
    A call also takes:...
    """

    def __init__(self, site: str | Site, **overrides: Any) -> None:
        config = _CALL.config(required(site), overrides)
        if refusal := config.scenario.refusal("Model"):
            raise InputError("{}: {}.".format(*refusal))
        detectors_at(config, overrides)  # which warns of those elsewhere
        (self._site,) = config.selected
        self._place = sites.place(config, self._site)
        self._evaluator = Evaluator.of(config, _set_up)

    def __repr__(self) -> str:
        model = self._evaluator.own
        facts = {
            "Sources": ", ".join(model.emissions),
            "Detectors": ", ".join(model.detector_responses),
        }
        return summary(f"solarnu.Model at {self._site}", facts, self._evaluator)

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

        Parameters
        ----------
        **parameters : float or array_like
            ``sin2_theta12``, ``sin2_theta13``, and ``dm2_21`` and ``dm2_32`` in eV². Their other
            forms in the config, such as ``theta12_deg``, work too. So do the keys of
            ``new_physics``, the fields of your own `Physics`, and ``noise_rms`` and
            ``noise_cell_km``. NSI and a sterile state take far longer.

        Returns
        -------
        xarray.Dataset
            ``flux_day``, ``flux_night``, ``adn_flux_pct``, ``pee_day``, ``rate_day`` and so on,
            in the units of `predict`. Each list among the parameters becomes a dimension.

        Examples
        --------
        The day–night asymmetry at 1 AU, in per cent, falls as Δm²₂₁ grows:

        >>> import solarnu
        >>> scan = solarnu.Model("Kamioka")(dm2_21=[5e-5, 7.5e-5])
        >>> scan.adn_osc_pct.sel(source="8B").values.round(1)
        array([2.9, 1.4])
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
        attrs = evaluator.attributes(points.scenario)
        if points.varied:
            names = ", ".join(points.varied)
            line = f"This call's own, in place of any above: the coordinates {names}"
            attrs = {**attrs, "references": f"{attrs['references']}\n{line}"}
        return self._labelled(self._values(model, points), layout, axes.sizes, axes.coords, attrs)

    @showing_progress("Model")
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
