"""This module builds the Hamiltonian with any effects. docs/new-physics.md has the conventions.

H = U diag(k) U† + V_e A + V_n B, with A = diag(1, 0, 0, 0) + εᵉ + εᵖ and B = diag(0, 0, 0, ½) + εⁿ.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import ACTIVE, WAVENUMBER_PER_KM, Array
from solarnu.kernels.modes import Modes
from solarnu.physics.models.effect import Effect, SterileState
from solarnu.physics.oscillation import rotation

#: The fewest and the most neutrons for each electron, in the Sun and the Earth.
NEUTRON_RATIOS = (0.1, 1.2)
#: A sterile state is clear of a range of masses if it lies this many of its widths outside it.
CLEAR_WIDTHS = 2


class Couplings(NamedTuple):
    """The ε of each particle of matter, between the three active flavours."""

    electron: Array
    proton: Array
    neutron: Array


@dataclass(frozen=True)
class Hamiltonian:
    """All of H but the four oscillation parameters, the energy and the densities."""

    sin2_theta23: float
    delta_cp_deg: float
    effects: tuple[Effect, ...] = ()

    @cached_property
    def sterile(self) -> SterileState | None:
        """The fourth state, if an effect adds one."""
        return next(filter(None, (effect.sterile_state() for effect in self.effects)), None)

    @property
    def dm2_41(self) -> float | None:
        """The fourth state's splitting in eV², if there is one."""
        return self.sterile.dm2_41 if self.sterile else None

    def has_sterile_below(self, dm2_ev2: float) -> bool:
        """Return whether there is a sterile state whose |Δm²₄₁| is below this."""
        return self.sterile is not None and abs(self.sterile.dm2_41) < dm2_ev2

    @property
    def states(self) -> int:
        """The number of mass states."""
        return ACTIVE + 1 if self.sterile else ACTIVE

    @property
    def suits_fast_fit(self) -> bool:
        """Whether it has three states and constant A and B, as `kernels.general_fit` requires."""
        return self.states == ACTIVE

    @cached_property
    def couplings(self) -> Couplings:
        """The sum of all the effects' ε."""
        return Couplings(
            *sum((effect.couplings() for effect in self.effects), Effect().couplings())
        )

    @cached_property
    def matter(self) -> tuple[Array, Array]:
        """The matter terms A and B, for each electron and each neutron, in the flavour basis."""
        electron, proton, neutron = (np.pad(each, (0, 1)) for each in self.couplings)
        own = slice(self.states), slice(self.states)
        per_electron = np.diag([1, 0, 0, 0]) + electron + proton
        return per_electron[own], (np.diag([0, 0, 0, 0.5]) + neutron)[own]

    @cached_property
    def strength(self) -> float:
        """How far matter can pull two levels apart, in units of V_e. It is 1 as standard."""
        per_electron, per_neutron = self.matter
        mixtures = per_electron + np.multiply.outer(NEUTRON_RATIOS, per_neutron)
        return float(np.ptp(np.linalg.eigvalsh(mixtures), axis=1).max())

    def is_clear_of(self, dm2_21: tuple[float, float], dm2_32: tuple[float, float]) -> bool:
        """Return whether a sterile state stays far from ν₂ and ν₃, over these ranges in eV².

        Where two masses meet, the Earth's effect changes sharply, and no polynomial follows it.
        """
        if self.dm2_41 is None:
            return True
        dm2_31 = np.add(dm2_21, dm2_32)
        for low, high in (dm2_21, dm2_31):
            margin = CLEAR_WIDTHS * (high - low)
            if low - margin < self.dm2_41 < high + margin:
                return False
        return True

    def mixing(self, sets: Array) -> Array:
        """Return U = R₃₄R₂₄R₁₄R₂₃R₁₃R₁₂ for each set of parameters, as (set, flavour, state)."""
        sin2_theta12, sin2_theta13, _, _ = sets.T
        active = (
            rotation(2, 3, self.sin2_theta23)
            @ rotation(1, 3, sin2_theta13, self.delta_cp_deg)
            @ rotation(1, 2, sin2_theta12)
        )
        return self.sterile.rotation @ active if self.sterile else active[:, :ACTIVE, :ACTIVE]

    def splittings(self, sets: Array) -> Array:
        """Return Δm²ᵢ₁ in eV², of shape (set, state)."""
        _, _, dm2_21, dm2_32 = sets.T
        columns = np.broadcast_arrays(0, dm2_21, dm2_21 + dm2_32, self.dm2_41 or 0)
        return np.column_stack(columns)[:, : self.states]

    def modes(self, sets: Array, energy_mev: Array) -> Modes:
        """Return what the general kernels take, for each set of parameters and each energy."""
        mixing = self.mixing(sets)
        # What all states share is only a phase, which would use up the digits of single precision.
        matter = [each - each[1, 1] * np.eye(self.states) for each in self.matter]
        in_mass_basis = [mixing.conj().mT @ each @ mixing for each in matter]
        per_ev2 = WAVENUMBER_PER_KM / np.asarray(energy_mev, float)
        wavenumbers = self.splittings(sets).T[:, :, None] * per_ev2
        return Modes(
            wavenumbers.reshape(self.states, -1),
            np.arange(len(sets)).repeat(len(per_ev2)),
            np.stack(in_mass_basis, axis=1),
            mixing,
        )


#: The Standard Model's, in whose P_ee neither θ₂₃ nor δ_CP matters.
STANDARD = Hamiltonian(0.5, 0)
