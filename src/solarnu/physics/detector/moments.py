"""Detectors see only a few moments Tr(ρM) of the flavour density matrix ρ, at each energy.

Every rate is linear in them, with cross sections that do not depend on the new physics. The first
is P_ee. In the Standard Model the others are left out. They are then zero, but for a small part
of the nuclear ones, which `nuclear_moments_per_muon_share` gives.
"""

from typing import TypeAlias

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.kernels.modes import trace_weights
from solarnu.physics.detector.weak_charges import WITH_LOOPS, WeakCharges
from solarnu.physics.hamiltonian import Couplings

#: The moments are, in order:
#:   P_ee, and the chance P_s to arrive sterile or not at all;
#:   of εᵉ: its part with ν_e, Re (ρε)_ee; its part with the others; and Tr ρε²;
#:   with the matrices p = g_p + εᵖ and n = g_n + εⁿ: Tr ρp², Re Tr ρpn and Tr ρn², each less what a
#:   response's own cross sections hold. Those have no ε, and take the mean of ν_μ and ν_τ.
MOMENTS = 8
#: With no NSI, the first two are enough.
WITHOUT_NSI = 2
#: The moments at each energy lie end to end, as (set, sky bin, moment × energy).
Moments: TypeAlias = Array
SURVIVAL, STERILE, OF_ELECTRONS, OF_NUCLEI = 0, 1, slice(2, 5), slice(5, 8)


def _charge_products(charges: WeakCharges, eps_proton: Array, eps_neutron: Array) -> Array:
    """Return p², pn and n², each a matrix between the active flavours."""
    proton = np.diag(charges.proton) + eps_proton
    neutron = charges.neutron * np.eye(ACTIVE) + eps_neutron
    return np.array([proton @ proton, proton @ neutron, neutron @ neutron])


def _standard_charge_products(charges: WeakCharges) -> Array:
    """Return g_p², g_p g_n and g_n² for each flavour, with the shape (product, flavour)."""
    no_epsilon = np.zeros((ACTIVE, ACTIVE))
    return _charge_products(charges, no_epsilon, no_epsilon).diagonal(axis1=1, axis2=2)


def nuclear_moments_per_muon_share() -> Array:
    """Return the change in the moments OF_NUCLEI when a ν_τ becomes a ν_μ, with no NSI."""
    _, muon, tau = _standard_charge_products(WITH_LOOPS).T
    return muon - tau


def _nuclear_operators(charges: WeakCharges, eps_proton: Array, eps_neutron: Array) -> list[Array]:
    in_response = [
        np.diag([electron, (muon + tau) / 2, (muon + tau) / 2])
        for electron, muon, tau in _standard_charge_products(charges)
    ]
    return list(_charge_products(charges, eps_proton, eps_neutron) - in_response)


def _operators(couplings: Couplings, charges: WeakCharges) -> list[Array]:
    """Each moment's M. Only its Hermitian part counts."""
    electron, proton, neutron = couplings
    one, only_e = np.eye(ACTIVE), np.diag([1, 0, 0])
    return [
        only_e,
        -one,
        electron @ only_e,
        electron @ (one - only_e),
        electron @ electron,
        *_nuclear_operators(charges, proton, neutron),
    ]


def moment_weights(couplings: Couplings, charges: WeakCharges = WITH_LOOPS) -> Array:
    """Return the matrix (moment, element) that gives each Tr(ρM) from a packed ρ."""
    operators = np.stack(_operators(couplings, charges), axis=-1)
    return trace_weights((operators + operators.conj().swapaxes(0, 1)) / 2).T


def moments(flavour: Array, weights: Array) -> Moments:
    """Return the moments (..., moment × energy) of the packed ρ, which is (..., element, energy).

    They lie end to end, so that a response takes them as it takes P_ee alone.
    """
    found = weights @ flavour
    found[..., STERILE, :] += 1
    return found.reshape(*flavour.shape[:-2], -1)
