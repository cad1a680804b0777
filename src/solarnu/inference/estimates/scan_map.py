"""Interpolates Δχ² between a scan's points, and finds where a profiled parameter is on an edge.

The interpolation is a cubic spline of √(Δχ² + 30). If Akima's spline differs much from it, the
points are too far apart. PCHIP is then used, because it invents no valley below the points.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.interpolate import Akima1DInterpolator, CubicSpline, PchipInterpolator
from scipy.special import ndtri

from solarnu.core.constants import CONFIDENCES_PCT, Array
from solarnu.inference.estimates.surface import EDGE_CHI2
from solarnu.physics.models.registry import parameter_named

#: χ² is interpolated at about this many points along each axis.
FINE_POINTS = 1000
#: The spline is of √(Δχ² + this), which is a parabola in a valley, and does not ring at its walls.
KNEE_CHI2 = 30
#: An interval at the highest confidence needs this many of the scan's own points.
FEWEST_INSIDE = 3
#: Two kinds of spline may differ by this much in an allowed Δχ², or the scan is too coarse.
MOST_DISAGREEMENT_CHI2 = 0.5
#: A known point may lie this far below a scan's least χ² before the user is told.
NOTABLE_CHI2 = 1
#: The two parameters that every point of a scan is profiled over, as a message names them.
OSCILLATION = "sin2_theta12 or dm2_21"


def level(confidence_pct: float) -> float:
    """Return the Δχ² of one parameter at this confidence level, by Wilks's theorem."""
    return float(ndtri(0.5 + confidence_pct / 200) ** 2)


#: A point with a larger Δχ² is in none of the intervals.
HIGHEST_LEVEL = level(CONFIDENCES_PCT[-1])


def is_geometric(values: Array) -> bool:
    """Return whether a scan's points are spaced geometrically. If not, they are evenly spaced."""
    return not np.allclose(np.diff(values), values[1] - values[0], rtol=1e-6, atol=0)


def profiled_keys(scan: xr.Dataset) -> list[str]:
    """Return the keys of `fit.profile` that a scan was made with. Most scans have none."""
    return scan["profiled"].values.tolist() if "profiled" in scan.dims else []


def _fine_places(points: int) -> Array:
    """Return the places along an axis at which χ² is interpolated. Point i lies at i."""
    finer = math.ceil(FINE_POINTS / points)
    return np.arange((points - 1) * finer + 1) / finer


def _fine_values(values: Array) -> Array:
    spaced = np.geomspace if is_geometric(values) else np.linspace
    return spaced(values[0], values[-1], len(_fine_places(len(values))))


def _interpolated(spline: Callable[..., Any], chi2: Array) -> Array:
    """Return χ² between the points. Each side of 45° is smooth, but their minimum has a kink."""
    roots = np.sqrt(chi2 - chi2.min() + KNEE_CHI2)
    for axis, points in enumerate(chi2.shape[:-1]):
        roots = spline(np.arange(points), roots, axis=axis)(_fine_places(points))
    return roots**2 - KNEE_CHI2 + chi2.min()


def _spread(flags: Array) -> Array:
    """Return the flags between the points too. A place has the flag of any point beside it."""
    for axis, points in enumerate(flags.shape[:-1]):
        places = _fine_places(points)
        before, after = np.floor(places).astype(int), np.ceil(places).astype(int)
        flags = flags.take(before, axis) | flags.take(after, axis)
    return flags


def _may_hide_a_valley(delta_chi2: Array) -> bool:
    """Return whether an allowed valley could lie between points that are all excluded.

    On the walls of a valley √Δχ² is a straight line. So we follow the steepest slope beside the
    lowest point for one more step.
    """
    sigmas = np.sqrt(delta_chi2)
    *lowest, side = np.unravel_index(sigmas.argmin(), sigmas.shape)
    around = tuple(slice(max(index - 1, 0), index + 2) for index in lowest)
    steepest = sigmas[..., side][around].max() - sigmas.min()
    return bool(sigmas.min() - steepest < math.sqrt(HIGHEST_LEVEL))


class FineMap(NamedTuple):
    """Holds a scan's Δχ² on a finer grid. Its arrays have the sides of 45° on their last axis."""

    axes: dict[str, Array]
    #: Δχ² from the scan's reference, or from the spline's own least value if that is lower.
    by_side: Array
    #: Where sin²θ₁₂ or Δm²₂₁ is on the edge of its range, and where each key of `fit.profile` is.
    at_edge: dict[str, Array]
    is_coarse: bool = False

    @classmethod
    def of(cls, scan: xr.Dataset) -> "FineMap":
        """Return the fine map of a scan, by a cubic spline unless the scan is too coarse for one.

        A cubic spline is the most exact where the points follow χ², and Akima's then agrees. Beside
        a cliff it rings, and digs valleys that are not there. PCHIP is then used, which never
        leaves the range of the two points around it.
        """
        chi2 = scan["scan_chi2"]
        delta_chi2 = chi2.values - float(scan.get("scan_reference_chi2", chi2.min()))
        axes = {str(key): _fine_values(chi2[key].values) for key in chi2.dims[:-1]}
        flags = {OSCILLATION: scan["scan_at_edge"]}
        flags |= {key: scan[f"scan_at_edge_{key}"] for key in profiled_keys(scan)}
        at_edge = {name: _spread(each.values.astype(bool)) for name, each in flags.items()}

        def by(spline: Callable[..., Any]) -> "FineMap":
            fine = _interpolated(spline, delta_chi2)
            return cls(axes, fine - min(fine.min(), 0), at_edge)

        cubic, akima = by(CubicSpline), by(partial(Akima1DInterpolator, method="makima"))
        inside = (delta_chi2 < HIGHEST_LEVEL).sum()
        is_coarse = inside < FEWEST_INSIDE if inside else _may_hide_a_valley(delta_chi2)
        for key in axes:
            one, other = cubic.profile(key), akima.profile(key)
            is_allowed = np.minimum(one, other) < HIGHEST_LEVEL
            is_coarse |= (abs(one - other)[is_allowed] > MOST_DISAGREEMENT_CHI2).any()
        return by(PchipInterpolator)._replace(is_coarse=True) if is_coarse else cubic

    def profile(self, key: str) -> Array:
        """Return Δχ² (point, side) along one key, at the best value of any other key."""
        others = tuple(axis for axis, name in enumerate(self.axes) if name != key)
        return self.by_side.min(axis=others)

    def on_edge(self, key: str) -> dict[str, Array]:
        """Return where each profiled parameter is on the edge of its range, along a key's profile.

        Each array is (point, side). A wider range might lower Δχ² there. A physical bound, such
        as a mixing of zero, cannot be widened and so does not count.
        """
        if len(self.axes) == 1:
            return self.at_edge
        (other,), axis = self.axes.keys() - {key}, list(self.axes).index(key)
        delta_chi2 = np.moveaxis(self.by_side, axis, 0)
        best_other = delta_chi2.argmin(axis=1, keepdims=True)
        is_open = np.logical_not(parameter_named(other).bounds_reached(*self.axes[other][[0, -1]]))
        at_open_ends = delta_chi2[:, [0, -1]][:, is_open]
        as_good_as_best = at_open_ends < delta_chi2.min(axis=1, keepdims=True) + EDGE_CHI2
        found = {other: as_good_as_best.any(axis=1)}
        for name, at_edge in self.at_edge.items():
            by_key = np.moveaxis(at_edge, axis, 0)
            found[name] = np.take_along_axis(by_key, best_other, axis=1)[:, 0]
        return found
