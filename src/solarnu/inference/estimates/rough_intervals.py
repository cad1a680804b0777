"""Finds the errors of a fit in which ν₂ or ν₃ may have the mass of a sterile state.

χ² then has cliffs, peaks and dips about 1 % wide in Δm²₂₁, and a spline through a whole map rings.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from solarnu.inference.estimates.surface import (
    ANGLE,
    LINEAR,
    SPLITTING,
    Grid,
    Interval,
    Surface,
    ranges_around,
)
from solarnu.inference.evaluator.batch import DM2_21
from solarnu.inference.likelihood.joint import JointChi2
from solarnu.physics.oscillation import Oscillation

#: The first map reaches this far in sin²θ₁₂ and ln Δm²₂₁, and grows by this factor.
FIRST_REACH, GROWTH, BOX_POINTS = (0.03, 0.006), 3, 13
#: To find an end in Δm²₂₁, each value is tried at so many angles. The search steps outwards by this
#: much in ln Δm²₂₁, doubles each further step, and then halves the last one so many times.
END_ANGLES, FIRST_STEP, HALVINGS = 5, 0.002, 4


def intervals_around(joint: JointChi2, best: Oscillation) -> list[Interval]:
    """Return rough 1σ intervals around the best fit, from the smallest map that holds them."""
    whole, reach = ranges_around(best.sin2_theta12), np.array(FIRST_REACH)
    while True:
        angles = best.sin2_theta12 + reach[ANGLE] * np.array([-1, 1])
        splittings = best.dm2_21 * np.exp(reach[SPLITTING] * np.array([-1, 1]))
        ranges = np.array([angles, splittings])
        has_room = (ranges > whole[:, :1]) & (ranges < whole[:, 1:])
        grid = Grid.over(ranges.clip(whole[:, :1], whole[:, 1:]), BOX_POINTS)
        intervals = Surface(grid, joint.chi2(grid.sets(best)), LINEAR).intervals()
        is_too_small = (has_room & [each.is_cut for each in intervals]).any(axis=1)
        if not is_too_small.any():
            return intervals
        reach[is_too_small] *= GROWTH


def _last_inside(is_inside: Callable[[float], bool], start: float, edge: float) -> float:
    """Walk from `start` towards the `edge` of the range, and return where the interval ends."""
    inside, step = start, np.copysign(FIRST_STEP, edge - start)
    while is_inside(outside := np.clip(inside * np.exp(step), *DM2_21)):
        if outside == edge:
            return edge
        inside, step = outside, 2 * step
    for _ in range(HALVINGS):
        middle = np.sqrt(inside * outside)
        inside, outside = (middle, outside) if is_inside(middle) else (inside, middle)
    return float(inside)


def with_true_ends(
    joint: JointChi2, best: Oscillation, intervals: list[Interval]
) -> list[Interval]:
    """Return the intervals, with the ends in Δm²₂₁ found on χ² itself.

    A map has straight lines between its points. Beside a cliff, those put an end at the last point
    before the cliff, which may be a whole step short.
    """
    angle, splitting = intervals
    least = joint.chi2(np.array([best])).item()
    angles = np.linspace(angle.lower, angle.upper, END_ANGLES)

    def is_inside(dm2_21: float) -> bool:
        chi2 = joint.chi2(Grid(angles, np.array([dm2_21])).sets(best))
        return CubicSpline(angles, chi2)(np.linspace(*angles[[0, -1]])).min() < least + 1

    lower, upper = (
        end if is_cut else _last_inside(is_inside, end, edge)
        for end, is_cut, edge in zip(
            (splitting.lower, splitting.upper), splitting.is_cut, DM2_21, strict=True
        )
    )
    is_cut = splitting.is_cut[0] or lower == DM2_21[0], splitting.is_cut[1] or upper == DM2_21[1]
    return [angle, splitting._replace(lower=lower, upper=upper, is_cut=is_cut)]
