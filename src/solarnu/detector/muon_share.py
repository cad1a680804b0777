"""How the neutrinos that are no longer ν_e divide between ν_μ and ν_τ, in the Standard Model.

The standard solvers give P_ee alone. CEvNS needs the other two flavours as well, because the cross
sections of ν_μ and ν_τ differ by about 1 %. For so small a difference, a simple Sun is enough: it
is adiabatic, and makes all its neutrinos at one density.
"""

from typing import NamedTuple

import numpy as np

from solarnu.constants import POTENTIAL_PER_KM, WAVENUMBER_PER_KM, Array
from solarnu.new_physics import NewPhysics
from solarnu.oscillation import Oscillation

#: The typical electron density where ⁸B neutrinos are made. They give nearly all visible recoils.
ELECTRONS_AT_BIRTH_MOL_CM3 = 90


class StandardMixing(NamedTuple):
    """All the parameters of three-flavour oscillation."""

    oscillation: Oscillation
    sin2_theta23: float
    delta_cp_deg: float

    def muon_share(self, energy_mev: Array) -> Array:
        """Return P_eμ / (P_eμ + P_eτ) at each energy."""
        standard = NewPhysics(self.sin2_theta23, self.delta_cp_deg)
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
        _, muon, tau = np.abs(mixing[:, lightest_first]) ** 2 @ share_of_level.T
        converted = muon + tau
        return np.divide(muon, converted, out=np.full_like(muon, 0.5), where=converted > 0)
