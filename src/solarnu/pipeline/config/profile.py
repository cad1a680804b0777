"""Defines `fit.profile`, and checks it against the scan and the scenario."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from solarnu.core.errors import short
from solarnu.core.parameters import OSCILLATION, OTHER_FORMS, Parameter
from solarnu.physics.scenario import Scenario
from solarnu.pipeline.config.fields import BadKey, Number
from solarnu.pipeline.config.new_physics import ScanAxis, parameter_in

#: With more parameters, a few starts would often miss the lowest valley.
MOST_PROFILED = 6
_KEYS = "fit", "profile"


def _ranges(given: Any) -> dict[str, Any]:
    """Check the form of each range. Drop a key with no value, as a later file may take one back."""
    if not isinstance(given, dict):
        raise ValueError("it should give each key its range, as in {eps_up_etau: [-0.5, 0.5]}")
    ranges = {
        key: ends.tolist() if isinstance(ends, np.ndarray) else ends
        for key, ends in given.items()
        if ends is not None
    }
    for key, ends in ranges.items():
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            problem = "give the two ends of its range, as in [-0.5, 0.5]"
            raise BadKey((str(key),), f"{problem}. To fix its value, set it in new_physics")
    if len(ranges) > MOST_PROFILED:
        raise ValueError(
            f"it has {len(ranges)} keys. Profile at most {MOST_PROFILED}, and set the rest in "
            "new_physics"
        )
    return ranges


ProfileSection = Annotated[dict[str, tuple[Number, Number]], BeforeValidator(_ranges)]


def _parameter(key: str, scenario: Scenario) -> Parameter:
    if key in OSCILLATION | OTHER_FORMS:
        problem = "a scan always fits θ₁₂ and Δm²₂₁, and holds θ₁₃ and Δm²₃₂ fixed. Remove the key"
        raise BadKey((*_KEYS, key), problem)
    return parameter_in(scenario.parameters, key, _KEYS)


def _check_range(parameter: Parameter, low: float, high: float) -> None:
    """Raise ValueError unless the parameter may take every value from `low` to `high`."""
    if parameter.is_whole:
        raise ValueError("a minimiser needs real numbers. Declare the field as `float`, or scan it")
    if low == high:
        raise ValueError("the two ends must differ. To fix its value, set it in new_physics")
    if low > high:
        raise ValueError(f"give the lower end first: [{short(high)}, {short(low)}]")
    parameter.checked(np.array(low))
    parameter.checked(np.array(high))
    if low < 0 < high and parameter.problem_with(np.array(0.0)):
        raise ValueError("it cannot be 0, so give a range on one side of zero")


def check_profiled_keys(
    profile: Mapping[str, tuple[float, float]], scan: Mapping[str, ScanAxis], scenario: Scenario
) -> None:
    """Raise BadKey if there is no scan, or a profiled key is unknown, scanned or out of range."""
    if profile and not scan:
        raise BadKey(_KEYS, "it acts at each point of a scan. Add fit.scan, or remove fit.profile")
    for key, (low, high) in profile.items():
        parameter = _parameter(key, scenario)
        if key in scan:
            raise BadKey((*_KEYS, key), "fit.scan has this key too. Remove it from one of them")
        try:
            _check_range(parameter, low, high)
        except ValueError as error:
            raise BadKey((*_KEYS, key), str(error)) from None


def extreme_scenarios(
    profile: Mapping[str, tuple[float, float]], scan: Mapping[str, ScanAxis], scenario: Scenario
) -> Iterator[tuple[tuple[str, str], Scenario]]:
    """Yield the scenario at each corner of the ranges, with the config key that leads there.

    The profile acts at the scan's points, and at the config's own point too. A corner is left out
    if it lacks a value that only the other section gives, such as the mass of a mediator.
    """
    scanned = {key: (axis.start, axis.stop) for key, axis in scan.items()}
    boxes = [(("fit", "scan"), scanned)]
    if profile:
        boxes += [(_KEYS, dict(profile)), (_KEYS, {**profile, **scanned})]
    for keys, ends in boxes:
        if not scenario.lacking(ends):
            for corner in product(*ends.values()):
                yield keys, scenario.changed(dict(zip(ends, corner, strict=True)))
