"""This module adds up what a scenario's models add to dσ/dT, on an electron or on a nucleus."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.core.errors import InputError, short
from solarnu.kernels.modes import trace_weights
from solarnu.physics.arrays import FLAVOUR_ELEMENTS
from solarnu.physics.detector.isotope import Isotope
from solarnu.physics.detector.scatterers import Electron, Nucleus, Scatterer
from solarnu.physics.hamiltonian import STANDARD, Hamiltonian
from solarnu.physics.models.effect import Effect
from solarnu.physics.models.users.checks import ROUNDING, changing_shape
from solarnu.physics.models.users.model import UsersModel

#: A scenario's models are first tried on these two, at these neutrino energies.
PROBES = Electron(), Nucleus(Isotope(54, 131))
PROBE_MEV = np.array([0.2, 0.862, 2.0, 10.0])


def _as_matrices(extra: Array) -> Array:
    return extra if extra.ndim > 1 else np.multiply.outer(extra, np.eye(ACTIVE))


def _may_be_negative(extra: Array) -> Array:
    """Return False at each point where no eigenvalue can be negative, by Gershgorin's theorem."""
    if extra.ndim == 1:
        return extra < 0
    diagonal = extra.diagonal(axis1=1, axis2=2).real
    off_diagonal = abs(extra).sum(axis=2) - abs(diagonal)
    return (diagonal < off_diagonal).any(axis=1)


def _weights_of_elements(extra: Array, elements: int) -> Array:
    """Return what multiplies each element of a `FlavourDensity` in Tr(ρσ), as (element, point)."""
    if elements == len(FLAVOUR_ELEMENTS):
        return trace_weights(_as_matrices(extra).transpose(1, 2, 0))
    if extra.ndim == 1:
        return np.array([np.zeros_like(extra), extra])
    # Only a mediator's σ comes here. It is diagonal, and nearly the same for ν_μ and ν_τ.
    electron, muon, tau = extra.diagonal(axis1=1, axis2=2).real.T
    other = (muon + tau) / 2
    return np.array([electron - other, other])


@dataclass(frozen=True)
class ExtraScattering:
    """The effects that act in the detector. The `hamiltonian` has the ε that they interfere with.

    It is false, as a truth value, if there are none.
    """

    effects: tuple[Effect, ...] = ()
    hamiltonian: Hamiltonian = STANDARD

    def __bool__(self) -> bool:
        return bool(self.effects)

    def acting_on(self, scatterer: Scatterer) -> list[Effect]:
        """Return the effects that can change the scattering on an electron, or on a nucleus."""
        methods = scatterer.HOOK, "mediated_couplings"
        return [each for each in self.effects if any(map(each.overrides, methods))]

    def _terms(self, scatterer: Scatterer, energy_mev: Array, recoil_mev: Array) -> Iterator[Array]:
        """Yield each effect's dσ/dT. All the mediators make one term, as they interfere."""
        epsilons = np.zeros((3, len(recoil_mev)))
        for effect in self.effects:
            if effect.overrides("mediated_couplings"):
                own = effect.mediated_couplings(2 * scatterer.mass_mev * recoil_mev)
                for total, epsilon in zip(epsilons, own, strict=True):
                    total += epsilon
            if effect.overrides(scatterer.HOOK):
                extra = scatterer.from_hook(effect, energy_mev, recoil_mev)
                if np.ndim(extra) > 1 and not self.needs_all_flavours:
                    raise changing_shape(effect.name_of(scatterer.HOOK))
                yield extra if np.ndim(extra) else np.full(len(recoil_mev), extra)
        if epsilons.any():
            yield scatterer.mediated(epsilons, self.hamiltonian.couplings, energy_mev, recoil_mev)

    def _require_positive(
        self, scatterer: Scatterer, terms: list[Array], energy_mev: Array, recoil_mev: Array
    ) -> None:
        """Raise InputError if a user's hook leaves some flavour with a negative dσ/dT."""
        users = [each for each in self.acting_on(scatterer) if isinstance(each, UsersModel)]
        if not users:
            return
        points = np.flatnonzero(np.any([_may_be_negative(each) for each in terms], axis=0))
        if not len(points):
            return
        energy_mev, recoil_mev = energy_mev[points], recoil_mev[points]
        parts = [_as_matrices(each[points]) for each in terms]
        parts.append(scatterer.weak(self.hamiltonian.couplings, energy_mev, recoil_mev))
        total, largest = np.sum(parts, axis=0), abs(np.array(parts)).max(axis=(0, 2, 3))
        unsure = np.flatnonzero(_may_be_negative(total))
        least = np.linalg.eigvalsh(total[unsure])[:, 0]
        for bad in unsure[least < -ROUNDING * largest[unsure]][:1]:
            raise InputError(
                f"{users[0].name_of(scatterer.HOOK)} makes the total cross section negative, at a "
                f"neutrino energy of {short(energy_mev[bad])} MeV and a recoil of "
                f"{short(recoil_mev[bad])} MeV. An interference term needs the square of the new "
                "amplitude beside it. The unit is cm²/MeV."
            )

    def weights(
        self, scatterer: Scatterer, elements: int, energy_mev: Array, recoil_mev: Array
    ) -> Array:
        """Return what multiplies each element of the flavours' density in the extra dσ/dT.

        The result is (element, point) in cm²/MeV, for a `FlavourDensity` with so many elements.
        """
        terms = list(self._terms(scatterer, energy_mev, recoil_mev))
        self._require_positive(scatterer, terms, energy_mev, recoil_mev)
        weights = np.zeros((elements, len(energy_mev)))
        for extra in terms:
            weights += _weights_of_elements(extra, elements)
        return weights

    @cached_property
    def needs_all_flavours(self) -> bool:
        """Whether a user's hook returns a matrix, which P_ee alone cannot be weighted with."""
        for effect in (each for each in self.effects if isinstance(each, UsersModel)):
            for scatterer in (each for each in PROBES if effect.overrides(each.HOOK)):
                recoil_mev = scatterer.largest_mev(PROBE_MEV) / 2
                if scatterer.from_hook(effect, PROBE_MEV, recoil_mev).ndim > 1:
                    return True
        return False

    def share_below(self, scatterer: Scatterer, energy_mev: float, recoil_mev: float) -> float:
        """Return the share of the extra cross section's size that lies below this recoil."""
        largest_mev = scatterer.largest_mev(np.array(energy_mev))
        edges_mev = np.geomspace(scatterer.LOWEST_MEV, largest_mev, 201)
        middle_mev = (edges_mev[1:] + edges_mev[:-1]) / 2
        at = np.full(len(middle_mev), energy_mev), middle_mev
        size = abs(self.weights(scatterer, len(FLAVOUR_ELEMENTS), *at)).max(axis=0)
        below = np.append(0, np.cumsum(size * np.diff(edges_mev)))
        return float(np.interp(recoil_mev, edges_mev, below) / below[-1]) if below[-1] else 0

    def relative_size(self, scatterer: Scatterer, energy_mev: float, recoil_mev: float) -> float:
        """Return the extra dσ/dT's size over ν_e's standard one."""
        if not self.effects:
            return 0
        at = np.array([energy_mev]), np.array([recoil_mev])
        extra = abs(self.weights(scatterer, len(FLAVOUR_ELEMENTS), *at)).max()
        return float(extra / scatterer.weak(STANDARD.couplings, *at)[0, 0, 0].real)


NO_EXTRA = ExtraScattering()
