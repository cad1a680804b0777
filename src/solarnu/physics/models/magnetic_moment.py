"""This effect is a magnetic moment, as in Vogel and Engel, Phys. Rev. D 39, 3378 (1989).

On a charge Z, dσ/dT gains Z² (πα²/m_e²) (μ/μ_B)² (1/T − 1/E). The scattering flips the neutrino's
spin, so it does not interfere with the weak interaction.
"""

import math
from dataclasses import dataclass

from solarnu.core.constants import ELECTRON_MASS_MEV, FINE_STRUCTURE, HBAR_C_MEV_CM, Array
from solarnu.core.parameters import coupling
from solarnu.physics.models.effect import Effect, set_by

_SCALE_CM2 = math.pi * (FINE_STRUCTURE * HBAR_C_MEV_CM / ELECTRON_MASS_MEV) ** 2
_MOMENT = coupling(
    "magnetic_moment_mu_b",
    "magnetic moment in Bohr magnetons",
    "Magnetic moment (μB)",
    "The magnetic moment of every active neutrino, in Bohr magnetons.",
)


@dataclass(frozen=True)
class MagneticMoment(Effect):
    """Every active neutrino has the same magnetic moment, which acts only in the detector."""

    SUBJECT = "a magnetic moment"

    moment_mu_b: float = set_by(_MOMENT)

    def on_electrons(self, energy_mev: Array, recoil_mev: Array) -> Array:
        return _SCALE_CM2 * self.moment_mu_b**2 * (1 / recoil_mev - 1 / energy_mev)

    def on_nucleus(
        self, energy_mev: Array, recoil_mev: Array, protons: int, neutrons: int
    ) -> Array:
        return protons**2 * self.on_electrons(energy_mev, recoil_mev)
