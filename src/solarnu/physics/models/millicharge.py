"""This effect is a millicharge, as in Giunti and Studenikin, arXiv:1403.6344.

A neutrino of charge Q e exchanges photons, which gives εᵉ = −εᵖ = −4παQ/(√2 G_F q²).
"""

import math
from dataclasses import dataclass
from typing import Any

from solarnu.core.constants import FERMI_PER_MEV2, FINE_STRUCTURE, Array
from solarnu.core.parameters import Parameter
from solarnu.physics.models.effect import Effect, set_by

_CHARGE = Parameter(
    "millicharge_e",
    "neutrino charge in elementary charges",
    "Millicharge (e)",
    (-1, 1),
    default=0,
    is_off_by_default=True,
    description="The charge of every active neutrino, in units of the proton's.",
)


@dataclass(frozen=True)
class Millicharge(Effect):
    """Every active neutrino has the same electric charge. Neutral matter exerts no force on it."""

    SUBJECT = "a millicharge"

    charge_e: float = set_by(_CHARGE)

    def mediated_couplings(self, q2_mev2: Array) -> tuple[Any, Any, Any]:
        photon_per_mev2 = 4 * math.pi * FINE_STRUCTURE * self.charge_e / q2_mev2
        proton = photon_per_mev2 / (math.sqrt(2) * FERMI_PER_MEV2)
        return -proton, proton, 0
