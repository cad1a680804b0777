"""Checks the keys of `fit.truth`, and lays them over the rest of the config."""

from collections.abc import Collection
from typing import Any

from solarnu.pipeline.config.fields import BadKey
from solarnu.pipeline.config.layers import Keys
from solarnu.pipeline.config.merging import merged

SECTIONS = ("oscillation", "sun", "earth", "new_physics", "sources", "detectors")
#: A detector's keys that say how its data are binned and fitted, and not what they are.
_OF_THE_ANALYSIS = (
    "site",
    "threshold_mev",
    "max_mev",
    "bins",
    "night_bins",
    "cos_sun_bins",
    "exposure_days",
    "systematics",
    "shares",
    "observed",
)


def check_truth(truth: dict[str, Any]) -> dict[str, Any]:
    """Return `fit.truth` unchanged, or raise BadKey for a key that it cannot take."""
    for key in truth:
        if key not in SECTIONS:
            raise BadKey((key,), f"unknown key '{key}'. The keys here are: {', '.join(SECTIONS)}.")
    detectors = truth.get("detectors") or {}
    for name, keys in detectors.items() if isinstance(detectors, dict) else ():
        for key in _OF_THE_ANALYSIS if isinstance(keys, dict) else ():
            if key in keys:
                problem = "fit.truth cannot change this key. Set it under `detectors`"
                raise BadKey(("detectors", name, key), problem)
    return truth


def _cleared(values: Any, truth: Any, keys: Keys = ()) -> Any:
    """Return the values without each section that the truth leaves empty, such as `new_physics`.

    In a config file an empty section changes nothing. A truth has no other way to take one out.
    """
    if not isinstance(values, dict) or not isinstance(truth, dict | None):
        return values
    is_whole_detector = keys[:1] == ("detectors",) and len(keys) == 2
    if not truth:
        is_cleared = keys == ("new_physics",) or (len(keys) > 1 and not is_whole_detector)
        return {} if is_cleared else values
    cleared = {
        key: _cleared(value, truth[key], (*keys, key)) if key in truth else value
        for key, value in values.items()
    }
    if keys[:1] == ("detectors",) and keys[2:] == ("backgrounds",):
        return {name: each for name, each in cleared.items() if each}
    return cleared


def true_values(
    values: dict[str, Any], truth: dict[str, Any], forecasts: Collection[str]
) -> dict[str, Any]:
    """Return the values of the config that makes the forecasts' data. Its fit has only those."""
    changed = _cleared(merged(values, truth), truth)
    if isinstance(changed["detectors"], dict):
        changed["detectors"] = {name: changed["detectors"][name] for name in forecasts}
    return changed | {"fit": {"experiments": list(forecasts)}, "sensitivity": {}, "export": {}}
