"""The oscillation parameters, their limits, and the other forms in which papers quote them.

The config and the calls both check a value here.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.pipeline.config.quantities import outside, place_of

#: Wide around what is measured, and within what the solvers hold for: |Δm²₃₂| ≫ Δm²₂₁.
RANGES = {
    "sin2_theta12": (0.01, 0.99),
    "sin2_theta13": (0.0, 0.1),
    "dm2_21": (1e-6, 3e-4),
    "dm2_32": (1e-3, 1e-2),
}
_FIXES = {
    "sin2_theta12": "Give sin² of the angle, near 0.308, and not the angle",
    "sin2_theta13": "Give sin² of the angle, near 0.022, and not the angle",
    "dm2_21": "Give it in eV², near 7.5e-5",
    "dm2_32": "Give it in eV²: near +2.4e-3 if normal, near -2.5e-3 if inverted",
    "tan2_theta12": "Give tan² of the angle, near 0.445",
    "theta12_deg": "Give degrees, near 33.7",
    "theta13_deg": "Give degrees, near 8.5",
    "sin2_2theta13": "Give sin² of twice the angle, near 0.087",
    "dm2_31": "Give it in eV²: near +2.5e-3 if normal, near -2.4e-3 if inverted",
}
#: Values within a key's range that are likelier to be the measured angle in radians.
_RADIANS = {"sin2_theta12": (0.55, 0.63), "theta13_deg": (0, 0.2)}


class Spelling(NamedTuple):
    """Another form of `parameter`, its range, and the way to the parameter, given Δm²₂₁."""

    parameter: str
    low: float
    high: float
    convert: Callable[[Any, Any], Any]


def _from_degrees(angle_deg: Array, _: Array) -> Array:
    return np.sin(np.radians(angle_deg)) ** 2


SPELLINGS = {
    "tan2_theta12": Spelling("sin2_theta12", 0, 99, lambda tan2, _: tan2 / (1 + tan2)),
    "theta12_deg": Spelling("sin2_theta12", 5, 85, _from_degrees),
    "theta13_deg": Spelling("sin2_theta13", 0, 19, _from_degrees),
    "sin2_2theta13": Spelling("sin2_theta13", 0, 0.36, lambda x, _: (1 - np.sqrt(1 - x)) / 2),
    "dm2_31": Spelling("dm2_32", -0.0103, 0.0103, lambda dm2_31, dm2_21: dm2_31 - dm2_21),
}
#: Keys that cannot be converted, and what to write instead.
REFUSED = {
    "sin2_2theta12": "It leaves the octant open. Below 45°, give sin2_theta12 = (1 − √(1 − x))/2.",
    "dm2_ee": "Give dm2_32 = dm2_ee − cos²θ₁₂ dm2_21.",
    "dm2_3l": "That is dm2_31 in the normal ordering, and dm2_32 in the inverted.",
    **dict.fromkeys(
        ("sin2_theta23", "theta23_deg", "delta_cp", "delta_cp_deg"),
        "It has no effect on electron neutrinos from the Sun. Remove it. With new physics it has, "
        "and there it is sin2_theta23 or delta_cp_deg, beside the other keys of new_physics.",
    ),
}


def parameter_of(key: str) -> str:
    return SPELLINGS[key].parameter if key in SPELLINGS else key


def range_of(parameter: str, is_inverted: bool) -> tuple[float, float]:
    low, high = RANGES[parameter]
    return (-high, -low) if parameter == "dm2_32" and is_inverted else (low, high)


def _out_of_range(parameter: str, values: Array, is_inverted: bool | None) -> str:
    if parameter != "dm2_32" or is_inverted is not None:
        return outside(values, *range_of(parameter, bool(is_inverted)))
    low, high = RANGES[parameter]
    is_bad = ~((np.abs(values) >= low) & (np.abs(values) <= high))
    if not is_bad.any():
        return ""
    return f"{values[is_bad][0]:g}{place_of(is_bad)}: its size must lie from {low:g} to {high:g}"


def as_parameter(key: str, values: Array, dm2_21: Any, is_inverted: bool | None = None) -> Array:
    """The values given under this key, checked, as those of its parameter. Raises ValueError.

    With no ordering, Δm²₃₂ may have either sign.
    """
    if key in SPELLINGS:
        _, low, high, convert = SPELLINGS[key]
        if problem := outside(values, low, high):
            raise ValueError(f"{problem}. {_FIXES[key]}")
        values = convert(values, dm2_21)
    parameter = parameter_of(key)
    if problem := _out_of_range(parameter, values, is_inverted):
        made = "" if key == parameter else f"it makes {parameter} = "
        raise ValueError(f"{made}{problem}. {_FIXES[key]}")
    return values


def like_radians(key: str, values: Array) -> str:
    """The problem, if all the values look like radians. A scan may pass through such values."""
    low, high = _RADIANS.get(key, (0, 0))
    if low < values.min() <= values.max() < high:
        return f"{values.flat[0]:g} looks like the angle in radians. {_FIXES[key]}"
    return ""


def is_plain(key: str, value: float) -> bool:
    """Whether this is a parameter's own name, with a value that needs no remark."""
    if key not in RANGES:
        return False
    low, high = range_of(key, is_inverted=value < 0)
    odd_low, odd_high = _RADIANS.get(key, (0, 0))
    return low <= value <= high and not odd_low < value < odd_high


def synonyms(key: str) -> set[str]:
    """The other keys that set the same parameter."""
    parameter = parameter_of(key)
    return {parameter, *(k for k, each in SPELLINGS.items() if each.parameter == parameter)} - {key}
