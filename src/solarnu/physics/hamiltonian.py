"""This module builds the Hamiltonian with any effects. docs/new-physics.md has the conventions.

H = U diag(k) U† + V_e A + V_n B, with A = diag(1, 0, 0, 0) + εᵉ + εᵖ and B = diag(0, 0, 0, ½) + εⁿ.

A user's model may add a term H₀, and may make A and B depend on the energy. The "mass states" are
then the eigenstates of U diag(k) U† + H₀ at each energy, in the order of the masses.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solarnu.core.constants import ACTIVE, EV_PER_MEV, HBAR_C_MEV_CM, WAVENUMBER_PER_KM, Array
from solarnu.core.errors import InputError, short
from solarnu.kernels.modes import Modes
from solarnu.physics.models.effect import Effect, SterileState
from solarnu.physics.oscillation import rotation

#: The fewest and the most neutrons for each electron, in the Sun and the Earth.
NEUTRON_RATIOS = (0.1, 1.2)
#: A sterile state is clear of a range of masses if it lies this many of its widths outside it.
CLEAR_WIDTHS = 2
#: A matter term that depends on the energy is taken to be strongest at one of these energies.
PROBE_MEV = np.geomspace(0.1, 20, 25)
#: A model's `hamiltonian` is called only inside this range, and is held constant beyond it.
HOOK_RANGE_MEV = (0.001, 30)
#: The largest entries that a model may add: to H₀ in eV, and to A and B.
LARGEST_VACUUM_EV, LARGEST_MATTER = 1e-3, 100
PER_KM_PER_EV = 1e5 / (HBAR_C_MEV_CM * EV_PER_MEV)
#: This stands for the q² of forward scattering, in MeV², at which a photon's ε would be infinite.
FORWARD_MEV2 = np.array(1e-40)


class Couplings(NamedTuple):
    """The ε of each particle of matter, between the three active flavours."""

    electron: Array
    proton: Array
    neutron: Array


def _terms_of(effect: Effect, energy_mev: Array) -> tuple[Any, Any, Any]:
    """Return the H₀, A and B that an effect adds beside its constant ε. Refuse too large a one."""
    terms = effect.hamiltonian(energy_mev.clip(*HOOK_RANGE_MEV))
    if effect.overrides("mediated_couplings"):
        electron, proton, neutron = effect.mediated_couplings(FORWARD_MEV2)
        terms = 0, (electron + proton) * np.eye(ACTIVE), neutron * np.eye(ACTIVE)
    limits = {"H₀ in eV": LARGEST_VACUUM_EV, "A": LARGEST_MATTER, "B": LARGEST_MATTER}
    for (name, limit), term in zip(limits.items(), terms, strict=True):
        if (largest := np.abs(term).max()) > limit:
            is_mediator = effect.overrides("mediated_couplings")
            fix = "Beside a sterile state, it needs a smaller coupling or a larger mass."
            raise InputError(
                f"{effect.name_of('hamiltonian')} adds {short(largest)} to the Hamiltonian's "
                f"{name}, and the limit is {short(limit)}. "
                + (fix if is_mediator else "Check its units: A and B are pure numbers.")
            )
    return terms


def _spread(matrices: Array) -> Array:
    """Return the range of each Hermitian matrix's eigenvalues."""
    return np.ptp(np.linalg.eigvalsh(matrices), axis=-1)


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
        return self.states == ACTIVE and not self.depends_on_energy

    @cached_property
    def couplings(self) -> Couplings:
        """The sum of all the effects' ε."""
        return Couplings(
            *sum((effect.couplings() for effect in self.effects), Effect().couplings())
        )

    @cached_property
    def _hooked(self) -> list[Effect]:
        methods = "hamiltonian", "mediated_couplings"
        return [each for each in self.effects if any(map(each.overrides, methods))]

    @cached_property
    def depends_on_energy(self) -> bool:
        """Whether the energy enters H in any other way than through Δm²/2E."""
        for effect in self._hooked:
            vacuum_ev, *matter = _terms_of(effect, PROBE_MEV)
            if np.any(vacuum_ev) or any(np.ndim(each) > 2 for each in (vacuum_ev, *matter)):
                return True
        return False

    def terms_at(self, energy_mev: Array) -> Array:
        """Return H₀ in km⁻¹, A and B in the flavour basis, as (term, energy, state, state)."""
        terms = np.zeros((3, len(energy_mev), self.states, self.states), complex)
        vacuum, per_electron, per_neutron = active = terms[:, :, :ACTIVE, :ACTIVE]
        electron, proton, neutron = self.couplings
        per_electron += np.diag([1, 0, 0]) + electron + proton
        per_neutron += neutron
        terms[2, :, ACTIVE:, ACTIVE:] = 0.5
        for effect in self._hooked:
            for total, added in zip(active, _terms_of(effect, energy_mev), strict=True):
                total += added
        vacuum *= PER_KM_PER_EV
        return terms

    @cached_property
    def _probed_matter(self) -> Array:
        return self.terms_at(PROBE_MEV if self.depends_on_energy else PROBE_MEV[:1])[1:]

    @cached_property
    def matter(self) -> tuple[Array, Array]:
        """The matter terms A and B, for each electron and each neutron, in the flavour basis.

        If they depend on the energy, each is taken where it is strongest.
        """
        per_electron, per_neutron = (
            each[_spread(each).argmax() if len(each) > 1 else 0] for each in self._probed_matter
        )
        return per_electron, per_neutron

    @cached_property
    def strength(self) -> float:
        """How far matter can pull two levels apart, in units of V_e. It is 1 as standard."""
        per_electron, per_neutron = self._probed_matter
        return float(_spread(per_electron + np.multiply.outer(NEUTRON_RATIOS, per_neutron)).max())

    def is_clear_of(self, dm2_21: tuple[float, float], dm2_32: tuple[float, float]) -> bool:
        """Return whether one table of the Earth can serve these ranges of the splittings, in eV².

        Such a table is in Δm²₂₁/E, so H may not depend on the energy otherwise. A sterile state
        must also stay far from ν₂ and ν₃: where two masses meet, the Earth's effect changes
        sharply, and no polynomial follows it.
        """
        if self.depends_on_energy:
            return False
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
        if self.depends_on_energy:
            return self._modes_by_energy(sets, np.asarray(energy_mev, float))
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

    def _modes_by_energy(self, sets: Array, energy_mev: Array) -> Modes:
        """Return modes that each have their own matrices, in the basis of the vacuum's levels."""
        extra_vacuum, *matter = self.terms_at(energy_mev)
        mixing, splittings = self.mixing(sets), self.splittings(sets)
        masses_ev2 = mixing * splittings[:, None] @ mixing.conj().mT
        per_ev2 = WAVENUMBER_PER_KM / energy_mev[:, None, None]
        levels, vectors = np.linalg.eigh(masses_ev2[:, None] * per_ev2 + extra_vacuum)

        # The nth lowest level takes the place of the nth lightest mass state.
        rank = splittings.argsort(axis=1).argsort(axis=1)
        levels = np.take_along_axis(levels, rank[:, None], axis=2)
        vectors = np.take_along_axis(vectors, rank[:, None, None], axis=3)
        matter = [each - each[:, 1:2, 1:2] * np.eye(self.states) for each in matter]
        in_mass_basis = np.stack([vectors.conj().mT @ each @ vectors for each in matter], axis=2)
        count = len(sets) * len(energy_mev)
        return Modes(
            np.ascontiguousarray((levels - levels[..., :1]).reshape(count, -1).T),
            np.arange(count),
            in_mass_basis.reshape(count, 2, self.states, self.states),
            vectors.reshape(count, self.states, self.states),
        )


#: The Standard Model's, in whose P_ee neither θ₂₃ nor δ_CP matters.
STANDARD = Hamiltonian(0.5, 0)
