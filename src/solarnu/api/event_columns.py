"""Checks the columns of a user's events, which are arrays, a table's columns or single values."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.errors import InputError, suggest
from solarnu.core.parameters import place_of
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.config.quantities import refuse_masked

#: So many events through the 3D Earth take about 18 GB, and over twice that with NSI.
MOST_EVENTS = 50_000_000
#: Solar neutrinos end below 0.02 GeV. So if no energy is above this number, all may be in GeV.
LARGEST_IF_IN_GEV = 0.02
#: Published spectra differ in their ends, but by less than this factor. A higher energy, such as
#: 20 MeV for ⁸B, must belong to another source.
BEYOND_THE_END = 1.2
log = logging.getLogger(__name__)


def sources(given: Any) -> tuple[list[str], Array]:
    """Return the distinct sources in the argument `source`, and each value's place among them."""
    try:
        refuse_masked(given)
    except ValueError as error:
        raise InputError(f"source: {error}.") from None
    values = np.asarray(given, object)
    try:
        places, distinct = pd.factorize(values.ravel(), use_na_sentinel=False)
    except TypeError:  # a set, or lists inside a list
        raise InputError("source: give one name, or a list with a name for each event.") from None
    places = places.reshape(values.shape)
    # HDF5 and FITS files give bytes.
    names = [
        each.decode(errors="replace") if isinstance(each, bytes) else each for each in distinct
    ]
    for place, name in enumerate(names):
        if not isinstance(name, str) or name not in SOURCES:
            where = place_of(places == place)
            raise InputError(
                f"source: unknown source '{name}'{where}. {suggest(str(name), SOURCES)}"
            )
    return [str(name) for name in names], places.astype(np.int8)


def event_count(columns: Mapping[str, Array]) -> int:
    """Return the number of events. Each column must have a value for each, or one for all."""
    lengths = {}
    for name, values in columns.items():
        if values.ndim > 1:
            raise InputError(f"{name}: give one value for each event, in one dimension.")
        if values.ndim:
            lengths[name] = len(values)
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(f"The columns differ in length: {listed}. Give a value for each event.")
    count = max(lengths.values(), default=1)
    if not count:
        raise InputError(f"{next(iter(lengths))}: there are no events.")
    if count > MOST_EVENTS:
        raise InputError(
            f"That is {count:,} events, and the limit is {MOST_EVENTS:,}. Split the sample."
        )
    return count


def warn_of_slips(columns: Mapping[str, Array], names: Sequence[str]) -> None:
    """Warn of columns that are allowed, but seem to hold something else.

    `names` are the sources that the column `source` counts.
    """
    energy_mev, nadir_deg = columns["energy_mev"], columns.get("nadir_deg", np.zeros(0))
    if energy_mev.max() <= LARGEST_IF_IN_GEV:
        log.warning("energy_mev is at most %.3g. If it is in GeV, give MeV.", energy_mev.max())
    if nadir_deg.size > 1 and nadir_deg.max() <= np.pi:
        log.warning(
            "nadir_deg is at most %.3g, so every path crosses the Earth's centre. If it holds "
            "radians or cosines, give degrees.",
            nadir_deg.max(),
        )
    top_mev = np.array([SOURCES[name].top_mev for name in names])
    if (is_beyond := energy_mev > BEYOND_THE_END * top_mev[columns["source"]]).any():
        log.warning(
            "energy_mev lies far above the end of its source's spectrum%s. Check `source`.",
            place_of(is_beyond),
        )


def _labels_of(column: Any) -> pd.Index | None:
    if isinstance(column, xr.DataArray) and column.ndim:
        return column.indexes.get(column.dims[0])
    return column.index if isinstance(column, pd.Series) else None


def event_labels(given: Mapping[str, Any]) -> Array | None:
    """Return the row labels that a table's columns share, or None if they have no simple ones."""
    labels = {name: own for name, each in given.items() if (own := _labels_of(each)) is not None}
    if not labels:
        return None
    (first, index), *others = labels.items()
    for name, other in others:
        if not other.equals(index):
            raise InputError(
                f"{name}: its rows have other labels than those of {first}, or another order. Take "
                "both from one table, or give plain arrays to pair them by position."
            )
    return None if isinstance(index, pd.MultiIndex) else index.to_numpy(copy=True)
