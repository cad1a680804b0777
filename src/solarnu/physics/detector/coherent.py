"""This is coherent elastic neutrino–nucleus scattering (CEvNS), by the vector current.

dσ/dT = (G_F² M/π) (1 − MT/2E²) F² Q², with Q = Z g_p + N g_n and Helm's form factor F.
The charge Q depends on the neutrino's flavour, as g_p does.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from solarnu.core.constants import FERMI_PER_MEV2, HBAR_C_MEV_CM, Array
from solarnu.physics.detector.isotope import Isotope
from solarnu.physics.detector.weak_charges import WITH_LOOPS

SCALE_CM2_PER_MEV2 = (FERMI_PER_MEV2 * HBAR_C_MEV_CM) ** 2 / np.pi
HBAR_C_MEV_FM = 1e13 * HBAR_C_MEV_CM
#: Of the nucleus's surface: the width of Helm's Gaussian, and that of the Fermi shape that it fits.
SKIN_FM, DIFFUSENESS_FM = 0.9, 0.52


def helm(isotope: Isotope, recoil_mev: Array) -> Array:
    """Return Helm's form factor, which is that of an even sphere with a blurred edge."""
    half_density_fm = 1.23 * isotope.mass_number ** (1 / 3) - 0.6
    radius_fm = np.sqrt(half_density_fm**2 + 7 / 3 * (np.pi * DIFFUSENESS_FM) ** 2 - 5 * SKIN_FM**2)
    q_per_fm = np.sqrt(2 * isotope.mass_mev * recoil_mev) / HBAR_C_MEV_FM
    sphere = 3 * scipy.special.spherical_jn(1, q_per_fm * radius_fm) / (q_per_fm * radius_fm)
    return sphere * np.exp(-((q_per_fm * SKIN_FM) ** 2) / 2)


def largest_recoil_mev(isotope: Isotope, energy_mev: Array) -> Array:
    """Return the largest recoil energy, at which the kinematic factor ends."""
    return 2 * energy_mev**2 / isotope.mass_mev


def _of_unit_charge_cm2(isotope: Isotope, energy_mev: Array, edges_mev: Array) -> Array:
    """Return σ(energy, bin) for Q = 1.

    The kinematic factor is linear, so a bin's middle will do.
    """
    largest_mev = largest_recoil_mev(isotope, energy_mev)[:, None]
    width_mev = (np.minimum(edges_mev[1:], largest_mev) - edges_mev[:-1]).clip(min=0)
    kinematic = 1 - (edges_mev[:-1] + width_mev / 2) / largest_mev
    form = helm(isotope, (edges_mev[:-1] + edges_mev[1:]) / 2)
    return SCALE_CM2_PER_MEV2 * isotope.mass_mev * form**2 * kinematic * width_mev


def _standard_charge2(protons: int, neutrons: int) -> list[float]:
    """Return Q² for ν_e, and the mean Q² of ν_μ and ν_τ."""
    charges = protons * np.array(WITH_LOOPS.proton) + neutrons * WITH_LOOPS.neutron
    electron, muon, tau = charges**2
    return [electron, (muon + tau) / 2]


def _nsi_charge2(protons: int, neutrons: int) -> list[float]:
    """What multiplies each of the moments OF_NUCLEI in Tr ρQ²."""
    return [protons**2, 2 * protons * neutrons, neutrons**2]


class Coherent(NamedTuple):
    """The CEvNS cross sections of a mixture of isotopes, as a mean for one nucleus."""

    isotopes: Sequence[Isotope]

    def largest_mev(self, energy_mev: Array) -> Array:
        """Return the largest recoil energy of any isotope, for each neutrino energy."""
        return np.max([largest_recoil_mev(each, energy_mev) for each in self.isotopes], axis=0)

    def _mean_cm2(
        self, charge2: Callable[[int, int], list[float]], energy_mev: Array, edges_mev: Array
    ) -> Array:
        weights = [
            each.share * np.array(charge2(each.protons, each.neutrons)) for each in self.isotopes
        ]
        binned = [_of_unit_charge_cm2(each, energy_mev, edges_mev) for each in self.isotopes]
        return np.tensordot(np.transpose(weights), binned, axes=1)

    def binned_cm2(self, energy_mev: Array, edges_mev: Array) -> Array:
        """Return the cross sections of ν_e and ν_μ,τ into bins of recoil, as (2, energy, bin)."""
        return self._mean_cm2(_standard_charge2, energy_mev, edges_mev)

    def nsi_cm2(self, energy_mev: Array, edges_mev: Array) -> Array:
        """Return what multiplies each of the moments OF_NUCLEI, as (moment, energy, bin)."""
        return self._mean_cm2(_nsi_charge2, energy_mev, edges_mev)
