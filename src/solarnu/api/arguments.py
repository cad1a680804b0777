"""Turns a caller's arguments into a config and plain arrays, and labels the arrays of a result."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from solarnu.api.pairing import Listed, seem_paired, warn_of_grid
from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.core.parameters import outside, place_of
from solarnu.io.files.home import secure_cupy_cache
from solarnu.io.files.variables import attributes
from solarnu.io.tables.times import YEARS, parse_time
from solarnu.pipeline.config.idle_settings import warn_of_idle
from solarnu.pipeline.config.load import load
from solarnu.pipeline.config.quantities import in_unit, in_utc, unit_of
from solarnu.pipeline.config.schema import Config, Site

ENERGY_RANGE_MEV = (0.001, 30.0)
MOST_POINTS = 50_000_000
#: Config keys that say nothing of one chord.
NOT_OF_A_CHORD = (
    "sources period energy_points matching compression uncertainty timeseries detectors validation "
    "fit sensitivity export earth.cross_checks earth.shift_solver"
)
#: netCDF has no complex numbers, so a file holds them as text, such as "(0.1+0.2j)".
_AS_TEXT = {"dtype": np.dtype("U64")}
#: Whether xarray has its quick constructor, which is private and so may go.
HAS_SHORT_CUT = hasattr(xr.Dataset, "_construct_direct")
log = logging.getLogger(__name__)
_secure_cupy_cache_once = cache(secure_cupy_cache)


def _config_files(given: Any) -> list[Path]:
    """Return the files that the keyword `configfile` names: none, one, or a list of them."""
    if given is None or (isinstance(given, str) and not given):
        return []
    names = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputError("configfile: give the path of a YAML file, or a list of such paths.")
    return [Path(name).expanduser() for name in names]


class PublicCall(NamedTuple):
    """Describes a public call: its name, the config keys that it ignores, and its own defaults."""

    name: str
    ignores: str
    defaults: Mapping[str, Any] = {}
    #: Whether its result tells ν_μ from ν_τ.
    has_all_flavours: bool = False
    #: The keys that it ignores in every detector.
    ignores_of_detector: tuple[str, ...] = ()

    def config(self, site: str | Site | None, overrides: Mapping[str, Any], **fixed: Any) -> Config:
        """Return the call's config with `site` selected, and warn of keywords that have no effect.

        `fixed` are config keys that the call's own arguments set. A config file may serve the
        workflow too, so only keywords are said to be ignored.
        """
        _secure_cupy_cache_once()
        overrides = dict(overrides)
        files = _config_files(overrides.pop("configfile", None))
        if isinstance(site, Site):
            # Every field is given, so that nothing is inherited from a site of the same name.
            fixed |= {"sites": {site.name: site.model_dump()}, "select": [site.name]}
        elif isinstance(site, str) and site != "all":
            fixed["select"] = [site]
        elif site is not None:
            raise InputError(
                "Give one site at a time: its name, or a Site. The workflow makes the table of all."
            )
        try:
            config = load(files, overrides, fixed, base=self.defaults)
        except InputError as error:
            if files or "unknown site" not in str(error):
                raise
            advice = "If your site is in a config file, name that file with `configfile=`."
            raise InputError(f"{error} {advice}") from None
        if "select" in overrides and site is not None:
            log.warning("select has no effect, as %s takes its site as an argument.", self.name)
        if overrides or files:
            usual = load(
                [],
                {k: v for k, v in fixed.items() if k not in ("select", "fit")},
                base=self.defaults,
            )
            ignored = [tuple(dotted.split(".")) for dotted in self.ignores.split()]
            for name, detector in config.detectors.items():
                given = detector.model_dump(
                    include={*self.ignores_of_detector}, exclude_defaults=True
                )
                ignored += [("detectors", name, key) for key in given]
            reason = f"{self.name} does not use it"
            idle = ((keys, reason) for keys in ignored if keys[0] in overrides)
            warn_of_idle(config, usual, idle, self.has_all_flavours)
        return config


def required(site: str | Site | None) -> str | Site:
    """Return the site, or raise InputError if the caller gave none."""
    if site is None:
        raise InputError("Give a site: its name, or a Site.")
    return site


def detectors_at(config: Config, overrides: Mapping[str, Any]) -> list[str]:
    """Return the names of the detectors at the call's site. Warn of any other in `overrides`."""
    here = [name for name, each in config.detectors.items() if each.site == config.selected[0]]
    for name in overrides.get("detectors") or ():
        if name not in here:
            log.warning("detectors.%s has no effect, as it is at another site.", name)
    return here


def _first_bad(values: Any, parse: Callable[[Any], object]) -> str:
    """Return the place of the first item that does not parse, and the reason."""
    items = np.asarray(values, object)
    is_bad = np.zeros(items.shape, bool)
    for index, item in np.ndenumerate(items):
        try:
            parse(item)
        except (TypeError, ValueError) as error:
            is_bad[index] = True
            return f"{place_of(is_bad).strip()}: {error}".removeprefix(": ")
    return ""


def _real(item: Any) -> float:
    try:
        return float(item)
    except (TypeError, ValueError):
        raise ValueError(f"{str(item)[:40]!r} is not a number") from None


