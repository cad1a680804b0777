"""Finds the best fit in sin²θ₁₂ and Δm²₂₁, both for a fit and for each point of a scan.

The search starts in each valley that is known, and follows it down. Each round takes χ² on 3 × 3
points, moves to the lowest point of the parabola through them, and draws the points closer.
"""

import logging
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from solarnu.core.constants import Array
from solarnu.inference.estimates.surface import (
    ANGLE,
    PARABOLIC,
    SPLITTING,
    Grid,
    Surface,
    ranges_around,
)
from solarnu.inference.evaluator.batch import DM2_21, meetings_on_map
from solarnu.inference.likelihood.joint import JointChi2
from solarnu.physics.oscillation import Oscillation

#: The points are close enough if χ² has a second difference under this. They are then at most a
#: thirtieth of an error apart. The search ends when a round also gains under SETTLED_CHI2.
FINE_CHI2, SETTLED_CHI2 = 0.002, 1e-3
#: A smaller difference in χ² may only be that between two tables of the Earth.
NOTABLE_CHI2 = 0.05
#: Under this second difference, a parabola can tell that a valley is not the lowest.
TRUSTED_CHI2 = 10
#: A round divides the steps by at most this. A search beside a cliff may use up all the rounds.
MOST_SHRINKING, MOST_ROUNDS = 8, 16
#: Where two masses meet, a valley may be narrower than a step of any map. So χ² is also tried on a
#: line through all Δm²₂₁ in steps of 6 %, and on a line at these multiples of the meeting's.
LINE_POINTS, AROUND_MEETING = 40, np.linspace(0.88, 1.12, 49)
#: The lines' sin²θ₁₂ on the light side, and the first steps from them in sin²θ₁₂ and ln Δm²₂₁.
LINE_ANGLE, STEPS_FROM_LINE = 0.31, (0.015, 0.004)
#: So many of a line's valleys are followed down, unless they lie this far above its best.
VALLEYS, HOPELESS_CHI2 = 2, 30
log = logging.getLogger(__name__)


class _Point(NamedTuple):
    """Some oscillation parameters, and χ² there."""

    chi2: float
    parameters: Oscillation


def _place(point: Oscillation) -> Array:
    return np.array([point.sin2_theta12, np.log(point.dm2_21)])


def _lowest(sets: Array, chi2: Array) -> _Point:
    return _Point(chi2.min(), Oscillation(*sets[chi2.argmin()]))


def _lowest_on(spline: Surface, fixed: Oscillation) -> _Point:
    angle, splitting = spline.best
    return _Point(spline.least, fixed._replace(sin2_theta12=angle, dm2_21=splitting))


def _around(centre: Oscillation, steps: Array) -> Grid:
    """Return 3 × 3 points with these steps, moved inside the scanned range if need be."""
    whole = ranges_around(centre.sin2_theta12)
    low, high = (_place(centre._replace(sin2_theta12=s, dm2_21=d)) for s, d in whole.T)
    steps = np.minimum(steps, (high - low) / 2)
    middle = _place(centre).clip(low + steps, high - steps)
    places = middle[:, None] + np.outer(steps, [-1, 0, 1])
    return Grid(places[ANGLE], np.exp(places[SPLITTING]))


def _followed_down(
    joint: JointChi2, start: Oscillation, steps: Array, known: _Point, to_beat: float
) -> _Point:
    """Return the bottom of the valley at `start`, of which the lowest point so far is `known`.

    The search gives up early on a valley whose χ² will not fall below `to_beat`.
    """
    centre = start
    for _ in range(MOST_ROUNDS):
        before = known.chi2
        grid = _around(centre, steps)
        sets = grid.sets(centre)
        chi2 = joint.chi2(sets).reshape(grid.shape)
        if chi2.min() > known.chi2 + NOTABLE_CHI2:  # a parabola has misled us beside a cliff
            centre, steps = known.parameters, steps / 2
            continue
        known = min(known, _lowest(sets, chi2))

        parabola = Surface(grid, chi2, PARABOLIC)
        bottom = _lowest_on(parabola, centre)
        at_centre = parabola.on(Grid(np.array([centre.sin2_theta12]), np.array([centre.dm2_21])))
        bends = np.array([abs(np.diff(chi2, 2, axis)).max() for axis in (ANGLE, SPLITTING)])
        if bends.max() < FINE_CHI2 and at_centre.item() - bottom.chi2 < SETTLED_CHI2:
            return bottom

        moved = abs(_place(bottom.parameters) - _place(centre))
        if (moved > 0.99 * steps).any():  # the bottom lies further on
            steps = np.where(bends < FINE_CHI2, 2 * steps, steps)
        elif bends.max() < TRUSTED_CHI2 and bottom.chi2 > to_beat - NOTABLE_CHI2:
            return known
        else:
            steps = steps / np.sqrt(2 * bends / FINE_CHI2).clip(1, MOST_SHRINKING)
        centre = bottom.parameters
    if known.chi2 < min(before - NOTABLE_CHI2, to_beat):
        log.warning(
            "χ² was still falling when the search for a best fit stopped, at %s. Look at χ² around "
            "that point before you quote it.",
            f"sin2_theta12 = {known.parameters.sin2_theta12:.4g} and "
            f"dm2_21 = {known.parameters.dm2_21:.4g}",
        )
    return known


def _narrow_valleys(joint: JointChi2, on_side: Oscillation) -> list[_Point]:
    """Return a point in each valley that a map may miss, with its χ². Most fits have none."""
    meetings = meetings_on_map(joint.scenario.hamiltonian, on_side.dm2_32)
    if not meetings:
        return []
    angle = LINE_ANGLE if on_side.sin2_theta12 < 0.5 else 1 - LINE_ANGLE
    lines = [np.clip(meeting * AROUND_MEETING, *DM2_21) for meeting in meetings]
    valleys = []
    for splittings in (np.geomspace(*DM2_21, LINE_POINTS), *lines):
        sets = Grid(np.array([angle]), splittings).sets(on_side)
        chi2 = joint.chi2(sets)
        is_valley = (chi2 == minimum_filter1d(chi2, 3)) & (chi2 < chi2.min() + HOPELESS_CHI2)
        lowest_first = [row for row in chi2.argsort() if is_valley[row]]
        valleys += [_Point(chi2[row], Oscillation(*sets[row])) for row in lowest_first[:VALLEYS]]
    return valleys


def best_fit(joint: JointChi2, fixed: Oscillation, grid: Grid, chi2: Array) -> Oscillation:
    """Return the point of least χ², given its map on one side of 45°. θ₁₃ and Δm²₃₂ are `fixed`."""
    start = _lowest_on(Surface(grid, chi2), fixed).parameters
    steps = np.array([np.diff(grid.sin2_theta12)[0], np.diff(np.log(grid.dm2_21))[0]])
    valleys = [(_lowest(grid.sets(fixed), chi2), start, steps)]
    for point in _narrow_valleys(joint, start):
        valleys.append((point, point.parameters, np.array(STEPS_FROM_LINE)))
    best = _Point(np.inf, fixed)
    for known, start, steps in sorted(valleys, key=lambda valley: valley[0]):
        best = min(best, _followed_down(joint, start, steps, known, to_beat=best.chi2))
    return best.parameters
