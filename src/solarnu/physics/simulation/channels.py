"""A channel is one way in which a neutrino reacts: on an electron, on an isotope or to a level.

Its recoil takes the share y of the largest energy that it can have. Its cross section dσ/dy is a
matrix between the flavours. That is given as what multiplies each element of their density matrix,
with the shape (element, point), in cm².
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from solarnu.core.constants import ACTIVE, ELECTRON_MASS_MEV, Array
from solarnu.kernels.modes import trace_weights
from solarnu.physics.arrays import FLAVOUR_ELEMENTS
from solarnu.physics.detector import binding
from solarnu.physics.detector.capture import Capture, CaptureTable
from solarnu.physics.detector.extra_scattering import ExtraScattering
from solarnu.physics.detector.folding import Target
from solarnu.physics.detector.reaction import Counted, Spectral, reaction_named
from solarnu.physics.detector.scatterers import Nucleus, Scatterer
from solarnu.physics.hamiltonian import Couplings

ELEMENTS = len(FLAVOUR_ELEMENTS)
#: The Particle Data Group's number of the electron. That of a nucleus is 10LZZZAAAI.
ELECTRON_PDG, NUCLEI_PDG = 11, 1_000_000_000
#: The radiative corrections have no value at the very end of the recoil spectrum.
LARGEST_Y = 1 - 1e-7


def _by_flavour(electron_and_other: Array) -> Array:
    """Return the elements of a cross section that is given for ν_e, and for ν_μ and ν_τ alike."""
    elements = np.zeros((ELEMENTS, electron_and_other.shape[1]))
    elements[0], elements[1:ACTIVE] = electron_and_other
    return elements


def largest_cm2(elements: Array) -> Array:
    """Return a cross section that no mixture of flavours exceeds, by Gershgorin's theorem."""
    emu, etau, mutau = np.hypot(elements[ACTIVE::2], elements[ACTIVE + 1 :: 2]) / 2
    return np.max(elements[:ACTIVE] + np.array([emu + etau, emu + mutau, etau + mutau]), axis=0)


class Channel(ABC):
    """One way to react."""

    #: Between these values of y, its cross section changes little.
    Y_EDGES: ClassVar[Array] = np.array([0.0, 1.0])

    @property
    def particle(self) -> tuple[int, float]:
        """The number and the mass in MeV of what recoils."""
        return ELECTRON_PDG, ELECTRON_MASS_MEV

    @abstractmethod
    def recoil_mev(self, energy_mev: Array, y: Array) -> Array:
        """Return the recoil's kinetic energy."""

    @abstractmethod
    def cross_section(self, energy_mev: Array, y: Array) -> Array:
        """Return the elements of dσ/dy, for one of the detector's targets."""

    def without_steps(self) -> "Channel":
        """Return a channel whose cross section is nowhere smaller, and has no sudden steps."""
        return self

    @abstractmethod
    def cos_sun(self, energy_mev: Array, recoil_mev: Array, uniform: Array) -> Array:
        """Return the cosine of the recoil's angle to the neutrino, from numbers in [0, 1)."""


@dataclass(frozen=True)
class Elastic(Channel):
    """Scattering on an electron or on one isotope, with all that the scenario adds."""

    # A model's dσ/dT may rise as 1/T², so the steps narrow towards zero.
    Y_EDGES = np.concatenate([[0], np.geomspace(1e-7, 0.04, 40), np.linspace(0.05, 1, 48)])

    scatterer: Scatterer
    couplings: Couplings
    extra: ExtraScattering
    bound_in: str | None

    @property
    def particle(self) -> tuple[int, float]:
        if not isinstance(self.scatterer, Nucleus):
            return super().particle
        protons, mass_number, _ = self.scatterer.isotope
        return NUCLEI_PDG + 10_000 * protons + 10 * mass_number, self.scatterer.mass_mev

    def recoil_mev(self, energy_mev: Array, y: Array) -> Array:
        return y * self.scatterer.largest_mev(energy_mev)

    def cross_section(self, energy_mev: Array, y: Array) -> Array:
        largest_mev = self.scatterer.largest_mev(energy_mev)
        least_mev = np.minimum(self.scatterer.LOWEST_MEV, largest_mev) / 2
        recoil_mev = (y * largest_mev).clip(least_mev, LARGEST_Y * largest_mev)
        matrices = self.scatterer.weak(self.couplings, energy_mev, recoil_mev)
        per_mev = trace_weights(matrices.transpose(1, 2, 0))
        if self.extra.acting_on(self.scatterer):
            per_mev += self.extra.weights(self.scatterer, ELEMENTS, energy_mev, recoil_mev)
        if self.bound_in:
            per_mev *= binding.share_that_scatters(self.bound_in, recoil_mev)
        return per_mev * (largest_mev * self.scatterer.weight(recoil_mev))

    def without_steps(self) -> Channel:
        return replace(self, bound_in=None)  # each shell's binding energy makes a step

    def cos_sun(self, energy_mev: Array, recoil_mev: Array, uniform: Array) -> Array:
        mass_mev = self.scatterer.mass_mev
        cosine = (1 + mass_mev / energy_mev) * np.sqrt(recoil_mev / (recoil_mev + 2 * mass_mev))
        return cosine.clip(max=1)


@dataclass(frozen=True)
class Level(Channel):
    """Capture to one level, whose electrons have the angles 1 + anisotropy · β cos θ."""

    capture: Capture | CaptureTable
    anisotropy: float

    def recoil_mev(self, energy_mev: Array, y: Array) -> Array:
        return self.capture.largest_mev(energy_mev)

    def cross_section(self, energy_mev: Array, y: Array) -> Array:
        return _by_flavour(self.capture.total_cm2(energy_mev))

    def cos_sun(self, energy_mev: Array, recoil_mev: Array, uniform: Array) -> Array:
        speed = np.sqrt(1 - (ELECTRON_MASS_MEV / (recoil_mev + ELECTRON_MASS_MEV)) ** 2)
        slope = self.anisotropy * speed
        # This inverts the cumulative distribution, in a form that holds at a slope of zero too.
        return (slope - 2 + 4 * uniform) / (1 + np.sqrt((1 - slope) ** 2 + 4 * slope * uniform))


@dataclass(frozen=True)
class OnlyCounted(Channel):
    """A reaction of which we know only the total cross section. It has no recoil."""

    reaction: Counted

    @property
    def particle(self) -> tuple[int, float]:
        return 0, 0

    def recoil_mev(self, energy_mev: Array, y: Array) -> Array:
        return np.full(len(energy_mev), np.nan)

    def cross_section(self, energy_mev: Array, y: Array) -> Array:
        return _by_flavour(self.reaction.total_cm2(energy_mev))

    def cos_sun(self, energy_mev: Array, recoil_mev: Array, uniform: Array) -> Array:
        return np.full(len(energy_mev), np.nan)


def channels_of(target: Target, couplings: Couplings, extra: ExtraScattering) -> list[Channel]:
    """Return every channel of a detector's reaction."""
    reaction = reaction_named(target.reaction)
    if isinstance(reaction, Counted):
        return [OnlyCounted(reaction)]
    assert isinstance(reaction, Spectral)
    if reaction.capture:
        return [Level(*level) for level in reaction.capture.single_levels()]
    return [Elastic(each, couplings, extra, target.bound_in) for each in reaction.scatterers]