def floats(name: str, values: Any, unit: str | None = None) -> Array:
    """Return an argument as floats, in this unit or else in the one that its name promises."""
    try:
        plain = np.asarray(in_unit(values, (unit_of(name) or "") if unit is None else unit))
    except ValueError as error:
        raise InputError(f"{name}: {error}.") from None
    if not plain.size or plain.dtype.kind in "cbmM":
        raise InputError(f"{name}: give a real number, or a list of them.")
    try:
        return np.asarray(plain, float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: {_first_bad(plain, _real)}.") from None


def numbers(name: str, values: Any, low: float, high: float) -> Array:
    """Return an argument as floats, or raise InputError if any lies outside this range."""
    array = floats(name, values)
    if problem := outside(array, low, high):
        raise InputError(f"{name}: {problem}.")
    return array


def _time(item: Any) -> datetime:
    if pd.isna(item):
        raise ValueError("the time is missing")
    if isinstance(item, bytes):  # as HDF5 and FITS files give text
        item = item.decode(errors="replace")
    return parse_time(in_utc(item)).replace(tzinfo=None)


def times(values: Any) -> Array:
    """Return the argument `time` as NumPy's times in UTC, or raise InputError."""
    try:
        array = np.asarray(in_utc(values))
    except ValueError as error:
        raise InputError(f"time: {error}.") from None
    if array.dtype.kind != "M":
        try:
            array = np.array([_time(each) for each in array.flat], "M8[us]").reshape(array.shape)
        except ValueError:
            raise InputError(f"time: {_first_bad(array, _time)}.") from None
    year = array.astype("datetime64[Y]").astype(np.int64) + 1970
    is_bad = (year < YEARS[0]) | (year >= YEARS[1])
    if not array.size or is_bad.any():
        first = f"{array[is_bad][0]}{place_of(is_bad)} will not do: " if array.size else ""
        raise InputError(
            f"time: {first}give times from {YEARS[0]} to {YEARS[1] - 1}, with none missing."
        )
    return array.astype("datetime64[ns]")


def indexed(
    coords: Mapping[Any, xr.Variable],
) -> tuple[dict[Any, xr.Variable], dict[Any, xr.Index]]:
    """Return the coordinates as xarray's variables and indexes.

    xarray's usual way checks and aligns for longer than a point takes to compute.
    """
    variables, indexes = dict(coords), dict[Any, xr.Index]()
    for key, coord in coords.items():
        if coord.dims == (key,):
            indexes[key] = xr.indexes.PandasIndex(
                pd.Index(coord.values, copy=True), key, coord.dtype
            )
            variables.update(indexes[key].create_variables({key: coord}))
    return variables, indexes


def quick_dataset(
    variables: dict[Any, xr.Variable],
    coords: dict[Any, xr.Variable],
    indexes: dict[Any, xr.Index],
    attrs: Mapping[Any, Any],
) -> xr.Dataset:
    """Return a Dataset. xarray's public way checks and aligns for as long as three points take."""
    if HAS_SHORT_CUT:
        every, names = coords | variables, set(coords)
        return xr.Dataset._construct_direct(every, names, attrs=dict(attrs), indexes=indexes)
    return xr.Dataset(variables, xr.Coordinates(coords, indexes), dict(attrs))


def labelled(
    name: str,
    values: Array,
    dims: Iterable[Any],
    coords: Mapping[Any, xr.Variable],
    warnings: Sequence[str] = (),
) -> xr.DataArray:
    """Return the values as a DataArray, with the attributes of this name and any warnings."""
    attrs = attributes(name) | ({"warnings": "\n".join(warnings)} if warnings else {})
    variables, indexes = indexed(coords)
    variable = xr.Variable(tuple(dims), values, attrs, fastpath=True)
    return xr.DataArray(variable, variables, name=name, indexes=indexes, fastpath=True)


class Axes:
    """Collects arguments that broadcast by name. A list is a dimension with its argument's name."""

    def __init__(self) -> None:
        self.sizes: dict[Any, int] = {}
        self.coords: dict[Any, Any] = {}
        self._given: list[xr.DataArray] = []
        self._lists: list[Listed] = []

    def add(
        self, name: str, given: Any, values: Array, attrs: dict[str, str] | None = None
    ) -> xr.Variable:
        """Add an argument and return its variable. `values` are the checked numbers of `given`."""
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
        encoding = _AS_TEXT if values.dtype.kind == "c" else None
        variable = xr.Variable(
            dims, values.copy(), attrs or attributes(name), encoding, fastpath=True
        )
        if values.ndim == 1:
            self._warn_if_paired(Listed(name, given, values), dims)
        self.coords[name] = variable
        return variable

    def _warn_if_paired(self, new: Listed, dims: tuple[Any, ...]) -> None:
        for old in self._lists:
            if self.coords[old.name].dims != dims and seem_paired(old, new):
                advice = (
                    f"To take them row by row, as events, give each as {new.name}="
                    'xarray.DataArray(values, dims="event"). If you mean the grid, give DataArrays '
                    "on two different dimensions."
                )
                warn_of_grid(old, new, advice)
                break
        self._lists.append(new)

    def flat(self, variable: xr.Variable) -> Array:
        """Return the variable's value at every point of the call, as a flat array."""
        return variable.set_dims(self.sizes).values.ravel()

    def limit(self, most: int) -> None:
        """Raise InputError if the arguments make more than this many points."""
        if np.prod(list(self.sizes.values()), dtype=float) > most:
            raise InputError(
                f"That is over {most:,} points. Ask for them in parts. To pair two lists in place "
                "of crossing them, give both as DataArrays on one dimension."
            )
