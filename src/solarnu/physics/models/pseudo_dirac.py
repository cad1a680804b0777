"""This effect is pseudo-Dirac neutrinos, as in Ansarifard and Farzan, arXiv:2211.09105.

Mass state i is an equal mixture of an active and a sterile state, split by δm²ᵢ. Matter keeps the
pair from mixing in the Sun. Over the distance L, its active share then falls by cos²(δm²ᵢ L/4E).
"""

import math
from dataclasses import dataclass

import numpy as np

from solarnu.core.constants import WAVENUMBER_PER_KM, Array
from solarnu.core.parameters import Parameter, subscript
from solarnu.physics.models.effect import Effect, set_by


def _splitting(state: str) -> Parameter:
    index = subscript(state)
    return Parameter(
        f"pseudo_dirac_dm2_{state}",
        f"pseudo-Dirac splitting of state {state}",
        f"δm²{index} (eV²)",
        (0, 1e-9),
        "eV2",
        "Give it in eV². With a larger splitting the pair would mix inside the Sun",
        default=0,
        is_off_by_default=True,
        physical_bounds=(0, math.inf),
        description=f"The splitting δm² of the pseudo-Dirac pair of ν{index}, in eV².",
    )


@dataclass(frozen=True)
class PseudoDirac(Effect):
    """Each active mass state may oscillate into a sterile partner of its own."""

    SUBJECT = "pseudo-Dirac neutrinos"

    dm2_1: float = set_by(_splitting("1"))
    dm2_2: float = set_by(_splitting("2"))
    dm2_3: float = set_by(_splitting("3"))

    def in_flight(self, fractions: Array, energy_mev: Array, distance_km: Array) -> Array:
        phase_per_ev2 = WAVENUMBER_PER_KM / 2 * distance_km / energy_mev
        for state, dm2 in enumerate((self.dm2_1, self.dm2_2, self.dm2_3)):
            if dm2:
                fractions[state] *= np.cos(dm2 * phase_per_ev2) ** 2
        return fractions
