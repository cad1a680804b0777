"""Warns of lists that a call crosses into a grid, though they seem meant as pairs."""

import logging
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import Array

log = logging.getLogger(__name__)


class Listed(NamedTuple):
    """Holds a one-dimensional argument: its name, what the caller gave, and its checked values."""

    name: str
    given: Any
    values: Array

    @property
    def is_column(self) -> bool:
        """Whether it is a table's column: a Series of pandas or Polars, or Astropy's Column."""
        return any(kind.__name__ in ("Series", "Column") for kind in type(self.given).__mro__)

    @property
    def is_in_order(self) -> bool:
        """Whether its values rise or fall throughout, as those along a grid's axis do."""
        if self.values.dtype.kind == "c":  # complex numbers have no order to judge by
            return True
        earlier, later = self.values[:-1], self.values[1:]
        return bool(np.all(earlier < later) or np.all(earlier > later))


def seem_paired(first: Listed, second: Listed) -> bool:
    """Return whether two arguments look like columns of one table, and not like a grid's axes."""
    if len(first.values) != len(second.values) or len(first.values) < 2:
        return False
    if isinstance(first.given, xr.DataArray) and isinstance(second.given, xr.DataArray):
        return first.given.dims == second.given.dims
    return any(each.is_column or not each.is_in_order for each in (first, second))


def warn_of_grid(first: Listed, second: Listed, advice: str) -> None:
    """Warn that the call takes every combination of the two arguments' values."""
    count = len(first.values)
    log.warning(
        "%s and %s each have %d values, and look like columns of one table. This call takes every "
        "combination of them, a grid of %d × %d. %s",
        *(first.name, second.name, count, count, count, advice),
    )
