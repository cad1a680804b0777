"""This effect is noise in the Sun's density. `sun.noisy` solves its rate equation."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from solarnu.core.errors import InputError
from solarnu.core.parameters import Parameter
from solarnu.physics.models.effect import Effect, Problem, SettingOf, set_by

#: Past this rms, the equation holds only in short cells. docs/perturbed-sun.md has its errors.
ANY_CELL_RMS, SHORT_CELL_KM = 0.1, 100
RMS = Parameter(
    "noise_rms",
    "relative rms of the noise in the Sun's density",
    "Noise, relative rms",
    (0, 0.2),
    advice="Past that the rate equation does not hold. It is a fraction: for 5 %, give 0.05",
    default=0,
    is_off_by_default=True,
    is_required=True,
    physical_bounds=(0, math.inf),
    config_key="sun.noise.rms",
)
CELL = Parameter(
    "noise_cell_km",
    "length of the noise's cells",
    "Noise, cell length (km)",
    (0.001, 10_000),
    "km",
    "Give it in km. The rate equation needs cells far shorter than the Sun's core",
    default=0,
    is_required=True,
    config_key="sun.noise.cell_km",
)


class EquationError(InputError):
    """The error for parameters at which the noise's rate equation does not hold."""


@dataclass(frozen=True)
class Noise(Effect):
    """Noise that multiplies the density in each cell of a chord by 1 + rms · a unit Gaussian.

    The noise is false, as a truth value, if it is switched off.
    """

    SUBJECT = "the Sun's noise"
    SECTION = "sun.noise"

    rms: float = set_by(RMS)
    cell_km: float = set_by(CELL)

    def __bool__(self) -> bool:
        return self.rms > 0 and self.cell_km > 0

    def problem(self) -> Problem | None:
        if self.rms <= ANY_CELL_RMS or self.cell_km <= SHORT_CELL_KM:
            return None
        return Problem(
            RMS.name,
            f"the rate equation does not hold for an rms of {self.rms:g} in cells of "
            f"{self.cell_km:g} km. Give an rms of at most {ANY_CELL_RMS:g}, or cells of at most "
            f"{SHORT_CELL_KM:g} km",
        )

    def ignored_settings(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        if self:
            for key in ("solver", "rings", "tolerance", "energy_bins"):
                yield f"sun.{key}", "the noise has an equation of its own"
            yield "uncertainty.sun_solver", "the noise has an equation of its own"
            yield "matching", "the noise leaves the mass states with no phase between them"

    @classmethod
    def hint(cls, key: str) -> str:
        if not re.search("noise|rms|cell", key):
            return ""
        return (
            "The noise is set under sun.noise. A scan or a call takes noise_rms and noise_cell_km."
        )


QUIET = Noise()
