"""This effect is a light scalar mediator, as in Cerdeño et al., arXiv:1604.01025.

The scalar has the mass m. On a target of mass M, the momentum transfer is q² = 2MT, and dσ/dT gains

    g⁴ M T (T + 2M) / (8πE² (m² + q²)²)   on an electron, where g² = g_ν g_e;
    A² g⁴ M² T / (4πE² (m² + q²)²)        on a nucleus of A nucleons, where g² = g_ν g_N.

The scattering flips the neutrino's spin, so it does not interfere with the weak interaction.
"""

import math
from dataclasses import dataclass
from typing import Any

from solarnu.core.constants import DALTON_MEV, ELECTRON_MASS_MEV, HBAR_C_MEV_CM, Array
from solarnu.core.parameters import Parameter, coupling, mediator_mass
from solarnu.physics.models.effect import Effect, set_by


def _coupling(particle: str) -> Parameter:
    return coupling(
        f"scalar_{particle}_coupling",
        f"coupling of the scalar mediator to {particle}s",
        f"Coupling of the scalar to {particle}s",
        f"A light scalar's g, where g² is its coupling to neutrinos times that to each {particle}.",
    )


@dataclass(frozen=True)
class LightScalar(Effect):
    """A new scalar boson couples alike to all active flavours, and acts only in the detector."""

    SUBJECT = "a light scalar"

    electron_coupling: float = set_by(_coupling("electron"))
    nucleon_coupling: float = set_by(_coupling("nucleon"))
    mass_mev: float = set_by(mediator_mass("scalar"))

    def _common(self, g: float, target_mev: float, energy_mev: Array, recoil_mev: Array) -> Any:
        """Return g⁴ M T / (8πE² (m² + q²)²), in cm²/MeV²."""
        if not g:
            return 0
        propagator = g**2 / (self.mass_mev**2 + 2 * target_mev * recoil_mev)
        kinematics = target_mev * recoil_mev / (8 * math.pi * energy_mev**2)
        return (HBAR_C_MEV_CM * propagator) ** 2 * kinematics

    def on_electrons(self, energy_mev: Array, recoil_mev: Array) -> Any:
        common = self._common(self.electron_coupling, ELECTRON_MASS_MEV, energy_mev, recoil_mev)
        return common * (recoil_mev + 2 * ELECTRON_MASS_MEV)

    def on_nucleus(self, energy_mev: Array, recoil_mev: Array, protons: int, neutrons: int) -> Any:
        nucleons = protons + neutrons
        nucleus_mev = nucleons * DALTON_MEV
        common = self._common(self.nucleon_coupling, nucleus_mev, energy_mev, recoil_mev)
        return common * 2 * nucleus_mev * nucleons**2
