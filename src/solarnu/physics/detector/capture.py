"""The capture of a ν_e on a nucleus is a sum of allowed transitions, or else a user's table."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solarnu.core.constants import FERMI_PER_MEV2, HBAR_C_MEV_CM, Array
from solarnu.physics.detector.fermi import phase_space_mev2

V_UD = 0.97427
SCALE_CM2_PER_MEV2 = (FERMI_PER_MEV2 * V_UD * HBAR_C_MEV_CM) ** 2 / np.pi


def _binned_lines(kinetic_mev: Array, sigma_cm2: Array, edges_mev: Array) -> Array:
    """Return the cross sections (2, energy, bin) into equal bins, from lines (energy, level).

    Each line is shared between the two nearest bins, so that no comb appears. The second row is
    that of ν_μ,τ, and is zero.
    """
    energies, bins = len(kinetic_mev), len(edges_mev) - 1
    place = (kinetic_mev / edges_mev[1] - 0.5).clip(0, bins - 1 - 1e-9)
    binned, row = np.zeros((2, energies, bins)), np.arange(energies)[:, None]
    np.add.at(binned[0], (row, place.astype(int)), sigma_cm2 * (1 - place % 1))
    np.add.at(binned[0], (row, place.astype(int) + 1), sigma_cm2 * (place % 1))
    return binned


class Capture(NamedTuple):
    """The cross section for ν_e capture on one kind of nucleus.

    `charge` is the daughter's. `levels` are rows of (Ex in MeV, B), where B includes g_A².
    `fermi` is the Ex of the nucleus's isobaric analogue, and the part of its B that is Fermi's.
    All other strength is Gamow–Teller's.
    """

    q_mev: float
    charge: int
    mass_number: int
    levels: ArrayLike
    fermi: tuple[float, float] = (0, 0)

    def single_levels(self) -> list[tuple["Capture", float]]:
        """Return the capture to each level, with the a of its electrons' angles, 1 + a β cos θ.

        A Fermi transition has a = 1, and a Gamow–Teller transition has a = −1/3.
        """
        found = []
        for excitation_mev, strength in np.asarray(self.levels).tolist():
            fermi_share = self.fermi[1] / strength if excitation_mev == self.fermi[0] else 0
            level = self._replace(levels=[(excitation_mev, strength)])
            found.append((level, fermi_share - (1 - fermi_share) / 3))
        return found

    def by_level(self, energy_mev: Array) -> tuple[Array, Array]:
        """Return the electron's kinetic energy in MeV and σ in cm², each as (energy, level)."""
        excitation_mev, strength = np.transpose(self.levels)
        kinetic_mev = energy_mev[:, None] - self.q_mev - excitation_mev
        phase_space = phase_space_mev2(kinetic_mev, self.charge, self.mass_number)
        return kinetic_mev, SCALE_CM2_PER_MEV2 * strength * phase_space * (kinetic_mev > 0)

    def total_cm2(self, energy_mev: Array) -> Array:
        """Return the cross sections of ν_e and of ν_μ,τ, as (2, energy). The second is zero."""
        return np.outer([1, 0], self.by_level(energy_mev)[1].sum(axis=1))

    def largest_mev(self, energy_mev: Array) -> Array:
        """Return the electron's largest kinetic energy, for each neutrino energy."""
        return (energy_mev - self.q_mev - np.min(np.transpose(self.levels)[0])).clip(min=0)

    def binned_cm2(self, energy_mev: Array, edges_mev: Array) -> Array:
        """Return the cross sections into equal bins of the electron's energy: (2, energy, bin)."""
        return _binned_lines(*self.by_level(energy_mev), edges_mev)


class CaptureTable(NamedTuple):
    """A user's cross section for ν_e capture, whose electron takes the energy E − Q.

    The rows start at the threshold. They are tuples, so that the table can be a cache's key.
    """

    q_mev: float
    energy_mev: tuple[float, ...]
    sigma_cm2: tuple[float, ...]

    def largest_mev(self, energy_mev: Array) -> Array:
        """Return the electron's kinetic energy, for each neutrino energy."""
        return (energy_mev - self.q_mev).clip(min=0)

    def single_levels(self) -> list[tuple["CaptureTable", float]]:
        """Return the table as one level. It says nothing of angles, which are taken as even."""
        return [(self, 0)]

    def total_cm2(self, energy_mev: Array) -> Array:
        """Return the cross sections of ν_e and of ν_μ,τ, as (2, energy). The second is zero."""
        return np.outer([1, 0], self.at(energy_mev))

    def at(self, energy_mev: Array) -> Array:
        """Return σ in cm². It grows about as E², so its square root is what is interpolated."""
        root = np.interp(energy_mev, self.energy_mev, np.sqrt(self.sigma_cm2), left=0, right=0)
        return root**2 * (energy_mev > self.q_mev)

    def binned_cm2(self, energy_mev: Array, edges_mev: Array) -> Array:
        """Return the cross sections into equal bins of the electron's energy: (2, energy, bin)."""
        kinetic_mev, sigma_cm2 = self.largest_mev(energy_mev), self.at(energy_mev)
        return _binned_lines(kinetic_mev[:, None], sigma_cm2[:, None], edges_mev)
