"""Non-standard interactions and a sterile state. docs/new-physics.md has the conventions.

H = U diag(k) U† + V_e A + V_n B, with A = diag(1, 0, 0, 0) + εᵉ + εᵖ and B = diag(0, 0, 0, ½) + εⁿ.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from solarnu.core.constants import WAVENUMBER_PER_KM, Array

ACTIVE = 3
#: The row and the column of each entry of an ε. The matrix is Hermitian.
ENTRIES = {
    "ee": (0, 0),
    "emu": (0, 1),
    "etau": (0, 2),
    "mumu": (1, 1),
    "mutau": (1, 2),
    "tautau": (2, 2),
}
#: The elements of the active flavours' density matrix ρ_αβ = ⟨ν_α|ρ|ν_β⟩, as it is packed.
FLAVOUR_ELEMENTS: tuple[str, ...] = (
    "ee",
    "mumu",
    "tautau",
    "re_emu",
    "im_emu",
    "re_etau",
    "im_etau",
    "re_mutau",
    "im_mutau",
)
#: How often each fermion's ε counts in that of an electron, of a proton and of a neutron.
FERMIONS = {
    "electron": (1, 0, 0),
    "up": (0, 2, 1),
    "down": (0, 1, 2),
    "proton": (0, 1, 0),
    "neutron": (0, 0, 1),
}
EPSILONS = tuple(f"eps_{fermion}_{entry}" for fermion in FERMIONS for entry in ENTRIES)
#: The most and the fewest neutrons for each electron, in the Sun and the Earth.
NEUTRON_RATIOS = (0.1, 1.2)
#: A sterile state is clear of a range of masses if it lies this many of its widths outside it.
CLEAR_WIDTHS = 2


class Couplings(NamedTuple):
    """The ε of each particle of matter, between the three active flavours."""

    electron: Array
    proton: Array
    neutron: Array


def packed(matrix: Array) -> Array:
    """A Hermitian matrix (n, n, ...) as n² reals: the diagonal, then Re and Im of 12, 13, …"""
    size = len(matrix)
    above = matrix[np.triu_indices(size, 1)]
    parts = np.stack([above.real, above.imag], axis=1).reshape(-1, *matrix.shape[2:])
    return np.concatenate([matrix[np.diag_indices(size)].real, parts])


def _rotation(i: int, j: int, sin2: Any, phase_deg: float = 0) -> Array:
    """Rᵢⱼ among four states, counted from 1. It has sin · exp(−i phase) at (i, j)."""
    i, j, turn = i - 1, j - 1, np.zeros((*np.shape(sin2), 4, 4), complex) + np.eye(4)
    turn[..., i, i] = turn[..., j, j] = np.sqrt(1 - sin2)
    turn[..., i, j] = np.sqrt(sin2) * np.exp(-1j * np.radians(phase_deg))
    turn[..., j, i] = -turn[..., i, j].conj()
    return turn


class NewPhysics(NamedTuple):
    """The config's `new_physics`. `epsilons` are its keys that start with eps_, and their values.

    There is a sterile state if there is a `dm2_41`.
    """

    sin2_theta23: float
    delta_cp_deg: float
    dm2_41: float | None = None
    sin2_theta14: float = 0
    sin2_theta24: float = 0
    sin2_theta34: float = 0
    delta14_deg: float = 0
    delta24_deg: float = 0
    epsilons: tuple[tuple[str, complex], ...] = ()

    def changed(self, values: Mapping[str, Any]) -> "NewPhysics":
        """With those of these keys that are its own set anew."""
        epsilons = {key: each for key, each in values.items() if key in EPSILONS}
        others = {key: each for key, each in values.items() if key in self._fields}
        merged = dict(self.epsilons) | epsilons
        return self._replace(**others, epsilons=tuple(sorted(merged.items())))

    @property
    def states(self) -> int:
        return ACTIVE if self.dm2_41 is None else ACTIVE + 1

    @property
    def couplings(self) -> Couplings:
        matrices = np.zeros((len(Couplings._fields), ACTIVE, ACTIVE), complex)
        for key, value in self.epsilons:
            _, fermion, entry = key.split("_")
            (row, column), counts = ENTRIES[entry], np.array(FERMIONS[fermion])
            matrices[:, row, column] += counts * value
            if row != column:
                matrices[:, column, row] += counts * np.conj(value)
        return Couplings(*matrices)

    @property
    def matter(self) -> tuple[Array, Array]:
        """A and B, in the flavour basis."""
        electron, proton, neutron = (np.pad(each, (0, 1)) for each in self.couplings)
        own = slice(self.states), slice(self.states)
        per_electron = np.diag([1, 0, 0, 0]) + electron + proton
        return per_electron[own], (np.diag([0, 0, 0, 0.5]) + neutron)[own]

    @property
    def strength(self) -> float:
        """How far matter can pull two levels apart, in units of V_e. It is 1 as standard."""
        per_electron, per_neutron = self.matter
        mixtures = per_electron + np.multiply.outer(NEUTRON_RATIOS, per_neutron)
        return float(np.ptp(np.linalg.eigvalsh(mixtures), axis=1).max())

    def is_clear_of(self, dm2_21: tuple[float, float], dm2_32: tuple[float, float]) -> bool:
        """Whether a sterile state stays far from ν₂ and ν₃, over these ranges in eV².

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
        """U = R₃₄R₂₄R₁₄R₂₃R₁₃R₁₂ for each set of oscillation parameters: (set, flavour, state)."""
        sin2_theta12, sin2_theta13, _, _ = sets.T
        sterile = (
            _rotation(3, 4, self.sin2_theta34)
            @ _rotation(2, 4, self.sin2_theta24, self.delta24_deg)
            @ _rotation(1, 4, self.sin2_theta14, self.delta14_deg)
        )
        active = (
            _rotation(2, 3, self.sin2_theta23)
            @ _rotation(1, 3, sin2_theta13, self.delta_cp_deg)
            @ _rotation(1, 2, sin2_theta12)
        )
        return (sterile @ active)[:, : self.states, : self.states]

    def splittings(self, sets: Array) -> Array:
        """Δm²ᵢ₁ in eV², of shape (set, state)."""
        _, _, dm2_21, dm2_32 = sets.T
        columns = np.broadcast_arrays(0, dm2_21, dm2_21 + dm2_32, self.dm2_41 or 0)
        return np.column_stack(columns)[:, : self.states]

    def modes(self, sets: Array, energy_mev: Array) -> "Modes":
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


