"""Oscillation parameters as the arguments of a call."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solarnu.api.arguments import Axes, numbers
from solarnu.config.parameters import RANGES
from solarnu.config.spellings import REFUSED, SPELLINGS, synonyms
from solarnu.constants import Array
from solarnu.errors import InputError
from solarnu.oscillation import Oscillation

#: What a call makes of the config, whatever that says.
SCAN_DEFAULTS = {
    "sun": {"solver": "adiabatic"},
    "earth": {"solver": "slab", "cross_checks": False},
    "uncertainty": {"samples": 0},
}
NOT_OF_A_SCAN = (
    "matching sun.solver earth.solver earth.layers earth.cross_checks earth.shift_solver "
    "uncertainty.samples timeseries validation"
)


def _limits(name: str) -> tuple[float, float]:
    low, high = SPELLINGS[name][1:3] if name in SPELLINGS else RANGES[name][:2]
    return (-high if name == "dm2_32" else low), high


def parameter_sets(given: Mapping[str, Any], best: Oscillation, most: int) -> tuple[Axes, Array]:
    """The arguments' dimensions, and a row of the four parameters for each of their points."""
    given = {name: value for name, value in given.items() if value is not None}
    axes = Axes()
    for name, value in given.items():
        if name not in RANGES and name not in SPELLINGS:
            fix = REFUSED.get(name) or f"The parameters are {', '.join([*RANGES, *SPELLINGS])}."
            raise InputError(f"Unknown parameter '{name}'. {fix}")
        for other in synonyms(name) & given.keys():
            raise InputError(f"{name} and {other} set the same parameter. Give one.")
        axes.add(name, value, numbers(name, value, *_limits(name)))
    axes.limit(most)
    sets = np.tile(best, (int(np.prod(list(axes.sizes.values()))), 1))
    columns = dict(zip(Oscillation._fields, sets.T, strict=True))
    for name in sorted(given, key=SPELLINGS.__contains__):  # Δm²₃₁ needs Δm²₂₁
        values = axes.flat(axes.coords[name])
        if name in SPELLINGS:
            name, values = (
                SPELLINGS[name].parameter,
                np.vectorize(SPELLINGS[name].convert)(values, columns["dm2_21"]),
            )
        low, high, fix = RANGES[name]
        if not low <= np.abs(values).min() <= np.abs(values).max() <= high:
            raise InputError(f"{name}: its size must lie between {low:g} and {high:g}. {fix}.")
        columns[name][:] = values
    return axes, sets
