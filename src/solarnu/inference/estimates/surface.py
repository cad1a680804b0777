"""Finds the least value and the 1σ intervals of a map of χ² in sin²θ₁₂ and Δm²₂₁."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RectBivariateSpline
from scipy.optimize import minimize

from solarnu.core.constants import Array
from solarnu.inference.evaluator.batch import DM2_21, side_of
from solarnu.physics.oscillation import Oscillation

#: The two axes of a map.
ANGLE, SPLITTING = range(2)
#: The degrees of a spline through a map. Only a linear one does not ring beside a cliff.
LINEAR, PARABOLIC, QUINTIC = 1, 2, 5
#: The profiles are found on this many points of each axis, around the 1σ region.
FINE_POINTS = 300
#: Values within this of the least χ² are as good as the best. On a parabola they fill a third of
#: the 1σ interval. If they fill over half, the best fit is any point of a flat valley.
AS_GOOD, FLAT_SHARE = 0.1, 0.5
#: A profiled parameter is on the edge of its range if χ² there is within this of its least value.
EDGE_CHI2 = 0.01
#: A best fit is at the edge if it is this close to it, as a search may stop just short.
EDGE_SHARE = 2e-3


def ranges_around(sin2_theta12: float) -> Array:
    """Return the whole scanned range of both parameters, on this value's side of 45°."""
    return np.array([side_of(sin2_theta12), DM2_21])


def is_at_edge(sin2_theta12: float, dm2_21: float) -> bool:
    """Return whether either parameter is at the edge of its whole scanned range."""
    ranges = ranges_around(sin2_theta12)
    return bool(np.isclose([[sin2_theta12], [dm2_21]], ranges, rtol=EDGE_SHARE, atol=0).any())


def other_on_edge(grid: "Grid", chi2: Array, axis: int) -> Array:
    """Return where, along one axis's profile, the other parameter is on the edge of its range.

    That is the whole scanned range. `chi2` is on the grid, which need not reach that edge.
    """
    other, by_other = 1 - axis, np.moveaxis(chi2, axis, 0)
    whole = ranges_around(grid.sin2_theta12[0])[other]
    is_edge = np.isclose(grid[other][[0, -1]], whole, rtol=1e-6, atol=0)
    at_edges = by_other[:, [0, -1]][:, is_edge]
    return (at_edges < by_other.min(axis=1, keepdims=True) + EDGE_CHI2).any(axis=1)


class Interval(NamedTuple):
    """Holds the range of a parameter with Δχ² under 1. An end `is_cut` if the map ends first."""

    best: float
    lower: float
    upper: float
    is_cut: tuple[bool, bool]
    #: Whether χ² has a flat valley in it, of which `best` is any point.
    is_flat: bool
    #: For each end, whether the other parameter is on the edge of its range there. The end is then
    #: no limit.
    other_on_edge: tuple[bool, bool] = (False, False)

    @property
    def is_fixed(self) -> bool:
        """Whether the data fix the parameter: both ends are on the map, and χ² is not flat."""
        return not (any(self.is_cut) or self.is_flat)

    def at_sigmas(self, sigmas: Array) -> Array:
        """Return the values that lie so many errors above the best fit, or below it."""
        errors = np.where(sigmas < 0, self.best - self.lower, self.upper - self.best)
        return self.best + sigmas * errors

    def with_best(self, best: float) -> "Interval":
        """Return the interval with this best fit, or with the nearer end if it lies outside."""
        return self._replace(best=min(max(best, self.lower), self.upper))


class Grid(NamedTuple):
    """Holds the axes of a map. They are even in sin²θ₁₂ and ln Δm²₂₁, but for added points."""

    sin2_theta12: Array
    dm2_21: Array

    @classmethod
    def over(cls, ranges: Array, points: int) -> "Grid":
        """Return a grid over the (lowest, highest) of both parameters, cut to the scanned range."""
        low, high = ranges.T.clip(*ranges_around(ranges[ANGLE].mean()).T)
        angles = np.linspace(low[ANGLE], high[ANGLE], points)
        return cls(angles, np.geomspace(low[SPLITTING], high[SPLITTING], points))

    def with_points(self, sin2_theta12: ArrayLike, dm2_21: ArrayLike) -> "Grid":
        """Return the grid with those of these values that lie inside its range."""
        angles, splittings = (
            np.union1d(own, np.clip(added, own[0], own[-1]))
            for own, added in zip(self, (sin2_theta12, dm2_21), strict=True)
        )
        return Grid(angles, splittings)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sin2_theta12), len(self.dm2_21)

    @property
    def is_even(self) -> bool:
        """Whether the steps in ln Δm²₂₁ are all equal."""
        steps = np.diff(np.log(self.dm2_21))
        return np.allclose(steps, steps[0])

    def sets(self, fixed: Oscillation) -> Array:
        """Return a row of the four parameters for each point. θ₁₃ and Δm²₃₂ are `fixed`."""
        angles = self.sin2_theta12[:, None]
        columns = np.broadcast_arrays(angles, fixed.sin2_theta13, self.dm2_21, fixed.dm2_32)
        return np.stack(columns, axis=-1).reshape(-1, 4)


