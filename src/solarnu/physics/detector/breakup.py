"""The deuteron's break-up has an ln σ that is a smooth function of ln(E − Q)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from solarnu.core.constants import Array

CREDIT = "solarnu's fit to Nakamura et al. (nucl-th/0201062)"
#: The fit starts this far above the threshold. Below, σ falls to zero as the excess squared.
LEAST_EXCESS_MEV = 0.15


class Breakup(NamedTuple):
    """A fitted cross section on the deuteron. `flavours` are its factors for ν_e and for ν_μ,τ."""

    q_mev: float
    flavours: tuple[int, int]
    coefficients: Sequence[float]

    def total_cm2(self, energy_mev: Array) -> Array:
        """Return the cross sections of ν_e and of ν_μ,τ, as (2, energy)."""
        excess_mev = (energy_mev - self.q_mev).clip(min=0)
        fitted = np.exp(polyval(np.log(excess_mev.clip(min=LEAST_EXCESS_MEV)), self.coefficients))
        return np.outer(self.flavours, fitted * (excess_mev / LEAST_EXCESS_MEV).clip(max=1) ** 2)
