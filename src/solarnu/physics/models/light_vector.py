"""This effect is a light vector mediator, as in De Romeri et al., arXiv:2411.11749.

A vector of mass m and coupling g gives each particle f the coupling εᶠ = x_f g²/(√2 G_F (m² + q²)),
where x_f is the product of the neutrino's charge and that of f.
"""

import math
from dataclasses import dataclass
from typing import Any

from solarnu.core.constants import FERMI_PER_MEV2, Array
from solarnu.core.parameters import Parameter, coupling, mediator_mass
from solarnu.physics.models.effect import Effect, set_by

#: x_f of an electron, a proton and a neutron. In the universal model each quark has 1.
CHARGES = {"universal": (1, 3, 3), "B-L": (1, -1, -1)}
_COUPLING = coupling(
    "vector_coupling",
    "coupling of the vector mediator",
    "Coupling of the vector",
    "The coupling g of a light vector mediator.",
)
_CHARGES = Parameter(
    "vector_charges",
    "charges under the vector mediator",
    "Charges under the vector",
    (0, 0),
    default="universal",
    description="The vector's charges: the same for all leptons and quarks, or B − L.",
    choices=tuple(CHARGES),
)


@dataclass(frozen=True)
class LightVector(Effect):
    """A new vector boson couples alike to all active flavours."""

    SUBJECT = "a light vector"

    coupling: float = set_by(_COUPLING)
    mass_mev: float = set_by(mediator_mass("vector"))
    charges: str = set_by(_CHARGES)

    def mediated_couplings(self, q2_mev2: Array) -> tuple[Any, Any, Any]:
        if not self.coupling:
            return 0, 0, 0
        epsilon = self.coupling**2 / (math.sqrt(2) * FERMI_PER_MEV2 * (self.mass_mev**2 + q2_mev2))
        electron, proton, neutron = CHARGES[self.charges]
        return electron * epsilon, proton * epsilon, neutron * epsilon
