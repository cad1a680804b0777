"""This is a fit's fast way through the Earth, for three states and matter that is weak beside k₃₁.

ν₁ and ν₂ cross each chord as a two-level system (`kernels.cpu.light_pair`), and ν₃ is mixed in at
the end, to first order (`third_state`). The result is meant for integrals over energy: it lacks the
fast ripples of ν₃, and the fine structure of the Earth's far side (`earth.merging`).
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import ACTIVE, WAVENUMBER_PER_KM, Array
from solarnu.kernels.arguments import ELECTRONS, Chords
from solarnu.kernels.general_fit import light_pair
from solarnu.kernels.modes import packed, unpacked
from solarnu.kernels.threads import in_threads
from solarnu.physics.earth.merging import merged
from solarnu.physics.earth.sky_bins import SkyBin
from solarnu.physics.flux.flavour_table import Patch
from solarnu.physics.flux.third_state import ThirdStateMixing

#: The Hermitian matrix that each of the nine packed numbers stands for, as (number, row, column).
_BASIS = np.moveaxis(unpacked(np.eye(ACTIVE**2)), -1, 0)


class _Node(NamedTuple):
    """All that the Earth needs of one set of oscillation parameters."""

    #: A and B in the mass basis, and k₃₁/k₂₁.
    matter: Array
    ratio: float
    #: The matrix (mass element, flavour element) that turns a packed ρ into the flavour basis.
    to_flavours: Array


@lru_cache(maxsize=1)  # the sites of a likelihood take the same patch, one after the other
def _nodes(patch: Patch) -> list[_Node]:
    modes, nodes = patch.modes(np.ones(1)), []
    for matter, ratio, mixing in zip(modes.matter, modes.wavenumbers[2], modes.mixing, strict=True):
        in_flavours = mixing @ _BASIS @ mixing.conj().T
        to_flavours = packed(np.moveaxis(in_flavours, 0, -1)).T
        nodes.append(_Node(np.ascontiguousarray(matter), float(ratio), to_flavours))
    return nodes


def _change_in_mass_basis(light: Array, third: Array) -> Array:
    """Return the change of each mass state's packed ρ, as (state, element, energy).

    `light` is ρ₂₂, Re ρ₁₂ and Im ρ₁₂ of ν₁, and ν₂ changes in the opposite way. `third` is the
    amplitude tⱼ from νⱼ to ν₃, which gives ρᵢ₃ = Σⱼ ρᵢⱼtⱼ* for a light state and −tᵢ* for ν₃.
    """
    moved, coherence, (t1, t2) = light[0], light[1] + 1j * light[2], third.conj()
    rho13 = (1 - moved) * t1 + coherence * t2
    rho23 = coherence.conj() * t1 + moved * t2
    zero = np.zeros_like(moved)
    diagonal = np.array([[-moved, moved, zero], [moved, -moved, zero], [zero, zero, zero]])
    above = np.array(
        [[coherence, rho13, rho23], [-coherence, t1 - rho13, t2 - rho23], [zero, -t1, -t2]]
    )
    change = np.empty((ACTIVE, ACTIVE**2, len(moved)))
    change[:, :ACTIVE] = diagonal
    change[:, ACTIVE::2], change[:, ACTIVE + 1 :: 2] = above.real, above.imag
    return change


@dataclass(frozen=True)
class LightPairEarth:
    """A sky bin's chords, prepared once for every Hamiltonian of three states."""

    chords: Chords
    weight: Array
    third_state: ThirdStateMixing
    densest_per_km: float

    @classmethod
    def of(cls, sky_bin: SkyBin) -> "LightPairEarth":
        """Return the prepared chords of a sky bin that crosses matter."""
        chords, weight = sky_bin.chords, sky_bin.weight.astype(float) / sky_bin.weight.sum()
        densest_per_km = float(chords.pieces[:, ELECTRONS].max())
        return cls(merged(chords), weight, ThirdStateMixing.of(chords, weight), densest_per_km)

    def expansion_parameter(self, patch: Patch, highest_mev: float) -> float:
        """Return the largest ratio of the matter term to |k₃₂|, which must be small."""
        k32 = WAVENUMBER_PER_KM * abs(patch.fixed.dm2_32) / highest_mev
        return patch.hamiltonian.strength * self.densest_per_km / k32

    def _at_node(self, node: _Node, k21: Array) -> Array:
        light = light_pair(self.chords, self.weight, node.matter, node.ratio, k21)
        gaps_per_km = np.outer([node.ratio, node.ratio - 1], k21)
        third = self.third_state.amplitudes(node.matter[:, 2, :2], gaps_per_km)
        return (k21 * _change_in_mass_basis(light, third)).transpose(2, 0, 1) @ node.to_flavours

    def scaled_change(self, patch: Patch, k21: Array) -> Array:
        """Return k₂₁ times the change in the flavours, as (node, knot, state, element)."""
        nodes = _nodes(patch)

        def task(one: slice) -> Array:
            return self._at_node(nodes[one.start], k21)

        return np.array(list(in_threads(task, len(nodes), 1, "Earth")))
