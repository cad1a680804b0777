"""χ² at points of new physics or noise, profiled over θ₁₂, Δm²₂₁ and the nuisance parameters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.new_physics import EPSILONS, STANDARD
from solarnu.core.progress import progress
from solarnu.inference.estimates.search import best_by_search
from solarnu.inference.estimates.surface import Grid, Surface, is_at_edge, ranges_around
from solarnu.inference.evaluator.trial import SIDES, is_smooth_on_map
from solarnu.inference.likelihood.assumptions import not_followed
from solarnu.inference.likelihood.joint import Joint
from solarnu.inference.output.variables import flags, labels, variable
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.sun.noise import KEYS as NOISE_KEYS
from solarnu.physics.sun.noise import EquationError

#: The points along each axis of a side's map, and then of each smaller map around the best fit.
ZOOMS = (9, 6, 6)

#: The values of each scanned key.
ScanAxes = Mapping[str, Sequence[float]]
#: Each of these keys turns its effect off with the value 0.
_OFF_AT_ZERO = {*EPSILONS, "sin2_theta14", "sin2_theta24", "sin2_theta34", "noise_rms"}


class KnownPoint(NamedTuple):
    """A fit that is not among a scan's points. `values` are those of the scanned keys there."""

    name: str
    chi2: float
    values: Mapping[str, complex | None]

    def lies_within(self, axes: Mapping[str, Array]) -> bool:
        """A scan runs along the real axis. Only a `dm2_41` may have no value."""
        return all(
            value is not None and not value.imag and axes[key][0] <= value.real <= axes[key][-1]
            for key, value in self.values.items()
        )


def _one_step_around(grid: Grid, angle: float, splitting: float) -> Array:
    step, factor = np.diff(grid.sin2_theta12)[0], grid.dm2_21[1] / grid.dm2_21[0]
    return np.array([[angle - step, angle + step], [splitting / factor, splitting * factor]])


def _best_by_maps(joint: Joint, fixed: Oscillation, ranges: Array) -> Oscillation:
    on_maps = replace(joint, accuracy="map")
    for points in ZOOMS:
        grid = Grid.over(ranges, points)
        angle, splitting = Surface(grid, on_maps.chi2(grid.sets(fixed))).best
        ranges = _one_step_around(grid, angle, splitting)
    return fixed._replace(sin2_theta12=angle, dm2_21=splitting)


def _chi2_at(joint: Joint, point: Oscillation) -> tuple[float, bool]:
    """With whether the noise's equation fails there."""
    try:
        return joint.chi2(np.array([point])).item(), False
    except EquationError:
        return joint.lenient().chi2(np.array([point])).item(), True


def _best_on_each_side(joint: Joint, fixed: Oscillation) -> Iterator[Oscillation]:
    is_smooth = not joint.physics or is_smooth_on_map(joint.physics, fixed.dm2_32)
    best_in = _best_by_maps if is_smooth else best_by_search
    for angles in _sides(joint).values():
        yield best_in(joint.lenient(), fixed, ranges_around(angles[0]))


def _sides(joint: Joint) -> dict[str, tuple[float, float]]:
    """Only new physics can make the dark side fit."""
    return SIDES if joint.physics else {"light": SIDES["light"]}


def _value_of(joint: Joint, key: str) -> complex | None:
    if key in NOISE_KEYS:
        return getattr(joint.noise, NOISE_KEYS[key])
    if key in EPSILONS:
        return dict(joint.physics.epsilons).get(key, 0) if joint.physics else 0
    return getattr(joint.physics or STANDARD, key)


def known_points(joint: Joint, fixed: Oscillation, axes: ScanAxes, chi2: float) -> list[KnownPoint]:
    """Return the fits that a scan is held against, since its range may leave out the best one.

    The first is the joint's own fit, whose least χ² is given. If the joint has any of the scanned
    effects, the second is the fit without them.
    """
    own = {key: _value_of(joint, key) for key in axes}
    known = [KnownPoint("the fit at the config's own parameters", chi2, own)]
    if off := {key: 0 for key in axes if key in _OFF_AT_ZERO and own[key]}:
        without = joint.under(off)
        least = min(_chi2_at(without, best)[0] for best in _best_on_each_side(without, fixed))
        known.append(KnownPoint(f"the fit with {' and '.join(off)} at 0", least, own | off))
    return known


def scanned(joint: Joint, fixed: Oscillation, axes: ScanAxes, batch: range) -> xr.Dataset:
    """For these of the grid's points, of which the last key runs fastest."""
    sides, points = _sides(joint), list(product(*axes.values()))
    found = np.empty((len(batch), len(sides), 5))
    unfollowed = np.empty((len(batch), len(sides)), object)
    for row, index in enumerate(progress(batch, len(batch), "scan")):
        here = joint.under(dict(zip(axes, points[index], strict=True)))
        for side, best in enumerate(_best_on_each_side(here, fixed)):
            least, fails_there = _chi2_at(here, best)
            place = best.sin2_theta12, best.dm2_21
            found[row, side] = least, *place, is_at_edge(*place), fails_there
            unfollowed[row, side] = " ".join(not_followed(here.terms, here.physics, best))
    chi2, angle, splitting, at_edge, noise_fails = np.moveaxis(found, 2, 0)
    dims, on_side = ("point", "side"), "on this side of theta_12 = 45 degrees"
    points_found = xr.Dataset(
        {
            "side": labels("side", list(sides), "side of theta_12 = 45 degrees"),
            "scan_chi2": variable(dims, chi2, f"least chi^2 {on_side}"),
            "scan_best_sin2_theta12": variable(dims, angle, f"best sin^2 theta_12 {on_side}"),
            "scan_best_dm2_21": variable(dims, splitting, f"best Delta m^2_21 {on_side}", "eV2"),
            "scan_at_edge": flags(dims, at_edge, "whether that best fit is at the map's edge"),
        }
    )
    if joint.physics:
        meaning = "published results that do not follow the new physics at that best fit"
        points_found["scan_not_followed"] = labels(dims, unfollowed.tolist(), meaning)
    if joint.physics and (joint.noise or NOISE_KEYS.keys() & axes.keys()):
        meaning = "whether the noise's rate equation fails at that best fit"
        points_found["scan_noise_fails"] = flags(dims, noise_fails, meaning)
    return points_found
