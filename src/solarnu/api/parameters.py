"""Checks the physical parameters that a call of `Model` or `Likelihood` gives as keywords."""

import logging
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from solarnu.api.arguments import Axes, floats
from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.core.parameters import OSCILLATION, Parameter
from solarnu.inference.evaluator.batch import in_table
from solarnu.io.tables.values import parse_complex
from solarnu.physics.models.registry import hint, keys_of_new_physics
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.scenario import Scenario
from solarnu.pipeline.config.quantities import in_unit
from solarnu.pipeline.config.spellings import (
    REFUSED,
    SPELLINGS,
    as_parameter,
    is_plain,
    like_radians,
    parameter_of,
    synonyms,
)

#: What a call makes of the config, whatever that says.
SCAN_DEFAULTS = {
    "sun": {"solver": "adiabatic"},
    "earth": {"solver": "slab", "cross_checks": False},
    "uncertainty": {"samples": 0},
}
NOT_OF_A_SCAN = (
    "matching sun.solver earth.solver earth.layers earth.cross_checks earth.shift_solver "
    "uncertainty.samples timeseries validation sensitivity export"
)
log = logging.getLogger(__name__)


@cache  # once is enough for a loop
def warn_of_radians() -> None:
    """Warn, once in a process, that a value of sin²θ₁₂ looks like the angle itself."""
    log.warning("sin2_theta12 was given a value that looks like the angle in radians, near 0.59.")


def _look_for_radians(name: str, values: Array) -> None:
    """Refuse an angle that looks like radians, but only warn of such a sin²θ₁₂.

    That value lies within a minimiser's range, so only the config can refuse it.
    """
    if problem := like_radians(name, values):
        if name != "sin2_theta12":
            raise InputError(f"{name}: {problem}.")
        warn_of_radians()


def plain_point(given: Mapping[str, Any], best: Oscillation) -> Array | None:
    """Return the call's one set of oscillation parameters, or None if it needs the full checks.

    A plain point is as a sampler gives it: floats under the parameters' own names, inside the
    tables, with nothing to refuse or to warn of. `parameter_sets` takes longer than a whole χ².
    """
    chosen = {name: value for name, value in given.items() if value is not None}
    for name, value in chosen.items():
        if not isinstance(value, float) or not is_plain(name, value):
            return None
    point = best._replace(**chosen)
    return np.array([point]) if in_table(point.sin2_theta12, point.dm2_21) else None


def _fix(name: str, fields: Collection[str]) -> str:
    names = ", ".join([*OSCILLATION, *SPELLINGS])
    keys = keys_of_new_physics(fields)
    if name == "model":
        return "Give your class when you make the object, as new_physics={'model': ...}."
    listed = f"The parameters are {names}, and the keys of new_physics: {keys}."
    return REFUSED.get(name) or hint(name, fields) or listed


def _complex(item: Any) -> complex:
    if isinstance(item, str):
        return parse_complex(item)
    if isinstance(item, bool) or not isinstance(item, int | float | complex | np.number):
        raise ValueError(f"{str(item)[:40]!r} is not a number")
    return complex(item)


def _of_scenario(parameter: Parameter, given: Any) -> Array:
    name = parameter.name
    try:
        if not parameter.is_number:
            return np.vectorize(parameter.chosen)(np.asarray(given, object))
        items = np.asarray(in_unit(given, parameter.unit), object)
        if any(isinstance(item, complex | np.complexfloating | str) for item in items.flat):
            return parameter.checked(np.vectorize(_complex, otypes=[complex])(items))
        return parameter.checked(floats(name, given, parameter.unit))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{name}: {error}.") from None


def parameter_sets(
    given: Mapping[str, Any], best: Oscillation, scenario: Scenario, most: int
) -> tuple[Axes, Array]:
    """Return the arguments' dimensions, and a row of the four parameters for each of their points.

    The parameters of the scenario are checked, and are only among the dimensions.
    """
    given = {name: value for name, value in given.items() if value is not None}
    axes, varied = Axes(), scenario.parameters
    for name, value in given.items():
        if name in varied:
            axes.add(name, value, _of_scenario(varied[name], value), varied[name].attributes)
            continue
        if name not in OSCILLATION and name not in SPELLINGS:
            raise InputError(f"Unknown parameter '{name}'. {_fix(name, scenario.fields)}")
        for other in synonyms(name) & given.keys():
            raise InputError(f"{name} and {other} set the same parameter. Give one.")
        axes.add(name, value, floats(name, value))
    axes.limit(most)
    sets = np.tile(best, (int(np.prod(list(axes.sizes.values()))), 1))
    columns = dict(zip(Oscillation._fields, sets.T, strict=True))
    standard = [name for name in given if name not in varied]
    for name in sorted(standard, key=SPELLINGS.__contains__):  # Δm²₃₁ needs Δm²₂₁
        variable, dm2_21 = axes.coords[name], columns["dm2_21"]
        try:
            if name == "dm2_31":  # the one that depends on another argument
                values = as_parameter(name, axes.flat(variable), dm2_21)
            else:
                converted = as_parameter(name, variable.values, dm2_21)
                values = axes.flat(xr.Variable(variable.dims, np.asarray(converted), fastpath=True))
        except ValueError as error:
            raise InputError(f"{name}: {error}.") from None
        _look_for_radians(name, variable.values)
        columns[parameter_of(name)][:] = values
    return axes, sets
