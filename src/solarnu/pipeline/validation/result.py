"""Defines the form of a study's result: curves to plot, and numbers to quote."""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from solarnu.core.constants import Array


class Axis(NamedTuple):
    """An axis has a label, a unit, and a linear or logarithmic scale."""

    long_name: str
    units: str = "1"
    scale: str = "linear"


class Panel(NamedTuple):
    """A panel holds labelled curves against the same values of x."""

    x_axis: Axis
    x: ArrayLike
    y_axis: Axis
    curves: dict[str, Array]


ENERGY = Axis("Neutrino energy", "MeV")


def study_result(heading: str, findings: dict[str, float], **panels: Panel) -> xr.Dataset:
    """Return a dataset with a variable for each panel, against <panel>_curve and <panel>_x."""
    result = xr.Dataset(attrs={"heading": heading, "findings": json.dumps(findings)})
    for name, (x_axis, x, y_axis, curves) in panels.items():
        dims = f"{name}_curve", f"{name}_x"
        result.coords[dims[0]] = dims[0], list(curves), {"long_name": "curve"}
        result.coords[dims[1]] = dims[1], np.asarray(x), x_axis._asdict()
        result[name] = dims, np.array(list(curves.values())), y_axis._asdict()
    return result
