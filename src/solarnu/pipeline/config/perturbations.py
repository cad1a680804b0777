"""Defines the config's `sun.noise` and `sun.wave`, which perturb the Sun's density."""

from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from solarnu.core.parameters import Parameter
from solarnu.io.tables.user_file import UserFile
from solarnu.physics.models.noise import CELL, RMS, Noise
from solarnu.physics.models.wave import Wave
from solarnu.physics.sun.wave import cost as wave_cost
from solarnu.pipeline.config.fields import (
    BadKey,
    Count,
    File,
    Number,
    Section,
    fraction_up_to,
    user_file,
)


def _as(parameter: Parameter) -> AfterValidator:
    return AfterValidator(lambda value: parameter.checked(np.array(value)).item())


class NoiseSection(Section):
    """Noise makes the Sun's density fluctuate. A key may be left out if the fit varies it."""

    rms: Annotated[Number, _as(RMS)] | None = None
    """The relative rms of the density's fluctuations. Over 0.1, cells may be at most 100 km
    long."""
    cell_km: Annotated[Number, _as(CELL)] | None = None
    """The length of a cell, in which the fluctuation is constant."""

    @property
    def effect(self) -> Noise:
        """The noise, which is switched off if a key is left out."""
        return Noise(self.rms or 0.0, self.cell_km or 0.0)


class WaveSection(Section):
    """A wave ripples the Sun's density, with one wavelength or with a tabulated profile."""

    amplitude: Annotated[Number, Field(ge=0), fraction_up_to(0.5)]
    """The wave's largest relative change of the density."""
    wavelength_km: Annotated[Number, Field(gt=0, le=1e8)] | None = None
    """The wavelength of a sine in radius."""
    profile: File | None = None
    """In place of `wavelength_km`: a file with the wave's radial shape."""
    degree: Annotated[Count, Field(ge=0, le=200)] = 0
    """The degree l of the spherical harmonic."""
    order: Annotated[Count, Field(ge=0)] = 0
    """The order m of the spherical harmonic, at most l."""
    phases: Annotated[Count, Field(ge=1, le=128)] = 1
    """The number of evenly spaced phases in one period. With 1, the wave stands at its crest."""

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
        """The file of the wave's radial profile, if there is one."""
        return user_file(self.profile, "sun.wave.profile") if self.profile else None

    @property
    def effect(self) -> Wave:
        """The wave, without any table of its shape."""
        return Wave(self.amplitude, self.wavelength_km, self.degree, self.order, self.phases)
