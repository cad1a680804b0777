"""Finds the allowed intervals of each scanned parameter, and warns of those that are unsafe."""

import logging
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import CONFIDENCES_PCT, Array
from solarnu.inference.estimates.scan_map import (
    FEWEST_INSIDE,
    HIGHEST_LEVEL,
    NOTABLE_CHI2,
    FineMap,
    level,
)
from solarnu.inference.likelihood.assumptions import warning_about
from solarnu.inference.output import scan_profile
from solarnu.inference.output.scan_points import KnownPoint, ScanAxes
from solarnu.inference.output.variables import Variables, flags, labels, variable
from solarnu.physics.models.registry import PARAMETERS, parameter_named

log = logging.getLogger(__name__)


class End(NamedTuple):
    """Describes one end of an interval. Its value is NaN if the scan ends first."""

    value: float
    #: The profiled parameters that are on the edge of their range there. With any, it is no limit.
    cut_by: str = ""


class Limit(NamedTuple):
    """Describes an interval of one parameter that is allowed at some confidence level."""

    parameter: str
    confidence_pct: float
    lower: End
    upper: End


def _limits(fine: FineMap, key: str) -> Iterator[Limit]:
    """Yield the key's allowed intervals at each confidence level. There may be none."""
    values, by_side, on_edge = fine.axes[key], fine.profile(key), fine.on_edge(key)
    is_bounded_below, is_bounded_above = parameter_named(key).bounds_reached(values[0], values[-1])

    def crossing(before: int, delta_chi2: float) -> End:
        here, there = by_side[before : before + 2].min(axis=1)
        share = (delta_chi2 - here) / (there - here)
        value = values[before] + share * (values[before + 1] - values[before])
        inside = before if here < there else before + 1
        side = by_side[inside].argmin()
        return End(value, " and ".join(name for name in on_edge if on_edge[name][inside, side]))

    for confidence_pct in CONFIDENCES_PCT:
        is_inside = by_side.min(axis=1) < level(confidence_pct)
        changes = np.flatnonzero(is_inside[1:] != is_inside[:-1]).tolist()
        ends = [crossing(before, level(confidence_pct)) for before in changes]
        if is_inside[0]:
            ends.insert(0, End(values[0] if is_bounded_below else np.nan))
        if is_inside[-1]:
            ends.append(End(values[-1] if is_bounded_above else np.nan))
        for lower, upper in zip(ends[::2], ends[1::2], strict=True):
            yield Limit(key, confidence_pct, lower, upper)


def _has_few_points(scan: xr.Dataset, limit: Limit) -> bool:
    """Return whether the interval is closed, and holds too few of the scan's own points."""
    own, lower, upper = scan[limit.parameter].values, limit.lower.value, limit.upper.value
    inside = ((own >= lower) & (own <= upper)).sum()
    return bool(np.isfinite([lower, upper]).all() and inside < FEWEST_INSIDE)


def _far_better_point(fine: FineMap, known: Sequence[KnownPoint]) -> KnownPoint | None:
    """Return the best known point, if it lies well below the whole scan."""
    if fine.by_side.min() <= NOTABLE_CHI2:
        return None
    return min(known, key=lambda point: point.chi2)


def _of_better_point(fine: FineMap, better: KnownPoint | None) -> Iterator[str]:
    if better:
        advice = "Raise `points`" if better.lies_within(fine.axes) else "Widen the range"
        yield (
            f"The best point of fit.scan lies Δχ² = {fine.by_side.min():.3g} above {better.name}, "
            f"from which the limits are measured. {advice} to take in the valley of that fit."
        )


def _of_intervals(scan: xr.Dataset, limits: list[Limit]) -> Iterator[str]:
    for limit in limits:
        key, confidence_pct, lower, upper = limit
        for cut_by in filter(None, (lower.cut_by, upper.cut_by)):
            yield (
                f"An end of an interval of {key} is no limit, because {cut_by} is on the edge of "
                "its range there. The interval may reach further. fit.csv marks each such end."
            )
        if confidence_pct < CONFIDENCES_PCT[-1]:
            continue
        # A user who starts a field of their own at 0 knows whether it can be negative.
        starts_at_zero = key not in PARAMETERS and scan[key][0] == 0
        if np.isnan(upper.value) or (np.isnan(lower.value) and not starts_at_zero):
            yield (
                f"fit.scan.{key} ends inside the region allowed at {confidence_pct:g} %, so a "
                "limit is open. Widen it, unless the data cannot bound that side."
            )
        elif _has_few_points(scan, limit):
            yield (
                f"fit.scan.{key} has too few points from {lower.value:.3g} to {upper.value:.3g} "
                "for limits that can be quoted. Raise `points`, or narrow the range."
            )


