"""The arrays that pass along the chain. Each has one meaning, whichever kernels made it.

    Sun ──MassFractions──▶ flight ──MassFractions──▶ Earth ──FlavourDensity──▶ detector

A *set* is one row of the four oscillation parameters, and a *mode* is one set at one energy. A
*sky bin* is the day, the night, or a finer range of the Sun's zenith angle.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import ACTIVE, Array

#: The elements of the active flavours' density matrix ρ_αβ = ⟨ν_α|ρ|ν_β⟩. The standard kernels
#: give only the first, which is P_ee.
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
#: Where neutrinos are lost in flight, the standard kernels also give the sum of the diagonal.
WITH_ACTIVE_SHARE = ("ee", "active")


class MassFractions(NamedTuple):
    """The neutrinos' density matrix in the mass basis, between the Sun and the Earth."""

    #: The share of each mass state, as (state, set, energy).
    shares: Array
    #: Re and Im of the elements 12, 13 and 23, as (coherence, set, energy), if they were computed.
    coherences: Array | None = None

    def of_sets(self, which: slice | Sequence[int]) -> "MassFractions":
        """Return the fractions of only these sets."""
        coherences = None if self.coherences is None else self.coherences[:, which]
        return MassFractions(self.shares[:, which], coherences)


class EarthTransfer(NamedTuple):
    """What the Earth makes of each mass state, averaged over the paths of one sky bin."""

    #: The density matrix of the flavours that each state arrives as: (state, element, mode).
    flavours: Array
    #: For coherent matching: Re and Im of rᵢrⱼ* for ij = 12, 13 and 23, as (coherence, mode).
    #: rᵢ is the amplitude for νᵢ to arrive as ν_e, with its phase from the flight.
    coherences: Array | None = None

    @property
    def to_electron(self) -> Array:
        """P(νᵢ → ν_e), as (state, mode)."""
        return self.flavours[:, 0]

    def applied_to(self, fractions: MassFractions) -> Array:
        """Return the flavours that arrive, as (set, element, energy).

        A transfer of a single set applies to every set of the fractions.
        """
        states, elements, _ = self.flavours.shape
        energies = fractions.shares.shape[-1]
        by_set = self.flavours.reshape(states, elements, -1, energies).swapaxes(1, 2)
        arriving = fractions.shares[0, :, None] * by_set[0]
        for state in range(1, states):
            arriving += fractions.shares[state, :, None] * by_set[state]
        if self.coherences is not None and fractions.coherences is not None:
            products = fractions.coherences * self.coherences.reshape(6, -1, energies)
            arriving[:, 0] += 2 * (products[::2] - products[1::2]).sum(axis=0)
        return arriving


class FlavourDensity(NamedTuple):
    """The density matrix of the active flavours at a detector."""

    #: (set, sky bin, element, energy), with the elements in the order of FLAVOUR_ELEMENTS or
    #: of WITH_ACTIVE_SHARE.
    elements: Array

    @classmethod
    def of_sky_bins(cls, by_sky_bin: Sequence[Array]) -> "FlavourDensity":
        """Return the density from that of each sky bin, which is (set, element, energy)."""
        return cls(np.stack(by_sky_bin, axis=1))

    @property
    def is_whole(self) -> bool:
        """Whether it has all the elements, and not only P_ee."""
        return self.elements.shape[2] == len(FLAVOUR_ELEMENTS)

    @property
    def pee(self) -> Array:
        """The survival probability, as (set, sky bin, energy)."""
        return self.elements[:, :, 0]

    @property
    def active(self) -> Array:
        """The probability to arrive as any active flavour, as (set, sky bin, energy)."""
        if self.is_whole:
            return self.elements[:, :, :ACTIVE].sum(axis=2)
        has_share = self.elements.shape[2] == len(WITH_ACTIVE_SHARE)
        return self.elements[:, :, 1] if has_share else np.ones_like(self.pee)

    def with_active_share(self, active: Array | None = None) -> "FlavourDensity":
        """Return the whole matrix if this is one, and otherwise P_ee with the active share."""
        if self.is_whole:
            return self
        return FlavourDensity(np.stack([self.pee, self.active if active is None else active], 2))
