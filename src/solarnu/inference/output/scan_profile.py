"""Records what `fit.profile` found at a scan's points, and warns if a range is too narrow."""

from collections.abc import Iterator, Sequence

import xarray as xr

from solarnu.inference.estimates.profile_search import ProfiledFit, SearchRange
from solarnu.inference.estimates.scan_map import HIGHEST_LEVEL, profiled_keys
from solarnu.inference.output.variables import Variables, flags, labels, variable


def of_points(ranges: Sequence[SearchRange], fits: Sequence[Sequence[ProfiledFit]]) -> Variables:
    """Return the ranges, and each profiled parameter's best value in the `fits` (point, side)."""
    names, dims = [each.name for each in ranges], ("point", "side")
    lower, upper = [each.low for each in ranges], [each.high for each in ranges]
    found = {
        "profiled": labels("profiled", names, "parameter of fit.profile"),
        "profile_lower": variable("profiled", lower, "lower end of the profiled range", None),
        "profile_upper": variable("profiled", upper, "upper end of the profiled range", None),
    }
    for name, each in zip(names, ranges, strict=True):
        best = [[fit.values[name] for fit in sides] for sides in fits]
        meaning = f"best {name} on this side of theta_12 = 45 degrees"
        found[f"scan_best_{name}"] = variable(dims, best, meaning, each.parameter.unit or "1")
        at_edge = [[name in fit.at_edge for fit in sides] for sides in fits]
        meaning = f"whether {name} is on an edge of its range, towards which chi^2 falls"
        found[f"scan_at_edge_{name}"] = flags(dims, at_edge, meaning)
    return found


def at_lowest_point(scan: xr.Dataset) -> Variables:
    """Return the profiled parameters' values at the scan's point of least χ², if there are any."""
    if not (keys := profiled_keys(scan)):
        return {}
    lowest = scan["scan_chi2"].argmin(...)
    best = [scan[f"scan_best_{key}"][lowest].item() for key in keys]
    meaning = "value at the scan's point of least chi^2"
    return {"profile_best": variable("profiled", best, meaning, None)}


def cautions(scan: xr.Dataset) -> Iterator[str]:
    """Yield a warning for each profiled parameter that is on an edge at an allowed point."""
    is_allowed = scan["scan_chi2"] - scan["scan_reference_chi2"] < HIGHEST_LEVEL
    for key in profiled_keys(scan):
        if (is_allowed & scan[f"scan_at_edge_{key}"]).any():
            yield (
                f"At some allowed points of the scan, {key} is on the edge of its range, so the "
                f"limits may be too tight. scan_at_edge_{key} marks those points. Widen "
                f"fit.profile.{key}, unless other data exclude the values beyond it."
            )
