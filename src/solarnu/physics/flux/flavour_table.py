"""One table of the Earth serves many oscillation parameters, under one Hamiltonian.

As in `regeneration`, the path average is a spline in k₂₁. It is a polynomial in sin²θ₁₂, and in
Δm²₂₁, which at a fixed k₂₁ only moves the other splittings.
"""

import math
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from solarnu.core.constants import WAVENUMBER_PER_KM, Array
from solarnu.kernels.modes import Modes
from solarnu.physics.earth.general import general_transfer
from solarnu.physics.earth.sky_bins import SkyBin
from solarnu.physics.flux import regeneration
from solarnu.physics.flux.regeneration import FOR_CURVES
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.oscillation import Oscillation

#: Below this |Δm²₄₁|, in eV², the fourth state takes part in the Earth's ripples.
LIGHT_STERILE_EV2 = 1e-3
FINEST = 4


def fineness(hamiltonian: Hamiltonian) -> int:
    """Return a level from 1 up. Ripples grow with the potential, and need more terms in sin²θ₁₂."""
    return min(math.ceil(max(hamiltonian.strength, 1) / 3), FINEST)


class Span(NamedTuple):
    """A parameter's range, and the terms of the polynomial in it."""

    low: float
    high: float
    terms: int

    @classmethod
    def at(cls, value: float) -> "Span":
        """Return the span of a parameter that is fixed at this value."""
        return cls(value, value, 1)

    @classmethod
    def of_splitting(cls, low: float, high: float, hamiltonian: Hamiltonian) -> "Span":
        """Return the span of Δm²₂₁, with as many terms as this Hamiltonian needs.

        A heavy state's part is linear in Δm²₂₁. A light one must be clear of the range.
        """
        if hamiltonian.has_sterile_below(LIGHT_STERILE_EV2) and high > low:
            return cls(low, high, 3)
        return cls(low, high, 2 if high > 1.5 * low else 1)

    @property
    def nodes(self) -> Array:
        """The Chebyshev nodes, at which the polynomial is sampled."""
        share = (chebyshev.chebpts1(self.terms) + 1) / 2
        return self.low + (self.high - self.low) * share

    def weights(self, values: Array) -> Array:
        """Return the weights of Lagrange's interpolation, as (value, node)."""
        weights = np.ones((len(values), self.terms))
        if self.terms == 1:
            return weights
        nodes = self.nodes
        for i, j in permutations(range(self.terms), 2):
            weights[:, i] *= (values - nodes[j]) / (nodes[i] - nodes[j])
        return weights


class Patch(NamedTuple):
    """The parameters that a table covers. θ₁₃ and Δm²₃₂ are those of `fixed`."""

    hamiltonian: Hamiltonian
    fixed: Oscillation
    sin2_theta12: Span
    dm2_21: Span

    @property
    def nodes(self) -> Array:
        """The sets of oscillation parameters at which the table is computed."""
        return np.array(
            [
                self.fixed._replace(sin2_theta12=angle, dm2_21=splitting)
                for angle in self.sin2_theta12.nodes
                for splitting in self.dm2_21.nodes
            ]
        )

    def modes(self, k21: Array) -> Modes:
        """Return a mode for each node and each k₂₁."""
        nodes = self.nodes
        if self.hamiltonian.depends_on_energy:  # the patch then has only one Δm²₂₁
            return self.hamiltonian.modes(nodes, WAVENUMBER_PER_KM * self.dm2_21.low / k21)
        modes = self.hamiltonian.modes(nodes, WAVENUMBER_PER_KM / k21)
        dm2_21 = self.hamiltonian.splittings(nodes)[modes.set_of_mode, 1]
        return replace(modes, wavenumbers=modes.wavenumbers / dm2_21)

    def weights(self, sets: Array) -> Array:
        """Return the weights that interpolate from the nodes to these sets, as (set, node)."""
        sin2_theta12, _, dm2_21, _ = sets.T
        by_angle = self.sin2_theta12.weights(sin2_theta12)
        by_splitting = self.dm2_21.weights(dm2_21)
        return (by_angle[:, :, None] * by_splitting[:, None]).reshape(len(sets), -1)


def scaled_change(sky_bin: SkyBin, modes: Modes, k21: Array) -> Array:
    """Return k₂₁ times what the Earth changes in the flavours of each mass state.

    That product hardly changes with the energy. Its shape is (knot, node, state, element).
    """
    change = general_transfer(sky_bin, modes).flavours - modes.in_vacuum
    change = change.reshape(*change.shape[:2], -1, len(k21))
    return (change * k21).transpose(3, 2, 0, 1)


def _cubic_weights(past: Array) -> Array:
    """Return the four B-splines at places this far past a knot, along a new last axis."""
    before = 1 - past
    inner = [4 - 6 * each**2 + 3 * each**3 for each in (past, before)]
    return np.stack([before**3, *inner, past**3], axis=-1) / 6


@dataclass(frozen=True)
class FlavourTable:
    """The table of the Earth for curves against energy, with any Hamiltonian.

    `splines` is (node, knot, state, element), and passes through the `scaled_change`.
    """

    patch: Patch
    first_knot: int
    splines: Array

    @classmethod
    def of(cls, sky_bin: SkyBin, patch: Patch, energy_mev: Array) -> "FlavourTable":
        """Return the table of one sky bin, for this patch and these energies."""
        k21_range = regeneration.k21_range(patch.dm2_21[:2], energy_mev)
        own = FOR_CURVES.around(k21_range, regeneration.MARGIN)
        k21 = FOR_CURVES.k21_at(own)
        smooth = regeneration.smoothed(scaled_change(sky_bin, patch.modes(k21), k21), k21)
        by_knot = scipy.ndimage.spline_filter1d(smooth, axis=0, mode="nearest")
        return cls(patch, own[0], np.ascontiguousarray(by_knot.swapaxes(0, 1)))

    def change(self, sets: Array, energy_mev: Array, fractions: Array) -> Array:
        """Return the flavours' change (set, element, energy), for shares (state, set, energy)."""
        _, _, dm2_21, _ = sets.T
        k21 = np.outer(dm2_21, WAVENUMBER_PER_KM / energy_mev)
        knot, past = np.divmod(FOR_CURVES.place(k21) - self.first_knot, 1)
        around = (knot.astype(int)[..., None] + np.arange(-1, 3)).clip(0, self.splines.shape[1] - 1)
        by_set = np.tensordot(self.patch.weights(sets), self.splines, 1)
        # The indices are (s)et, (e)nergy, nearby (k)not, mass state (i) and (f)lavour element.
        nearby = by_set[np.arange(len(sets))[:, None, None], around]
        shares = np.einsum("sek,ise->seki", _cubic_weights(past), fractions / k21)
        return np.einsum("seki,sekif->sfe", shares, nearby)
