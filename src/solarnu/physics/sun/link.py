"""The first link of the chain leads from a neutrino's birth to the Sun's surface.

The plan names a link without waiting for its solver, so each solver is imported when it is used.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.core.progress import slices
from solarnu.kernels.arguments import SINGLE_TOLERANCE, Chords
from solarnu.physics import oscillation
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.arrays import MassFractions
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.models.noise import QUIET, Noise

if TYPE_CHECKING:
    import xarray as xr

#: A solver that propagates takes at most so many energies of a call, and the rest are interpolated.
MOST_ENERGIES, MOST_GENERAL_ENERGIES = 512, 2048


def interpolated_shares(energy_mev: Array, grid_mev: Array, on_grid: Array) -> Array:
    """Return the mass states' shares (state, energy), from those on a grid of energies."""
    return np.array([np.interp(energy_mev, grid_mev, each) for each in on_grid])


def grid_of(energy_mev: Array, most: int) -> Array:
    """Return the distinct energies, or a grid of `most` that covers them if there are more."""
    grid_mev = np.unique(energy_mev)
    if len(grid_mev) > most:
        return np.geomspace(grid_mev[0], grid_mev[-1], most)
    return grid_mev


class SunLink(ABC):
    """Takes one source's neutrinos through the Sun.

    `model` is that source's solar model. `solver` holds the config's `sun.solver`, and those keys
    of the mesh that `mesh_keys` names.
    """

    #: The number of mass states, and the strength of the matter term if the solver needs it.
    states: int = ACTIVE
    strength: float | None = None
    most_energies = MOST_ENERGIES

    @abstractmethod
    def mesh_keys(self, solver: str) -> tuple[str, ...]:
        """Return the keys under `sun` that this solver reads."""

    @abstractmethod
    def leaving(
        self, model: "xr.Dataset", sets: Array, energy_mev: Array, accuracy: Accuracy, **solver: Any
    ) -> MassFractions:
        """Return what leaves the Sun, for each set of oscillation parameters and each energy."""

    def of_samples(
        self, model: "xr.Dataset", sets: Array, energy_mev: Array, **solver: Any
    ) -> MassFractions:
        """Return what leaves the Sun for the best fit, which is set 0, and very many samples."""
        return self.leaving(model, sets, energy_mev, Accuracy.INTEGRALS, **solver)

    def shares_at(
        self,
        model: "xr.Dataset",
        point: Array,
        energy_mev: Array,
        accuracy: Accuracy,
        **solver: Any,
    ) -> Array:
        """Return the mass states' shares (state, energy) for one set, at any number of energies."""
        grid_mev = grid_of(energy_mev, self.most_energies)
        on_grid = self.leaving(model, point[None], grid_mev, accuracy, **solver).shares[:, 0]
        return interpolated_shares(energy_mev, grid_mev, on_grid)

    @abstractmethod
    def modes(self, sets: Array, energy_mev: Array) -> Any:
        """Return the Hamiltonians in the form that `along_rays` takes."""

    @abstractmethod
    def along_rays(self, rays: Chords, modes: Any, solver: str) -> Array:
        """Return the sum over given rays, as rows of the shares and then of any coherences."""


@dataclass(frozen=True)
class StandardSunLink(SunLink):
    """The Sun for three standard flavours in a smooth density, by CF4 or adiabatically."""

    def mesh_keys(self, solver: str) -> tuple[str, ...]:
        return () if solver == "adiabatic" else ("rings", "tolerance", "energy_bins")

    def leaving(
        self, model: "xr.Dataset", sets: Array, energy_mev: Array, accuracy: Accuracy, **solver: Any
    ) -> MassFractions:
        from solarnu.physics.sun.propagation import mass_fractions

        return mass_fractions(model, sets, energy_mev, **solver)

    def shares_at(
        self,
        model: "xr.Dataset",
        point: Array,
        energy_mev: Array,
        accuracy: Accuracy,
        **solver: Any,
    ) -> Array:
        """CF4 takes the place of the adiabatic Sun where that fails."""
        from solarnu.physics.sun.adiabatic import adiabatic_shares, is_adiabatic

        if solver["solver"] == "adiabatic":
            if is_adiabatic(oscillation.Oscillation(*point), energy_mev.max()):
                parts = (energy_mev[some] for some in slices(len(energy_mev), 2**16))
                shares = [adiabatic_shares(model, self.modes(point[None], each)) for each in parts]
                return np.concatenate(shares, axis=1)
            solver["solver"] = "cf4"
        return super().shares_at(model, point, energy_mev, accuracy, **solver)

    def modes(self, sets: Array, energy_mev: Array) -> Any:
        return oscillation.modes(sets, energy_mev)

    def along_rays(self, rays: Chords, modes: Any, solver: str) -> Array:
        from solarnu.kernels.sun import source_sum
        from solarnu.physics.sun.propagation import FLAVOURS

        return source_sum(rays, modes, FLAVOURS[solver])


@dataclass(frozen=True)
class GeneralSunLink(SunLink):
    """The Sun for any Hamiltonian, with or without noise in the density."""

    hamiltonian: Hamiltonian
    noise: Noise = QUIET
    most_energies = MOST_GENERAL_ENERGIES

    @property
    def states(self) -> int:  # type: ignore[override]
        return self.hamiltonian.states

    @property
    def strength(self) -> float:  # type: ignore[override]
        return self.hamiltonian.strength

    def mesh_keys(self, solver: str) -> tuple[str, ...]:
        """Even the adiabatic solver has to propagate where levels jump, but noise never does."""
        return () if self.noise else ("rings", "tolerance")

    def leaving(
        self, model: "xr.Dataset", sets: Array, energy_mev: Array, accuracy: Accuracy, **solver: Any
    ) -> MassFractions:
        from solarnu.physics.sun.general import GeneralSun

        mesh = solver.get("rings", 0), solver.get("tolerance", 0)
        sun = GeneralSun(model, self.hamiltonian, *mesh, accuracy)
        return sun.of_sets(sets, energy_mev, solver["solver"], self.noise)

    def of_samples(
        self, model: "xr.Dataset", sets: Array, energy_mev: Array, **solver: Any
    ) -> MassFractions:
        """Where levels jump, a rough best fit would shift all the samples, so it is done again."""
        fractions = super().of_samples(model, sets, energy_mev, **solver)
        best = self.leaving(model, sets[:1], energy_mev, Accuracy.CURVES, **solver)
        fractions.shares[:, :1] = best.shares
        return fractions

    def modes(self, sets: Array, energy_mev: Array) -> Any:
        return self.hamiltonian.modes(sets, energy_mev)

    def along_rays(self, rays: Chords, modes: Any, solver: str) -> Array:
        from solarnu.kernels.general import source_sum

        return source_sum(rays.rounded(SINGLE_TOLERANCE), modes)
