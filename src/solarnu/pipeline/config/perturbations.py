"""`sun.noise` and `sun.wave`. The config, a scan and a call all check the noise's values here."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from solarnu.core.constants import Array
from solarnu.io.tables.user_file import UserFile
from solarnu.physics.sun import noise
from solarnu.physics.sun.noise import Noise
from solarnu.physics.sun.wave import cost as wave_cost
from solarnu.physics.sun.wave.shape import Wave
from solarnu.pipeline.config.fields import (
    BadKey,
    Count,
    File,
    Number,
    Section,
    fraction_up_to,
    user_file,
)
from solarnu.pipeline.config.quantities import outside


def checked_noise(key: str, values: Array) -> Array:
    """The values of `noise_rms` or of `noise_cell_km`. Raises ValueError."""
    if key == "noise_rms":
        problem = outside(values, 0, noise.LARGEST_RMS)
        fix = "Past that the rate equation does not hold. It is a fraction: for 5 %, give 0.05"
    else:
        problem = outside(values, *noise.CELL_KM)
        fix = "Give it in km. The rate equation needs cells far shorter than the Sun's core"
    if problem:
        raise ValueError(f"{problem}. {fix}")
    return values


def _as_for(key: str) -> AfterValidator:
    return AfterValidator(lambda value: checked_noise(key, np.array(value)).item())


class NoiseSection(Section):
    """A key may be left out if `fit.scan` has it."""

    rms: Annotated[Number, _as_for("noise_rms")] | None = None
    cell_km: Annotated[Number, _as_for("noise_cell_km")] | None = None

    @model_validator(mode="after")
    def _holds(self) -> Self:
        if problem := noise.problem_with(self.noise):
            raise BadKey(("rms",), problem)
        return self

    @property
    def noise(self) -> Noise:
        return Noise(self.rms or 0.0, self.cell_km or 0.0)


def lacks_noise_key(base: Noise, keys: Collection[str]) -> str | None:
    """The key of the noise that neither is among these nor is above 0, if the other is."""
    unset = {key for key, field in noise.KEYS.items() if not getattr(base, field)}
    return next(iter(unset - set(keys)), None) if noise.KEYS.keys() & set(keys) else None


def problem_at_worst(base: Noise, values: Mapping[str, Any]) -> str:
    """Of the noise at the largest of these values, which may be lists."""
    largest = {key: float(np.max(values[key])) for key in noise.KEYS.keys() & values.keys()}
    return noise.problem_with(base.changed(largest))


class WaveSection(Section):
    amplitude: Annotated[Number, Field(ge=0), fraction_up_to(0.5)]
    wavelength_km: Annotated[Number, Field(gt=0, le=1e8)] | None = None
    profile: File | None = None
    degree: Annotated[Count, Field(ge=0, le=200)] = 0
    order: Annotated[Count, Field(ge=0)] = 0
    phases: Annotated[Count, Field(ge=1, le=128)] = 1

    @model_validator(mode="after")
    def _holds(self) -> Self:
        if (self.wavelength_km is None) == (self.profile is None):
            problem = "give this or a table as `profile`: one of them. `null` takes one back"
            raise BadKey(("wavelength_km",), problem)
        if self.order > self.degree:
            raise BadKey(("order",), f"must be from 0 to the degree, which is {self.degree}")
        if problem := wave_cost.too_short(self.wavelength_km or np.inf, self.amplitude):
            raise BadKey(("wavelength_km",), problem)
        return self

    @property
    def table(self) -> UserFile | None:
        return user_file(self.profile, "sun.wave.profile") if self.profile else None

    @property
    def wave(self) -> Wave:
        return Wave(self.amplitude, self.wavelength_km, self.degree, self.order)