#: For the general kernels to solve the Standard Model, from which θ₂₃ and δ_CP drop out.
STANDARD = NewPhysics(0.5, 0)


@dataclass(frozen=True)
class Modes:
    """What the general kernels take: a mode for each parameter set and energy.

    A mode has its own kᵢ in km⁻¹, (state, mode), and shares its matrices with the rest of its set.
    `matter` is A and B in the mass basis, (set, 2, state, state). `mixing` is U.
    Its `shape` and `take` are those of the standard modes, so that code can batch both alike.
    """

    wavenumbers: Array
    set_of_mode: Array
    matter: Array
    mixing: Array

    @property
    def states(self) -> int:
        return len(self.wavenumbers)

    @property
    def size(self) -> int:
        return len(self.set_of_mode)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.wavenumbers.shape

    def take(self, which: Array | slice, axis: Literal[1] = 1) -> "Modes":
        wavenumbers, set_of_mode = self.wavenumbers[:, which], self.set_of_mode[which]
        return replace(self, wavenumbers=wavenumbers, set_of_mode=set_of_mode)

    def by_mass(self, by_level: Array) -> Array:
        """From (rising level, mode). The n-th lowest level leaves as the n-th lightest state."""
        rank = self.wavenumbers.argsort(axis=0).argsort(axis=0)
        return np.take_along_axis(by_level, rank, axis=0)

    @property
    def in_vacuum(self) -> Array:
        """Each mass state's density matrix of the active flavours: (state, element, mode)."""
        rows = self.mixing[:, :ACTIVE].transpose(1, 2, 0)
        by_set = packed(rows[:, None] * rows.conj()).swapaxes(0, 1)
        return by_set.take(self.set_of_mode, axis=2)
