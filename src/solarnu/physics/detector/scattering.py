"""This is neutrino–electron scattering, with its radiative corrections.

Those are from Bahcall, Kamionkowski and Sirlin, Phys. Rev. D 51, 6146 (1995), appendices A and B.
"""

from collections.abc import Callable

import numpy as np
import scipy

from solarnu.core.constants import ELECTRON_MASS_MEV as M
from solarnu.core.constants import FERMI_PER_MEV2, FINE_STRUCTURE, HBAR_C_MEV_CM, Array

_SCALE_CM2_PER_MEV = 2 * FERMI_PER_MEV2**2 * M / np.pi * HBAR_C_MEV_CM**2
_RHO, _SIN2_WEAK = 1.0126, 0.2317


def largest_recoil_mev(energy_mev: Array) -> Array:
    """Return the largest kinetic energy that a neutrino of this energy can give an electron."""
    return 2 * energy_mev**2 / (2 * energy_mev + M)


def chiral_couplings(recoil_mev: Array) -> tuple[Array, Array]:
    """Return g_L and g_R with their loop corrections, each for ν_e and then for ν_μ,τ."""
    x = np.sqrt(1 + 2 * M / recoil_mev)
    loop = (1 / 3 + (3 - x**2) * (x * np.arctanh(1 / x) - 1)) / 6
    right = -_RHO * _SIN2_WEAK * np.array([0.9791 + 0.0097 * loop, 0.9970 - 0.00037 * loop])
    return right + _RHO / 2 - np.array([[1], [0]]), right


def photon_terms(energy_mev: Array, recoil_mev: Array) -> tuple[Array, Array, Array]:
    """Return the QED functions f₋, (1 − z)² f₊ and f₊₋, with z = T/E."""
    z, total = recoil_mev / energy_mev, recoil_mev + M
    y, momentum = 1 - z, np.sqrt(recoil_mev * (recoil_mev + 2 * M))
    beta, ln_z, ln_y = momentum / total, np.log(z), np.log(y)
    soft, edge = np.arctanh(beta) / beta - 1, 2 * np.log(y - M / (total + momentum))
    # The paper's L(x) is −Li₂(x), and SciPy's spence(1 − x) is Li₂(x).
    l_z, l_y, l_beta = (-scipy.special.spence(x) for x in (y, z, 1 - beta))
    minus = (
        soft * (edge - ln_y - ln_z / 2 - 5 / 12)
        + (l_z - l_beta - ln_y**2) / 2
        - (11 / 12 + z / 2) * ln_y
        + z * (ln_z + np.log(2 * energy_mev / M) / 2)
        - (31 / 18 + ln_z / 12) * beta
        - 11 * z / 12
        + z**2 / 24
    )
    plus = (
        soft * (y**2 * (edge - ln_y - ln_z / 2 - 2 / 3) - (z**2 * ln_z + y) / 2)
        - y**2 / 2 * (ln_y**2 + beta * (l_y - ln_z * ln_y))
        + ln_y * (z**2 / 2 * ln_z + y / 3 * (2 * z - 1 / 2))
        - z**2 / 2 * l_y
        - z * (1 - 2 * z) / 3 * ln_z
        - z * y / 6
        - beta / 12 * (ln_z + y * (115 - 109 * z) / 6)
    )
    return minus, plus, soft * edge


def differential_cm2_per_mev(energy_mev: Array, recoil_mev: Array) -> Array:
    """Return dσ/dT for ν_e and for ν_μ,τ, of shape (2, point), with 0 < T < the largest recoil."""
    left, right = chiral_couplings(recoil_mev)
    minus, plus, mixed = np.array(photon_terms(energy_mev, recoil_mev)) * FINE_STRUCTURE / np.pi
    z = recoil_mev / energy_mev
    return _SCALE_CM2_PER_MEV * (
        left**2 * (1 + minus)
        + right**2 * ((1 - z) ** 2 + plus)
        - left * right * M * z / energy_mev * (1 + mixed)
    )


def nsi_cm2_per_mev(energy_mev: Array, recoil_mev: Array) -> Array:
    """Return what multiplies each of the moments OF_ELECTRONS in dσ/dT, of shape (3, point).

    A vector εᵉ takes εᵉ/2 from both g_L and g_R, whose sign here is that of Bahcall et al.
    The photons' terms do not depend on the couplings, so they stay as they are.
    """
    left, right = chiral_couplings(recoil_mev)
    minus, plus, mixed = np.array(photon_terms(energy_mev, recoil_mev)) * FINE_STRUCTURE / np.pi
    z = recoil_mev / energy_mev
    of_left, of_right, of_both = 1 + minus, (1 - z) ** 2 + plus, -M * z / energy_mev * (1 + mixed)
    linear = -(left * of_left + right * of_right + (left + right) / 2 * of_both)
    square = (of_left + of_right + of_both) / 4
    return _SCALE_CM2_PER_MEV * np.vstack([linear, square])


def binned_cm2(
    energy_mev: Array,
    edges_mev: Array,
    differential: Callable[[Array, Array], Array] = differential_cm2_per_mev,
) -> Array:
    """Return each row of a dσ/dT, integrated over narrow bins of recoil: (row, energy, bin)."""
    width_mev = np.minimum(edges_mev[1:], largest_recoil_mev(energy_mev)[:, None]) - edges_mev[:-1]
    energy, recoil = np.nonzero(width_mev > 1e-9)
    middle_mev = edges_mev[recoil] + width_mev[energy, recoil] / 2
    rows = differential(energy_mev[energy], middle_mev)
    binned = np.zeros((len(rows), *width_mev.shape))
    binned[:, energy, recoil] = rows
    return binned * width_mev.clip(min=0)
