"""The capture of a ν_e on a nucleus is a sum of allowed transitions to the daughter's levels."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from solarnu.core.constants import (
    ELECTRON_MASS_MEV,
    FERMI_PER_MEV2,
    FINE_STRUCTURE,
    HBAR_C_MEV_CM,
    Array,
)

V_UD = 0.97427
_SCALE_CM2_PER_MEV2 = (FERMI_PER_MEV2 * V_UD * HBAR_C_MEV_CM) ** 2 / np.pi


class Capture(NamedTuple):
    """The cross section for ν_e capture on one kind of nucleus.

    `charge` is the daughter's. `levels` are rows of (Ex in MeV, B), where B includes g_A².
    """

    q_mev: float
    charge: int
    mass_number: int
    levels: ArrayLike

    def _fermi(self, total_mev: Array, momentum_mev: Array) -> Array:
        """The relativistic Fermi function, at the nuclear radius 1.2 A^⅓ fm."""
        coupling = FINE_STRUCTURE * self.charge
        gamma, eta = np.sqrt(1 - coupling**2), coupling * total_mev / momentum_mev
        size = 2 * momentum_mev * 1.2e-13 * self.mass_number ** (1 / 3) / HBAR_C_MEV_CM
        log_gamma = scipy.special.loggamma(gamma + 1j * eta).real
        exponent = np.pi * eta + 2 * (log_gamma - scipy.special.gammaln(2 * gamma + 1))
        return 2 * (1 + gamma) * size ** (2 * gamma - 2) * np.exp(exponent)

    def by_level(self, energy_mev: Array) -> tuple[Array, Array]:
        """Return the electron's kinetic energy in MeV and σ in cm², each as (energy, level)."""
        excitation_mev, strength = np.transpose(self.levels)
        kinetic_mev = energy_mev[:, None] - self.q_mev - excitation_mev
        total_mev = kinetic_mev.clip(min=1e-9) + ELECTRON_MASS_MEV
        momentum_mev = np.sqrt(total_mev**2 - ELECTRON_MASS_MEV**2)
        phase_space = momentum_mev * total_mev * self._fermi(total_mev, momentum_mev)
        return kinetic_mev, _SCALE_CM2_PER_MEV2 * strength * phase_space * (kinetic_mev > 0)

    def total_cm2(self, energy_mev: Array) -> Array:
        """Return the cross sections of ν_e and of ν_μ,τ, as (2, energy). The second is zero."""
        return np.outer([1, 0], self.by_level(energy_mev)[1].sum(axis=1))

    def largest_mev(self, energy_mev: Array) -> Array:
        """Return the electron's largest kinetic energy, for each neutrino energy."""
        return (energy_mev - self.q_mev - np.min(np.transpose(self.levels)[0])).clip(min=0)

    def binned_cm2(self, energy_mev: Array, edges_mev: Array) -> Array:
        """Return the cross sections into equal bins of the electron's energy: (2, energy, bin).

        Each level's line is shared between the two nearest bins, so that no comb appears.
        """
        (kinetic_mev, sigma_cm2), bins = self.by_level(energy_mev), len(edges_mev) - 1
        place = (kinetic_mev / edges_mev[1] - 0.5).clip(0, bins - 1 - 1e-9)
        binned, row = np.zeros((2, len(energy_mev), bins)), np.arange(len(energy_mev))[:, None]
        np.add.at(binned[0], (row, place.astype(int)), sigma_cm2 * (1 - place % 1))
        np.add.at(binned[0], (row, place.astype(int) + 1), sigma_cm2 * (place % 1))
        return binned
