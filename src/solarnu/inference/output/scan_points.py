"""Finds χ² at points of new physics or noise.

At each point χ² is minimised over θ₁₂, Δm²₂₁, the nuisance parameters and any `fit.profile`.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.progress import progress
from solarnu.inference.estimates.profile_search import (
    ProfiledFit,
    ProfileRanges,
    SearchRange,
    profiled_fit,
)
from solarnu.inference.estimates.search import best_fit
from solarnu.inference.estimates.surface import Grid, is_at_edge, ranges_around
from solarnu.inference.evaluator.batch import SIDES
from solarnu.inference.likelihood.assumptions import not_followed
from solarnu.inference.likelihood.joint import JointChi2
from solarnu.inference.output import scan_profile
from solarnu.inference.output.variables import flags, labels, variable
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.models.noise import EquationError, Noise
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.scenario import Scenario

#: The points along each axis of the map from which the search on each side of 45° starts.
MAP_POINTS = 9

#: The values of each scanned key.
ScanAxes = Mapping[str, Sequence[float]]


class KnownPoint(NamedTuple):
    """Describes a fit that is not among a scan's points. `values` are the scanned keys' there."""

    name: str
    chi2: float
    values: Mapping[str, complex | None]

    def lies_within(self, axes: Mapping[str, Array]) -> bool:
        """Return whether the point is inside the scan's range.

        A scan runs along the real axis. Only a `dm2_41` may have no value.
        """
        return all(
            value is not None and not value.imag and axes[key][0] <= value.real <= axes[key][-1]
            for key, value in self.values.items()
        )


def _chi2_at(joint: JointChi2, point: Oscillation) -> tuple[float, bool]:
    """Return χ² at the point, and whether the noise's equation fails there."""
    try:
        return joint.chi2(np.array([point])).item(), False
    except EquationError:
        return joint.under(joint.scenario, Accuracy.SEARCH).chi2(np.array([point])).item(), True


def _best_on_each_side(joint: JointChi2, fixed: Oscillation) -> Iterator[Oscillation]:
    searched = joint.under(joint.scenario, Accuracy.SEARCH)
    for angles in _sides(joint).values():
        grid = Grid.over(ranges_around(angles[0]), MAP_POINTS)
        yield best_fit(searched, fixed, grid, searched.chi2(grid.sets(fixed)))


def _sides(joint: JointChi2) -> dict[str, tuple[float, float]]:
    """Return the sides of 45° to search. Only new physics can make the dark side fit."""
    return SIDES if joint.scenario.has_dark_side else {"light": SIDES["light"]}


class _SideFit(NamedTuple):
    """Holds the least χ² on one side of 45°, and where it lies."""

    chi2: float
    noise_fails: bool
    best: ProfiledFit


def _profiled(
    joint: JointChi2, fixed: Oscillation, ranges: Sequence[SearchRange], unprofiled: _SideFit
) -> _SideFit:
    """Return the fit on one side of 45°, once the profiled parameters are free in their ranges."""

    def smooth_chi2(point: Oscillation, values: Mapping[str, float]) -> float:
        there = joint.under(joint.scenario.changed(values), Accuracy.DERIVATIVES)
        return _chi2_at(there, point)[0]

    best = profiled_fit(smooth_chi2, ranges, unprofiled.best, fixed)
    chi2, noise_fails = _chi2_at(joint.under(joint.scenario.changed(best.values)), best.oscillation)
    if chi2 <= unprofiled.chi2:
        return _SideFit(chi2, noise_fails, best)
    # One descent started from the unprofiled fit, so that fit was already at the minimum.
    return unprofiled._replace(best=unprofiled.best._replace(at_edge=best.at_edge))


def _fits_on_each_side(
    joint: JointChi2, fixed: Oscillation, ranges: Sequence[SearchRange] = ()
) -> Iterator[_SideFit]:
    """Yield the best fit on each side of 45°, over the `ranges` of any profiled parameters too.

    Those parameters start from the scenario's values, or from the nearest ones in their ranges.
    """
    start = {each.name: each.nearest(joint.scenario.values[each.name]) for each in ranges}
    at_start = joint.under(joint.scenario.changed(start)) if ranges else joint
    for best in _best_on_each_side(at_start, fixed):
        fit = _SideFit(*_chi2_at(at_start, best), ProfiledFit(best, start))
        yield _profiled(joint, fixed, ranges, fit) if ranges else fit


def _least_chi2(
    joint: JointChi2,
    fixed: Oscillation,
    values: Mapping[str, Any],
    ranges: Sequence[SearchRange] = (),
) -> float:
    """Return the least χ² on either side of 45°, with the scanned keys at these values.

    A profiled key stays fixed if it needs a scanned one that has no value here, such as a mass.
    """
    there = joint.under(joint.scenario.changed(values))
    while lacking := there.scenario.lacking([each.name for each in ranges]):
        ranges = [each for each in ranges if each.name != lacking[0]]
    return min(fit.chi2 for fit in _fits_on_each_side(there, fixed, ranges))


