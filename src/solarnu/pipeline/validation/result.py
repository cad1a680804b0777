"""The form in which a study gives its result: curves to plot, and figures to quote."""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from solarnu.core.constants import Array


class Axis(NamedTuple):
    long_name: str
    units: str = "1"
    scale: str = "linear"


class Panel(NamedTuple):
    x_axis: Axis
    x: ArrayLike
    y_axis: Axis
    curves: dict[str, Array]


ENERGY = Axis("Neutrino energy", "MeV")


def study_result(heading: str, findings: dict[str, float], **panels: Panel) -> xr.Dataset:
    """A variable for each panel, with the dimensions <panel>_curve and <panel>_x."""
    result = xr.Dataset(attrs={"heading": heading, "findings": json.dumps(findings)})
    for name, (x_axis, x, y_axis, curves) in panels.items():
        dims = f"{name}_curve", f"{name}_x"
        result.coords[dims[0]] = dims[0], list(curves), {"long_name": "curve"}
        result.coords[dims[1]] = dims[1], np.asarray(x), x_axis._asdict()
        result[name] = dims, np.array(list(curves.values())), y_axis._asdict()
    return result
