"""Defines `new_physics` and `fit.scan`, whose keys come from the registry of parameters."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, WrapSerializer, model_validator

from solarnu.core.constants import Array
from solarnu.core.parameters import Parameter
from solarnu.io.tables.values import parse_complex
from solarnu.physics.models.physics import Physics
from solarnu.physics.models.registry import NEW_PHYSICS, VARIED, hint, keys_of_new_physics
from solarnu.physics.models.users.code import ModelCode, is_from_users_code
from solarnu.physics.models.users.fields import values_of
from solarnu.pipeline.config.fields import BadKey, Count, Number, Section
from solarnu.pipeline.config.folders import located
from solarnu.pipeline.config.quantities import in_unit

MOST_SCANNED, MOST_SCAN_POINTS = 2, 20_000


def _mapping(given: Any) -> dict[str, Any]:
    """Drop the keys with no value, as a later file may take one back."""
    if not isinstance(given, dict):
        raise ValueError("it should hold keys and values; config/README.md lists them")
    return {key: value for key, value in given.items() if value is not None}


def parameter_in(
    parameters: Mapping[str, Parameter], key: str, above: tuple[str, ...] = ()
) -> Parameter:
    """Return the parameter of a key that lies under the keys `above`, or raise BadKey."""
    if key not in parameters:
        fields = [name for name, each in parameters.items() if each is not VARIED.get(name)]
        listed = f"The keys are {keys_of_new_physics(fields)}."
        if not fields:
            listed += (
                " A field of your own class needs new_physics.model, and an annotation in the "
                f"class, as in `{key}: float = 0`."
            )
        raise BadKey((*above, str(key)), f"unknown key '{key}'. {hint(str(key), fields) or listed}")
    return parameters[key]


def _value(parameter: Parameter, value: Any) -> Any:
    if not parameter.is_number:
        return parameter.chosen(value)
    is_text = isinstance(value, str)
    number = np.asarray(parse_complex(value) if is_text else in_unit(value, parameter.unit))
    if number.ndim or number.dtype.kind not in "iufc":
        raise ValueError(f"{str(value)[:40]!r} is not one number. For a range, see fit.scan")
    return parameter.checked(number).item()


def _with_model(given: dict[str, Any]) -> dict[str, Any]:
    """Return the keys with the user's model loaded. An instance stands for its class and fields."""
    model = given["model"]
    try:
        code = ModelCode.named(type(model) if isinstance(model, Physics) else model, located)
        if isinstance(model, Physics):
            given = _mapping(values_of(model)) | given
    except ValueError as error:
        if is_from_users_code(error):
            raise
        raise BadKey(("model",), str(error)) from None
    for name, parameter in code.parameters.items():
        if parameter.is_required and name not in given:
            raise BadKey((name,), f"this key is required, as {code.name} gives it no default")
    return given | {"model": code}


def _values(given: Any) -> dict[str, Any]:
    values, parameters = _mapping(given), NEW_PHYSICS
    if "model" in values:
        values = _with_model(values)
        parameters = NEW_PHYSICS | values["model"].parameters
    for key in given.keys() - {"model"}:
        if "model" not in given or key in values:  # `model: null` goes with its fields' `null`
            parameter_in(parameters, key)
    for key in (each for each in values if each != "model"):
        try:
            values[key] = _value(parameters[key], values[key])
        except ValueError as error:
            raise BadKey((key,), str(error)) from None
    return values


def _as_json(values: dict[str, Any], serialise: Callable[[Any], Any]) -> Any:
    """Return the keys as JSON can hold them, with a user's model by its name."""
    return serialise(values | {"model": values["model"].name} if "model" in values else values)


class ScanAxis(Section):
    """A scan takes a parameter through so many points from `start` to `stop`."""

    start: Number
    """The first value, which is real."""
    stop: Number
    """The last value."""
    points: Annotated[Count, Field(ge=3, le=1001)]
    """The number of values, with both ends included."""
    spacing: Literal["linear", "log"] = "linear"
    """The spacing of the values."""

    @property
    def values(self) -> Array:
        """The points in rising order, rounded so that one meant to be 0 is exactly 0."""
        low, high = sorted((self.start, self.stop))
        if self.spacing == "log":
            return np.geomspace(low, high, self.points)
        digits = 13 - int(np.log10(max(abs(low), abs(high))))
        return np.linspace(low, high, self.points).round(digits) + 0.0

    @model_validator(mode="after")
    def _spans(self) -> Self:
        if self.start == self.stop:
            raise BadKey(("stop",), "must differ from `start`")
        if self.spacing == "log" and self.start * self.stop <= 0:
            raise BadKey(("spacing",), "`log` needs `start` and `stop` on one side of zero")
        return self


def check_scan(scan: dict[str, ScanAxis]) -> dict[str, ScanAxis]:
    """Return the scan, or raise ValueError if it is too large."""
    if len(scan) > MOST_SCANNED:
        raise ValueError(
            f"it has {len(scan)} keys. Scan one or two, and set the rest in new_physics"
        )
    if np.prod([axis.points for axis in scan.values()]) > MOST_SCAN_POINTS:
        raise ValueError(f"that makes over {MOST_SCAN_POINTS:,} points. Lower `points`")
    return scan


def check_scanned(scan: Mapping[str, ScanAxis], parameters: Mapping[str, Parameter]) -> None:
    """Raise BadKey if a scanned key is none of these parameters, or leaves its range."""
    above = "fit", "scan"
    for key, axis in scan.items():
        parameter = parameter_in(parameters, key, above)
        try:
            parameter.checked(axis.values)
        except ValueError as error:
            raise BadKey((*above, key), str(error)) from None


#: Plain mappings, as a field for each of the keys would slow the first call of every program.
NewPhysicsSection = Annotated[
    dict[str, Any], BeforeValidator(_values), WrapSerializer(_as_json, when_used="json")
]
ScanSection = Annotated[dict[str, ScanAxis], BeforeValidator(_mapping)]
