"""Noise in the Sun's density, and where its rate equation holds. `noisy` solves that equation."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from solarnu.core.errors import InputError

#: As a scan and a call name them, and as `sun.noise` does.
KEYS = {"noise_rms": "rms", "noise_cell_km": "cell_km"}
#: Past the first rms the equation holds only in short cells. docs/perturbed-sun.md has its errors.
ANY_CELL_RMS, LARGEST_RMS, SHORT_CELL_KM = 0.1, 0.2, 100
CELL_KM = (0.001, 10_000)


class EquationError(InputError):
    """The rate equation does not hold at some parameters."""


class Noise(NamedTuple):
    """Each cell of a chord has its density times 1 + rms · g, with its own unit Gaussian g.

    A fit's maps pass through parameters that no data allow. With `is_lenient`, those at which the
    rate equation fails get a rough result, and are not refused.
    """

    rms: float = 0
    cell_km: float = 0
    is_lenient: bool = False

    def __bool__(self) -> bool:
        return self.rms > 0 and self.cell_km > 0

    def changed(self, values: Mapping[str, Any]) -> "Noise":
        """With those of these keys that are its own."""
        return self._replace(**{KEYS[key]: each for key, each in values.items() if key in KEYS})


QUIET = Noise()


def problem_with(noise: Noise) -> str:
    """Why the rate equation does not hold, or nothing. Each number is within its own limits."""
    if noise.rms <= ANY_CELL_RMS or noise.cell_km <= SHORT_CELL_KM:
        return ""
    return (
        f"the rate equation does not hold for an rms of {noise.rms:g} in cells of "
        f"{noise.cell_km:g} km. Give an rms of at most {ANY_CELL_RMS:g}, or cells of at most "
        f"{SHORT_CELL_KM:g} km"
    )
