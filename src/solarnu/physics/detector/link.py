"""The last link of the chain turns a detector's flavours into what its cross sections weigh."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solarnu.core.constants import Array
from solarnu.physics.arrays import FLAVOUR_ELEMENTS, WITH_ACTIVE_SHARE, FlavourDensity
from solarnu.physics.detector import moments
from solarnu.physics.detector.moments import Moments
from solarnu.physics.detector.weak_charges import WITH_LOOPS, WeakCharges
from solarnu.physics.hamiltonian import Hamiltonian


class DetectorLink(ABC):
    """Reduces the flavours' density matrix to the moments in which every rate is linear."""

    #: The number of moments at each energy, and of the flavours' elements that they come from.
    moment_count: int
    element_count: int

    @abstractmethod
    def moments(self, density: FlavourDensity, charges: WeakCharges = WITH_LOOPS) -> Moments:
        """Return the moments. `charges` are those in the cross sections that will weigh them."""


@dataclass(frozen=True)
class StandardDetectorLink(DetectorLink):
    """With standard cross sections and no neutrino lost, the only moment is P_ee."""

    moment_count, element_count = 1, 1

    def moments(self, density: FlavourDensity, charges: WeakCharges = WITH_LOOPS) -> Moments:
        return density.pee


@dataclass(frozen=True)
class ActiveShareLink(DetectorLink):
    """With no NSI, the moments are P_ee and the share of the neutrinos that are lost."""

    moment_count, element_count = moments.WITHOUT_NSI, len(WITH_ACTIVE_SHARE)

    def moments(self, density: FlavourDensity, charges: WeakCharges = WITH_LOOPS) -> Moments:
        return np.concatenate([density.pee, 1 - density.active], axis=-1)


@lru_cache(maxsize=2)  # every source at every site of a fit takes the same weights
def _weights(hamiltonian: Hamiltonian, charges: WeakCharges) -> Array:
    return moments.moment_weights(hamiltonian.couplings, charges)


@dataclass(frozen=True)
class GeneralDetectorLink(DetectorLink):
    """The moments for any couplings, and for neutrinos that are sterile or lost."""

    hamiltonian: Hamiltonian
    moment_count, element_count = moments.MOMENTS, len(FLAVOUR_ELEMENTS)

    def moments(self, density: FlavourDensity, charges: WeakCharges = WITH_LOOPS) -> Moments:
        return moments.moments(density.elements, _weights(self.hamiltonian, charges))
