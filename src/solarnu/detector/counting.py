"""What counting statistics leave of a day–night asymmetry."""

from typing import NamedTuple

import numpy as np

from solarnu.constants import Array


class Exposure(NamedTuple):
    """Days of livetime, and a background whose mean is known."""

    days: float
    background_per_day: float = 0

    def days_by_half(self, livetime_s: Array) -> Array:
        return self.days * livetime_s / livetime_s.sum()

    def asymmetry_error_pp(self, signal: Array, total: Array, livetime_s: Array) -> Array:
        """Rates are (..., half). All the events in the `total` add to the signal's noise."""
        with np.errstate(invalid="ignore", divide="ignore"):
            variance = (total + self.background_per_day) / self.days_by_half(livetime_s)
            return 400 * np.sqrt((variance * signal[..., ::-1] ** 2).sum(-1)) / signal.sum(-1) ** 2
