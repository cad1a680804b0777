"""The third link of the chain turns the mass states at the Earth into a detector's flavours.

The plan names a link without waiting for its solver, so each solver is imported when it is used.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.kernels.arguments import GENERAL, GENERAL_HALVED, ChordGroups, Chords, EarthSolver
from solarnu.physics import oscillation
from solarnu.physics.arrays import EarthTransfer
from solarnu.physics.hamiltonian import Hamiltonian

if TYPE_CHECKING:
    from solarnu.physics.earth.sky_bins import SkyBin
    from solarnu.physics.flux.samples import Samples


class EarthLink(ABC):
    """Takes mass states through the Earth. Its methods take the `modes` that it makes itself."""

    @abstractmethod
    def solver(self, wanted: EarthSolver, is_cross_check: bool = False) -> EarthSolver:
        """Return the solver that runs in place of the one that the config asks for."""

    @abstractmethod
    def modes(self, sets: Any, energy_mev: Array) -> Any:
        """Return the Hamiltonians of each set and energy, in the form that the kernels take."""

    @abstractmethod
    def without_earth(self, modes: Any) -> Array:
        """Return |U_ei|², which is P(νᵢ → ν_e) by day, as (state, mode)."""

    @abstractmethod
    def on_chords(self, chords: Chords, modes: Any, solver: EarthSolver) -> Array:
        """Return P(νᵢ → ν_e) along each chord, as (chord, state, mode)."""

    def weighted_on_chords(
        self, chords: Chords, modes: Any, solver: EarthSolver, weights: Array
    ) -> Array:
        """Return a weighted sum of what each mass state arrives as, as (chord, state, mode).

        `weights` are (element, mode), for P_ee and for any active share.
        """
        of_electron, *of_active = weights
        return self.on_chords(chords, modes, solver) * of_electron + sum(of_active)

    @abstractmethod
    def on_events(self, chords: ChordGroups, point: Array, energy_mev: Array) -> Array:
        """Return P(νᵢ → ν_α) as (α, state, slot), for one set. Each slot has its own energy.

        α is ν_e alone, unless a sterile state makes the sum over the active flavours less than 1.
        """

    @abstractmethod
    def transfer(self, sky_bin: "SkyBin", modes: Any, solver: EarthSolver) -> EarthTransfer:
        """Return what each mass state arrives as, averaged over a sky bin's paths."""

    @abstractmethod
    def from_table(self, samples: "Samples") -> Array:
        """Return the flavours (set, element, energy) of very many sets, from one table for all."""


@dataclass(frozen=True)
class StandardEarthLink(EarthLink):
    """The Earth for three standard flavours, by Strang or by slabs. It gives P_ee alone."""

    def solver(self, wanted: EarthSolver, is_cross_check: bool = False) -> EarthSolver:
        return wanted

    def modes(self, sets: Any, energy_mev: Array) -> Any:
        return oscillation.modes(sets, energy_mev)

    def without_earth(self, modes: Any) -> Array:
        return modes[2:] ** 2

    def on_chords(self, chords: Chords, modes: Any, solver: EarthSolver) -> Array:
        from solarnu.kernels.earth import contents

        return contents(chords, modes, solver)

    def on_events(self, chords: ChordGroups, point: Array, energy_mev: Array) -> Array:
        from solarnu.kernels.earth import event_contents

        return event_contents(chords, self.modes([point], np.ones(1)).ravel(), energy_mev)[None]

    def transfer(self, sky_bin: "SkyBin", modes: Any, solver: EarthSolver) -> EarthTransfer:
        return sky_bin.transfer(modes, solver)

    def from_table(self, samples: "Samples") -> Array:
        from solarnu.physics.flux.samples import from_standard_table

        return from_standard_table(samples)


@dataclass(frozen=True)
class GeneralEarthLink(EarthLink):
    """The Earth for any Hamiltonian. It gives the whole density matrix of the active flavours."""

    hamiltonian: Hamiltonian

    def solver(self, wanted: EarthSolver, is_cross_check: bool = False) -> EarthSolver:
        return GENERAL_HALVED if is_cross_check else GENERAL

    def modes(self, sets: Any, energy_mev: Array) -> Any:
        return self.hamiltonian.modes(np.asarray(sets, float), energy_mev)

    def without_earth(self, modes: Any) -> Array:
        return modes.in_vacuum[:, 0]

    def on_chords(self, chords: Chords, modes: Any, solver: EarthSolver) -> Array:
        from solarnu.kernels.general import amplitudes

        return abs(amplitudes(chords, modes, flavours=1)[:, 0]) ** 2

    def weighted_on_chords(
        self, chords: Chords, modes: Any, solver: EarthSolver, weights: Array
    ) -> Array:
        """`weights` are for P_ee alone, or for all the elements of the density matrix."""
        from solarnu.kernels.general import amplitudes
        from solarnu.kernels.modes import packed

        if len(weights) == 1:
            return super().weighted_on_chords(chords, modes, solver, weights)
        rows = amplitudes(chords, modes, ACTIVE).swapaxes(0, 1)
        return np.einsum("ecim,em->cim", packed(rows[:, None] * rows.conj()), weights)

    def on_events(self, chords: ChordGroups, point: Array, energy_mev: Array) -> Array:
        from solarnu.kernels.general import event_amplitudes

        flavours = ACTIVE if self.hamiltonian.sterile else 1
        return abs(event_amplitudes(chords, self.modes([point], energy_mev), flavours)) ** 2

    def transfer(self, sky_bin: "SkyBin", modes: Any, solver: EarthSolver) -> EarthTransfer:
        from solarnu.physics.earth.general import general_transfer

        return general_transfer(sky_bin, modes, solver)

    def from_table(self, samples: "Samples") -> Array:
        from solarnu.physics.flux.samples import from_general_table

        return from_general_table(samples, self.hamiltonian)
