"""From what a caller passes to a config, and to plain arrays."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from solarnu.config.effects import warn_of_idle
from solarnu.config.layers import Keys
from solarnu.config.load import load
from solarnu.config.quantities import in_unit, in_utc, unit_of
from solarnu.config.schema import Config, Site
from solarnu.constants import Array
from solarnu.errors import InputError
from solarnu.files.home import secure_cupy_cache
from solarnu.files.variables import attributes
from solarnu.tables.times import YEARS, parse_time

ENERGY_RANGE_MEV = (0.001, 30.0)
MOST_POINTS = 50_000_000
log = logging.getLogger(__name__)


class Call(NamedTuple):
    """A public call: its name, the keys that it ignores, and its own defaults."""

    name: str
    ignores: str
    defaults: Mapping[str, Any] = {}

    def _idle(self, overrides: Mapping[str, Any]) -> Iterator[tuple[Keys, str]]:
        for dotted in self.ignores.split():
            if (keys := tuple(dotted.split(".")))[0] in overrides:
                yield keys, f"{self.name} does not use it"

    def config(self, site: str | Site | None, overrides: Mapping[str, Any], **fixed: Any) -> Config:
        """With `site` selected. `fixed` are config keys that the call's own arguments set.

        A config file may serve the workflow too, so only keywords are said to be ignored.
        """
        secure_cupy_cache()
        overrides = dict(overrides)
        file = overrides.pop("configfile", None)
        if not isinstance(file, str | os.PathLike | None):
            raise InputError("configfile: give the path of one YAML file.")
        if isinstance(site, Site):
            # Every field is given, so that nothing is inherited from a site of the same name.
            fixed |= {"sites": {site.name: site.model_dump()}, "select": [site.name]}
        elif isinstance(site, str) and site != "all":
            fixed["select"] = [site]
        elif site is not None:
            raise InputError(
                "Give one site at a time: its name, or a Site. The workflow makes the table of all."
            )
        config = load(
            [Path(file).expanduser()] if file else [], overrides, fixed, base=self.defaults
        )
        if "select" in overrides and site is not None:
            log.warning("select has no effect, as %s takes its site as an argument.", self.name)
        if overrides or file:
            usual = load(
                [],
                {k: v for k, v in fixed.items() if k not in ("select", "fit")},
                base=self.defaults,
            )
            warn_of_idle(config, usual, self._idle(overrides))
        return config


def required(site: str | Site | None) -> str | Site:
    if site is None:
        raise InputError("Give a site: its name, or a Site.")
    return site


def detectors_at(config: Config, overrides: Mapping[str, Any]) -> list[str]:
    """Those at the call's site."""
    here = [name for name, each in config.detectors.items() if each.site == config.selected[0]]
    for name in overrides.get("detectors") or ():
        if name not in here:
            log.warning("detectors.%s has no effect, as it is at another site.", name)
    return here


def numbers(name: str, values: Any, low: float, high: float) -> Array:
    """In the unit that the name promises."""
    try:
        plain = np.ma.filled(in_unit(values, unit_of(name) or ""), np.nan)
    except ValueError as error:
        raise InputError(f"{name}: {error}.") from None
    except TypeError:  # masked integers
        plain = np.array([])
    try:
        array = np.array([]) if plain.dtype.kind in "cbmM" else np.asarray(plain, float)
    except (TypeError, ValueError):
        array = np.array([])
    if not array.size or not low <= array.min() <= array.max() <= high:
        raise InputError(f"{name}: give a number, or a list of them, from {low:g} to {high:g}.")
    return array


def times(values: Any) -> Array:
    """As NumPy's times, in UTC."""
    array = np.asarray(in_utc(values))
    try:
        if array.dtype.kind != "M":
            parsed = [parse_time(in_utc(each)).replace(tzinfo=None) for each in array.flat]
            array = np.array(parsed, "datetime64[us]").reshape(array.shape)
    except ValueError as error:
        raise InputError(f"time: {error}.") from None
    year = array.astype("datetime64[Y]").astype(np.int64) + 1970
    if not array.size or not ((year >= YEARS[0]) & (year < YEARS[1])).all():
        raise InputError(f"time: give times from {YEARS[0]} to {YEARS[1] - 1}, with none missing.")
    return array.astype("datetime64[ns]")


def indexed(
    coords: Mapping[Any, xr.Variable],
) -> tuple[dict[Any, xr.Variable], dict[Any, xr.Index]]:
    """(variables, indexes). xarray's usual way checks and aligns for longer than a point takes."""
    variables, indexes = dict(coords), dict[Any, xr.Index]()
    for key, coord in coords.items():
        if coord.dims == (key,):
            indexes[key] = xr.indexes.PandasIndex(
                pd.Index(coord.values, copy=True), key, coord.dtype
            )
            variables.update(indexes[key].create_variables({key: coord}))
    return variables, indexes


def labelled(
    name: str, values: Array, dims: Iterable[Any], coords: Mapping[Any, xr.Variable]
) -> xr.DataArray:
    variables, indexes = indexed(coords)
    variable = xr.Variable(tuple(dims), values, attributes(name), fastpath=True)
    return xr.DataArray(variable, variables, name=name, indexes=indexes, fastpath=True)


class Axes:
    """Arguments that broadcast by name. A list is a dimension, named after its argument."""

    def __init__(self) -> None:
        self.sizes: dict[Any, int] = {}
        self.coords: dict[Any, Any] = {}
        self._given: list[xr.DataArray] = []

    def add(self, name: str, given: Any, values: Array) -> xr.Variable:
        """`values` are the checked numbers of what was `given`."""
        dims: tuple[Any, ...] = (name,)[: values.ndim]
        if isinstance(given, xr.DataArray):
            dims = given.dims
            try:
                self._given = list(xr.align(*self._given, given, join="exact", copy=False))
            except ValueError:
                problem = "its sizes or coordinates differ from those of another argument"
                raise InputError(f"{name}: {problem}. Align them first.") from None
            self.coords = {k: c.variable for k, c in given.coords.items()} | self.coords
        if values.ndim != len(dims):
            raise InputError(f"{name}: give a number, a list of them, or a DataArray.")
        for dim, size in zip(dims, values.shape, strict=True):
            if self.sizes.setdefault(dim, size) != size:
                raise InputError(
                    f"{name}: '{dim}' has {size} points here, and {self.sizes[dim]} before."
                )
        self.coords[name] = variable = xr.Variable(
            dims, values.copy(), attributes(name), fastpath=True
        )
        return variable

    def flat(self, variable: xr.Variable) -> Array:
        """Its value at every point."""
        return variable.set_dims(self.sizes).values.ravel()

    def limit(self, most: int) -> None:
        if np.prod(list(self.sizes.values()), dtype=float) > most:
            raise InputError(
                f"That is over {most:,} points. Ask for them in parts. To pair two lists in place "
                "of crossing them, give both as DataArrays on one dimension."
            )
