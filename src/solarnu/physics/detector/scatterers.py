"""A scatterer is an electron or one isotope, on which a model can add to dσ/dT.

Its cross sections are Hermitian matrices σ between the active flavours, as (point, 3, 3) in
cm²/MeV, and a rate is Tr(ρσ).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from solarnu.core.constants import ACTIVE, ELECTRON_MASS_MEV, Array
from solarnu.physics.detector import coherent, scattering
from solarnu.physics.detector.isotope import Isotope
from solarnu.physics.detector.weak_charges import WITH_LOOPS
from solarnu.physics.hamiltonian import Couplings
from solarnu.physics.models.physics import Physics

#: Row 0 puts a value on ν_e's place of a matrix's diagonal, and row 1 on those of ν_μ and ν_τ.
_PLACES = np.array([np.diag([1.0, 0, 0]), np.diag([0.0, 1, 1])])
_ONE = np.eye(ACTIVE)


def _diagonal(electron_and_other: Array) -> Array:
    return np.tensordot(electron_and_other, _PLACES, axes=(0, 0))


def _times(values: Array, matrix: Array) -> Array:
    """Return the matrix times each value. A matrix with no phases stays real, which is faster."""
    return np.multiply.outer(values, matrix if matrix.imag.any() else matrix.real)


class Scatterer(ABC):
    """What a neutrino scatters on elastically."""

    #: The method of `Physics` that adds to its cross section.
    HOOK: ClassVar[str]
    #: No recoil below this is resolved, in MeV.
    LOWEST_MEV: ClassVar[float]

    @property
    @abstractmethod
    def mass_mev(self) -> float:
        """Its mass."""

    @abstractmethod
    def largest_mev(self, energy_mev: Array) -> Array:
        """Return the largest recoil that each neutrino energy can give."""

    @abstractmethod
    def weight(self, recoil_mev: Array) -> Any:
        """Return what multiplies its dσ/dT in the target: its abundance and its form factor."""

    @abstractmethod
    def from_hook(self, model: Physics, energy_mev: Array, recoil_mev: Array) -> Any:
        """Return what the model's hook gives for this scatterer."""

    @abstractmethod
    def weak(self, constant: Couplings, energy_mev: Array, recoil_mev: Array) -> Array:
        """Return the Standard Model's cross section, with these constant ε."""

    @abstractmethod
    def mediated(
        self, epsilons: Array, constant: Couplings, energy_mev: Array, recoil_mev: Array
    ) -> Array:
        """Return what further ε add to `weak`, with their interference.

        `epsilons` is (electron, proton and neutron; point), and the same for every flavour.
        """


@lru_cache(maxsize=8)  # the radiative corrections take longer than all the rest
def _factors_of_epsilon(energy_mev: bytes, recoil_mev: bytes) -> Array:
    return scattering.nsi_cm2_per_mev(np.frombuffer(energy_mev), np.frombuffer(recoil_mev))


@dataclass(frozen=True)
class Electron(Scatterer):
    """A free electron."""

    HOOK, LOWEST_MEV = "on_electrons", 1e-6

    @property
    def mass_mev(self) -> float:
        return ELECTRON_MASS_MEV

    def largest_mev(self, energy_mev: Array) -> Array:
        return scattering.largest_recoil_mev(energy_mev)

    def weight(self, recoil_mev: Array) -> Any:
        return 1

    def from_hook(self, model: Physics, energy_mev: Array, recoil_mev: Array) -> Any:
        return model.on_electrons(energy_mev, recoil_mev)

    def weak(self, constant: Couplings, energy_mev: Array, recoil_mev: Array) -> Array:
        standard = scattering.differential_cm2_per_mev(energy_mev, recoil_mev)
        factors, epsilon = scattering.nsi_cm2_per_mev(energy_mev, recoil_mev), constant.electron
        linear = epsilon @ _diagonal(factors[:2])
        of_nsi = (linear + linear.conj().mT) / 2 + _times(factors[2], epsilon @ epsilon)
        return _diagonal(standard) + of_nsi

    def mediated(
        self, epsilons: Array, constant: Couplings, energy_mev: Array, recoil_mev: Array
    ) -> Array:
        factors = _factors_of_epsilon(energy_mev.tobytes(), recoil_mev.tobytes())
        linear, square, epsilon = factors[:2], factors[2], epsilons[0]
        extra = _diagonal(epsilon * (linear + square * epsilon))
        if constant.electron.any():
            return extra + _times(2 * square * epsilon, constant.electron)
        return extra


@dataclass(frozen=True)
class Nucleus(Scatterer):
    """One isotope of a target, on which the scattering is coherent."""

    HOOK, LOWEST_MEV = "on_nucleus", 1e-9

    isotope: Isotope

    @property
    def mass_mev(self) -> float:
        return self.isotope.mass_mev

    def largest_mev(self, energy_mev: Array) -> Array:
        return coherent.largest_recoil_mev(self.isotope, energy_mev)

    def weight(self, recoil_mev: Array) -> Any:
        return self.isotope.share * coherent.helm(self.isotope, recoil_mev) ** 2

    def from_hook(self, model: Physics, energy_mev: Array, recoil_mev: Array) -> Any:
        return model.on_nucleus(energy_mev, recoil_mev, self.isotope.protons, self.isotope.neutrons)

    def _weak_charge(self, constant: Couplings) -> Array:
        proton = np.diag(WITH_LOOPS.proton) + constant.proton
        neutron = WITH_LOOPS.neutron * _ONE + constant.neutron
        return self.isotope.protons * proton + self.isotope.neutrons * neutron

    def _of_unit_charge(self, energy_mev: Array, recoil_mev: Array) -> Array:
        kinematic = 1 - recoil_mev / self.largest_mev(energy_mev)
        return coherent.SCALE_CM2_PER_MEV2 * self.mass_mev * kinematic

    def weak(self, constant: Couplings, energy_mev: Array, recoil_mev: Array) -> Array:
        charge = self._weak_charge(constant)
        return _times(self._of_unit_charge(energy_mev, recoil_mev), charge @ charge)

    def mediated(
        self, epsilons: Array, constant: Couplings, energy_mev: Array, recoil_mev: Array
    ) -> Array:
        _, proton, neutron = epsilons
        added = self.isotope.protons * proton + self.isotope.neutrons * neutron
        linear = self._of_unit_charge(energy_mev, recoil_mev) * added
        return _times(2 * linear, self._weak_charge(constant)) + _times(linear * added, _ONE)
