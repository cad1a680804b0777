"""The best fit and the 1σ intervals on a map of χ² in sin²θ₁₂ and Δm²₂₁."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.optimize import minimize

from solarnu.constants import Array

#: The profiles are found on a grid this many times finer than the map.
REFINEMENT = 6


class Interval(NamedTuple):
    """Where Δχ² stays under 1. `at_edge` means that the scanned range ends before it does."""

    best: float
    minus: float
    plus: float
    at_edge: bool


def _ends(x: Array, profile: Array, best: float) -> tuple[float, float, bool]:
    """√Δχ² is nearly straight on each side, so it is what is interpolated."""
    sigmas, ends = np.sqrt(profile.clip(min=0)), []
    for side in (np.flatnonzero(x < best)[::-1], np.flatnonzero(x > best)):
        along, height = np.append(best, x[side]), np.append(0, sigmas[side])
        past = np.append(np.flatnonzero(height >= 1), 0)[0]
        ends.append(
            np.interp(1, height[past - 1 : past + 1], along[past - 1 : past + 1]) if past else None
        )
    return x[0] if ends[0] is None else ends[0], x[-1] if ends[1] is None else ends[1], None in ends


def intervals(sin2_theta12: Array, dm2_21: Array, chi2: Array) -> tuple[Interval, Interval]:
    """The map's axes are even in sin²θ₁₂ and in ln Δm²₂₁. A spline fills in between its points."""
    axes = [np.arange(size, dtype=float) for size in chi2.shape]
    spline = RectBivariateSpline(*axes, chi2, kx=5, ky=5)
    fine = [np.linspace(0, axis[-1], REFINEMENT * len(axis)) for axis in axes]
    surface = spline(*fine)
    start = [
        x[i] for x, i in zip(fine, np.unravel_index(surface.argmin(), surface.shape), strict=True)
    ]
    found = minimize(
        lambda at: spline.ev(*at),
        start,
        method="Nelder-Mead",
        bounds=[(0, axis[-1]) for axis in axes],
    )
    scales = (
        lambda at: float(np.interp(at, axes[0], sin2_theta12)),
        lambda at: float(np.exp(np.interp(at, axes[1], np.log(dm2_21)))),
    )
    results = []
    for index, value_at in enumerate(scales):
        best = found.x[index]
        low, high, at_edge = _ends(fine[index], surface.min(axis=1 - index) - found.fun, best)
        results.append(
            Interval(
                value_at(best),
                value_at(best) - value_at(low),
                value_at(high) - value_at(best),
                at_edge,
            )
        )
    return results[0], results[1]
