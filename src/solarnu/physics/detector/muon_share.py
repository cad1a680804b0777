"""This module divides the neutrinos that are not ν_e between ν_μ and ν_τ, in the Standard Model.

The standard solvers give P_ee alone. CEvNS needs the other two flavours as well, because the cross
sections of ν_μ and ν_τ differ by about 1 %. For so small a difference, a simple Sun is enough: it
is adiabatic, and makes all its neutrinos at one density.
"""

from typing import NamedTuple

import numpy as np

from solarnu.core.constants import POTENTIAL_PER_KM, WAVENUMBER_PER_KM, Array
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.oscillation import Oscillation

#: The typical electron density where ⁸B neutrinos are made. They give nearly all visible recoils.
ELECTRONS_AT_BIRTH_MOL_CM3 = 90


class StandardMixing(NamedTuple):
    """All the parameters of three-flavour oscillation."""

    oscillation: Oscillation
    sin2_theta23: float
    delta_cp_deg: float

    def _flavours_by_day(self, energy_mev: Array) -> Array:
        """Return P_ee, P_eμ and P_eτ, with the shape (flavour, energy)."""
        standard = Hamiltonian(self.sin2_theta23, self.delta_cp_deg)
        sets = np.array([self.oscillation])
        mixing, splittings_ev2 = standard.mixing(sets)[0], standard.splittings(sets)[0]

        # The Hamiltonian at birth, in the mass basis: (energy, state, state).
        electron = mixing[0].conj()
        vacuum = np.multiply.outer(WAVENUMBER_PER_KM / energy_mev, np.diag(splittings_ev2))
        potential_per_km = POTENTIAL_PER_KM * ELECTRONS_AT_BIRTH_MOL_CM3
        hamiltonian = vacuum + potential_per_km * np.outer(electron, electron.conj())

        # The nth lowest level in matter leaves the Sun as the nth lightest mass state.
        _, levels = np.linalg.eigh(hamiltonian)
        share_of_level = np.abs(electron.conj() @ levels) ** 2
        lightest_first = np.argsort(splittings_ev2)
        return np.abs(mixing[:, lightest_first]) ** 2 @ share_of_level.T

    def _excess_per_pee(self) -> float:
        """Return how the muon excess changes with P_ee, when the Earth or θ₁₂ moves P_ee.

        Either one rotates ν₁ into ν₂, which changes each P_eα in proportion to Re(U*_α1 U_α2).
        """
        standard = Hamiltonian(self.sin2_theta23, self.delta_cp_deg)
        mixing = standard.mixing(np.array([self.oscillation]))[0]
        electron, muon, tau = (mixing[:, 0].conj() * mixing[:, 1]).real
        # Near θ₁₂ = 0 the rotation hardly moves P_ee, and the slope would grow without limit.
        return float(np.clip((muon - tau) / 2 / electron, -0.5, 0.5)) if electron else 0

    def muon_excess(self, energy_mev: Array, pee: float) -> Array:
        """Return (P_eμ − P_eτ)/2 at each energy. It is linear in P_ee, about its value by day."""
        pee_by_day, muon, tau = self._flavours_by_day(energy_mev)
        return (muon - tau) / 2 + self._excess_per_pee() * (pee - pee_by_day)
