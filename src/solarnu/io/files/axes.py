"""This module gives a result the coordinates that xarray's `sel`, `interp` and `plot` need.

Where a dimension has no coordinate of its own name, xarray silently uses each point's index, also
in `integrate`. So a dimension with a physical value gets that value as its coordinate.
"""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
import xarray as xr

from solarnu.io.files.variables import attributes

#: For each such dimension, the variable that holds its values and has their unit in its name.
VALUES_OF = {"energy": "energy_mev", "recoil": "recoil_mev", "phase": "phase_deg"}
#: What may have a grid of its own along each dimension.
_OWNERS = {"energy": "source", "recoil": "detector"}


def _advice(dim: str) -> str:
    name, owner = VALUES_OF[dim], _OWNERS[dim]
    return (
        f"Each {owner} has its own grid, so `{dim}` holds labels and the values are in `{name}`. "
        f"Select one {owner} and one variable, and add .dropna('{dim}').swap_dims({dim}='{name}'). "
        f"Then use `{name}` in place of `{dim}`."
    )


# NumPy cuts a subclass of plain bytes short when xarray writes it to a file.
class _Label(np.bytes_):  # type: ignore[misc]
    """A point's label, which says what to do when xarray tries to compute with it as a number."""

    dim: str

    @classmethod
    def of(cls, dim: str, index: int) -> "_Label":
        label = cls(f"point {index:05d}: use {VALUES_OF[dim]}".encode())
        label.dim = dim
        return label

    def _refuse(self, _other: object) -> NoReturn:
        raise TypeError(_advice(self.dim))

    def __lt__(self, other: Any) -> bool:
        return bytes(self) < bytes(other) if isinstance(other, bytes) else self._refuse(other)

    def __gt__(self, other: Any) -> bool:
        return bytes(self) > bytes(other) if isinstance(other, bytes) else self._refuse(other)

    __sub__ = __rsub__ = _refuse

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        """A user's pickle of a result holds plain bytes, and so opens without solarnu."""
        return bytes, (bytes(self),)


def _coordinate(dim: str, values: xr.Variable) -> xr.Variable:
    """Return the grid if one serves every source or detector, and otherwise labels.

    A coordinate with a row for each source would break `to_dataframe().reset_index()` and `stack`.
    """
    grids = np.atleast_2d(values.transpose(..., dim).values)
    in_use = grids[~np.isnan(grids).all(axis=1)]  # a detector that only counts has no grid
    if (in_use == in_use[0]).all():
        return xr.Variable(dim, in_use[0], attributes(dim))
    labels = np.array([_Label.of(dim, index) for index in range(grids.shape[1])], object)
    meaning = f"point of the {_OWNERS[dim]}'s own grid, {VALUES_OF[dim]}"
    return xr.Variable(dim, labels, {"long_name": meaning, "comment": _advice(dim)})


def physical_axes(variables: Mapping[Any, xr.Variable]) -> dict[str, xr.Variable]:
    """Return the coordinates `energy`, `recoil` and `phase`, if their values are among these."""
    dims = {dim for each in variables.values() for dim in each.dims}
    return {
        dim: _coordinate(dim, variables[name])
        for dim, name in VALUES_OF.items()
        if dim in dims and name in variables
    }


def with_physical_axes(dataset: xr.Dataset) -> xr.Dataset:
    """Give `energy`, `recoil` and `phase` their values, in place of any coordinate they had."""
    axes = physical_axes(dataset.variables)
    return dataset.assign_coords(axes) if axes else dataset