def _known_values(scenario: Scenario, axes: ScanAxes) -> dict[str, dict[str, Any]]:
    """Return the name of each fit that a scan is held against, with the scanned keys' values.

    The first has the scenario's own values. If the scenario has any of the scanned effects, the
    second is the fit without them.
    """
    values = scenario.varying(axes).values
    own = {key: values[key] for key in axes}
    known = {"the fit at the config's own parameters": own}
    parameters = [scenario.parameters[key] for key in axes]
    switches = {each.name: each.default for each in parameters if each.is_off_by_default}
    if off := {key: default for key, default in switches.items() if own[key] != default}:
        where = " and ".join(f"{key} at {value:g}" for key, value in off.items())
        known[f"the fit with {where}"] = own | off
    return known


def known_points(
    joint: JointChi2, fixed: Oscillation, axes: ScanAxes, chi2: float, first_batch: xr.Dataset
) -> list[KnownPoint]:
    """Return the fits that a scan is held against, since its range may leave out the best one.

    `chi2` is that of the joint's own fit. With a `fit.profile`, these fits must be profiled as the
    scan's points are. The scan's first batch has then made them, as it has the kernels for that.
    """
    known = _known_values(joint.scenario, axes)
    if "known_chi2" in first_batch:
        least = first_batch["known_chi2"].values.tolist()
    else:
        _, *others = known.values()
        least = [chi2, *(_least_chi2(joint, fixed, values) for values in others)]
    return [KnownPoint(name, each, known[name]) for name, each in zip(known, least, strict=True)]


def scanned(
    joint: JointChi2,
    fixed: Oscillation,
    axes: ScanAxes,
    batch: range,
    profile: ProfileRanges | None = None,
) -> xr.Dataset:
    """Return the best fit on each side of 45°, at each of the scan's points in `batch`.

    The points of the grid are numbered so that the last key runs fastest.
    """
    profile = profile or {}
    ranges = [
        SearchRange.of(joint.scenario.parameters[key], *ends) for key, ends in profile.items()
    ]
    has_noise = joint.scenario.noise or Noise.parameters().keys() & {*axes, *profile}
    sides, points = _sides(joint), list(product(*axes.values()))
    found = np.empty((len(batch), len(sides), 5))
    unfollowed = np.empty((len(batch), len(sides)), object)
    best_fits: list[list[ProfiledFit]] = [[] for _ in batch]
    for row, index in enumerate(progress(batch, len(batch), "scan")):
        here = joint.under(joint.scenario.changed(dict(zip(axes, points[index], strict=True))))
        for side, (least, fails_there, best) in enumerate(_fits_on_each_side(here, fixed, ranges)):
            place = best.oscillation.sin2_theta12, best.oscillation.dm2_21
            found[row, side] = least, *place, is_at_edge(*place), fails_there
            names = not_followed(here.terms, here.scenario.changed(best.values), best.oscillation)
            unfollowed[row, side] = " ".join(names)
            best_fits[row].append(best)
    chi2, angle, splitting, at_edge, noise_fails = np.moveaxis(found, 2, 0)
    dims, on_side = ("point", "side"), "on this side of theta_12 = 45 degrees"
    points_found = xr.Dataset(
        {
            "side": labels("side", list(sides), "side of theta_12 = 45 degrees"),
            "scan_chi2": variable(dims, chi2, f"minimum of chi^2 {on_side}"),
            "scan_best_sin2_theta12": variable(dims, angle, f"best sin^2 theta_12 {on_side}"),
            "scan_best_dm2_21": variable(dims, splitting, f"best Delta m^2_21 {on_side}", "eV2"),
            "scan_at_edge": flags(dims, at_edge, "whether theta_12 or Delta m^2_21 is at an edge"),
        }
    )
    if joint.scenario.hamiltonian.effects or joint.scenario.chain.scattering:
        meaning = "names of experiments whose published results do not hold at this point"
        points_found["scan_not_followed"] = labels(dims, unfollowed.tolist(), meaning)
    if joint.scenario.hamiltonian.effects and has_noise:
        meaning = "whether the noise's rate equation fails at the point's best fit"
        points_found["scan_noise_fails"] = flags(dims, noise_fails, meaning)
    if ranges:
        points_found.update(scan_profile.of_points(ranges, best_fits))
    if ranges and batch.start == 0:
        known = _known_values(joint.scenario, axes)
        known_chi2 = [_least_chi2(joint, fixed, values, ranges) for values in known.values()]
        points_found["known"] = labels("known", list(known), "fit that the scan is held against")
        points_found["known_chi2"] = variable("known", known_chi2, "minimum of chi^2 in that fit")
    return points_found