def profiles_of(chi2: Array) -> list[Array]:
    """Return a map's profile in each parameter: its least value over the other one."""
    return [chi2.min(axis=SPLITTING), chi2.min(axis=ANGLE)]


def _span(places: Array, profile: Array, level: float) -> tuple[float, float]:
    """Return the outermost places at which the profile is under the level.

    √Δχ² is nearly straight on each side, so it is what is interpolated.
    """
    sigmas = np.sqrt(profile.clip(min=0) / level)
    inside = np.flatnonzero(sigmas <= max(1, sigmas.min()))
    ends = []
    for last, outside in ((inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1)):
        pair = [last, outside] if 0 <= outside < len(places) else [last]
        ends.append(float(np.interp(1, sigmas[pair], places[pair])))
    return ends[0], ends[1]


class Surface:
    """Interpolates a map of χ² by a spline, in whose coordinates point i of an axis lies at i."""

    def __init__(self, grid: Grid, chi2: Array, degree: int = QUINTIC) -> None:
        self._grid, self._map = grid, chi2.reshape(grid.shape)
        self._places = [np.arange(points, dtype=float) for points in grid.shape]
        self._spline = RectBivariateSpline(*self._places, self._map, kx=degree, ky=degree)
        self._best, self.least = self._lowest_node() if degree == LINEAR else self._lowest_point()

    def _lowest_node(self) -> tuple[Array, float]:
        place = np.unravel_index(self._map.argmin(), self._map.shape)
        return np.array(place, float), float(self._map.min())

    def _lowest_point(self) -> tuple[Array, float]:
        spline, bounds = self._spline, [places[[0, -1]] for places in self._places]

        def with_gradient(at: Array) -> tuple[float, Array]:
            return spline.ev(*at), np.array([spline.ev(*at, dx=1), spline.ev(*at, dy=1)])

        start, _ = self._lowest_node()
        found = minimize(with_gradient, start, jac=True, bounds=bounds, tol=1e-10)
        return found.x, float(found.fun)

    def _grid_at(self, angle_places: Any, splitting_places: Any) -> Grid:
        angles = np.interp(angle_places, self._places[ANGLE], self._grid.sin2_theta12)
        logs = np.interp(splitting_places, self._places[SPLITTING], np.log(self._grid.dm2_21))
        return Grid(angles, np.exp(logs))

    def _value_at(self, axis: int, place: float) -> float:
        return float(self._grid_at(place, place)[axis])

    @property
    def best(self) -> tuple[float, float]:
        """The sin²θ₁₂ and Δm²₂₁ at which the spline is least."""
        angle, splitting = self._grid_at(*self._best)
        return float(angle), float(splitting)

    def on(self, grid: Grid) -> Array:
        """Return χ² on another grid, which lies inside this one."""
        angles = np.interp(grid.sin2_theta12, self._grid.sin2_theta12, self._places[ANGLE])
        splittings = np.interp(
            np.log(grid.dm2_21), np.log(self._grid.dm2_21), self._places[SPLITTING]
        )
        return self._spline(angles, splittings)

    def _around_best(self) -> list[Array]:
        """Return fine places along each axis, which cover the region with Δχ² under 2."""
        everywhere = [
            np.union1d(np.linspace(0, places[-1], FINE_POINTS), best)
            for places, best in zip(self._places, self._best, strict=True)
        ]
        profiles, around = profiles_of(self._spline(*everywhere) - self.least), []
        for places, profile in zip(everywhere, profiles, strict=True):
            low, high = _span(places, profile, level=2)
            around.append(np.linspace(max(low - 0.5, 0), min(high + 0.5, places[-1]), FINE_POINTS))
        return around

    def intervals(self) -> list[Interval]:
        """Return the 1σ interval of each parameter, profiled over the other."""
        around, found = self._around_best(), []
        grid, delta_chi2 = self._grid_at(*around), self._spline(*around) - self.least
        for axis, profile in enumerate(profiles_of(delta_chi2)):
            low, high = _span(around[axis], profile, level=1)
            good_low, good_high = _span(around[axis], profile, AS_GOOD)
            is_cut = low == 0, high == self._places[axis][-1]
            is_flat = good_high - good_low > FLAT_SHARE * (high - low)
            at_ends = np.interp([low, high], around[axis], other_on_edge(grid, delta_chi2, axis))
            on_edge = bool(at_ends[0] and not is_cut[0]), bool(at_ends[1] and not is_cut[1])
            best, lower, upper = (self._value_at(axis, x) for x in (self._best[axis], low, high))
            found.append(Interval(best, lower, upper, is_cut, is_flat, on_edge))
        return found
