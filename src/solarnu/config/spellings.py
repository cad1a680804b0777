"""The oscillation parameters as other papers quote them."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Spelling(NamedTuple):
    """Another form of `parameter`, its range, and the way to the parameter, given Δm²₂₁."""

    parameter: str
    low: float
    high: float
    convert: Callable[[float, float], float]


def _from_degrees(angle_deg: float, _: float) -> float:
    return math.sin(math.radians(angle_deg)) ** 2


SPELLINGS = {
    "tan2_theta12": Spelling("sin2_theta12", 0, 99, lambda tan2, _: tan2 / (1 + tan2)),
    "theta12_deg": Spelling("sin2_theta12", 5, 85, _from_degrees),
    "theta13_deg": Spelling("sin2_theta13", 0, 19, _from_degrees),
    "sin2_2theta13": Spelling("sin2_theta13", 0, 0.36, lambda x, _: (1 - math.sqrt(1 - x)) / 2),
    "dm2_31": Spelling("dm2_32", -0.0103, 0.0103, lambda dm2_31, dm2_21: dm2_31 - dm2_21),
}
#: Keys that cannot be converted, and what to write instead.
REFUSED = {
    "sin2_2theta12": "It leaves the octant open. Below 45°, give sin2_theta12 = (1 − √(1 − x))/2.",
    "dm2_ee": "Give dm2_32 = dm2_ee − cos²θ₁₂ dm2_21.",
    "dm2_3l": "That is dm2_31 in the normal ordering, and dm2_32 in the inverted.",
    **dict.fromkeys(
        ("sin2_theta23", "theta23_deg", "delta_cp", "delta_cp_deg"),
        "It has no effect on electron neutrinos from the Sun. Remove it.",
    ),
}


def synonyms(key: str) -> set[str]:
    """The other keys that set the same parameter."""
    parameter = SPELLINGS[key].parameter if key in SPELLINGS else key
    return {parameter, *(k for k, each in SPELLINGS.items() if each.parameter == parameter)} - {key}