def _of_points(scan: xr.Dataset, fine: FineMap) -> Iterator[str]:
    if not np.ptp(scan["scan_chi2"].values, axis=tuple(range(len(fine.axes)))).any():
        yield "χ² is the same at every point of fit.scan, so none of these experiments can see it."
    if fine.is_coarse:
        yield (
            "χ² changes too steeply between the points of fit.scan, so a limit may be off by a "
            "whole step, or a valley missed. Raise `points`, or narrow the range."
        )
    delta_chi2 = scan["scan_chi2"] - scan["scan_reference_chi2"]
    is_allowed = delta_chi2 < HIGHEST_LEVEL
    if "scan_noise_fails" in scan and (fails := scan["scan_noise_fails"].astype(bool)).any():
        yield (
            "The noise's rate equation fails at some points of the scan, which scan_noise_fails "
            f"marks. Their χ² is rough, and the least Δχ² among them is "
            f"{delta_chi2.where(fails).min():.3g}. Quote no limit that rests on them."
        )
    if (is_allowed & scan["scan_at_edge"]).any():
        yield (
            "At some allowed points of the scan, sin2_theta12 or dm2_21 is at the edge of its "
            "range, so the limits may be too tight. A reactor experiment would hold both."
        )
    if "scan_not_followed" in scan:
        for names in scan["scan_not_followed"].values[is_allowed.values]:
            for name in names.split():
                yield warning_about(name, "at some allowed points of the scan")


def _on_grid(axes: ScanAxes, batches: Sequence[xr.Dataset]) -> Variables:
    """Return what the batches found, with an axis for each scanned key."""
    of_points = [each.drop_dims(["known", "profiled"], errors="ignore") for each in batches]
    points = xr.concat(of_points, "point", data_vars="all", combine_attrs="override")
    sizes = {key: len(values) for key, values in axes.items()}
    found = {
        key: xr.Variable(key, np.array(axes[key]), parameter_named(key).attributes) for key in axes
    }
    found["side"] = points["side"].variable
    for name, each in points.data_vars.items():
        shaped = each.values.reshape(*sizes.values(), -1)
        found[str(name)] = xr.Variable((*sizes, "side"), shaped, each.attrs)
    of_ranges = batches[0].variables.items()
    return found | {str(name): each for name, each in of_ranges if each.dims == ("profiled",)}


def _of_chi2(axes: ScanAxes, by_side: Array, known: Sequence[KnownPoint]) -> Variables:
    chi2 = by_side.min(axis=-1)
    reference = min([chi2.min(), *(point.chi2 for point in known)])
    return {
        "scan_delta_chi2": variable(
            tuple(axes), chi2 - reference, "chi^2 minus scan_reference_chi2"
        ),
        "scan_least_chi2": variable((), chi2.min(), "lowest chi^2 at the scan's points"),
        "scan_reference_chi2": variable(
            (), reference, "lowest chi^2 found, in or outside the scan"
        ),
    }


def _of_limits(limits: list[Limit]) -> Variables:
    keys = [each.parameter for each in limits]
    confidences_pct = [each.confidence_pct for each in limits]
    found = {
        "limit_parameter": labels("limit", keys, "scanned parameter of this interval"),
        "limit_confidence_pct": variable("limit", confidences_pct, "confidence level", "percent"),
    }
    for side in ("lower", "upper"):
        ends = [getattr(each, side) for each in limits]
        meaning = f"{side} end of the allowed interval; NaN if the scan ends first"
        found[f"limit_{side}"] = variable("limit", [end.value for end in ends], meaning, None)
        meaning = f"name of any other parameter whose range cuts off the {side} end"
        found[f"limit_{side}_cut_by"] = labels("limit", [end.cut_by for end in ends], meaning)
    return found


def of_scan(
    axes: ScanAxes, batches: Sequence[xr.Dataset], known: Sequence[KnownPoint] = ()
) -> Variables:
    """Return what a fit gains from its scan. Δχ² counts from the best of its points and `known`."""
    found = _on_grid(axes, batches)
    found |= _of_chi2(axes, found["scan_chi2"].values, known)
    scan = xr.Dataset(found)
    fine = FineMap.of(scan)
    limits = [limit for key in axes for limit in _limits(fine, key)]
    better = _far_better_point(fine, known)
    cautions = _of_better_point(fine, better), _of_intervals(scan, limits), _of_points(scan, fine)
    for text in dict.fromkeys(chain(*cautions, scan_profile.cautions(scan))):
        log.warning("%s", text)

    widest = [each for each in limits if each.confidence_pct == CONFIDENCES_PCT[-1]]
    has_few_points = any(_has_few_points(scan, each) for each in widest)
    misses_a_valley = better is not None and better.lies_within(fine.axes)
    is_coarse = fine.is_coarse or has_few_points or misses_a_valley
    best = [values[fine.profile(key).min(axis=-1).argmin()] for key, values in fine.axes.items()]
    return found | {
        "scanned": labels("scanned", list(axes), "scanned parameter"),
        "scan_best": variable("scanned", best, "best-fit value, interpolated between points", None),
        "scan_is_coarse": flags((), is_coarse, "whether the points are too few to quote limits"),
        **_of_limits(limits),
        **scan_profile.at_lowest_point(scan),
    }
