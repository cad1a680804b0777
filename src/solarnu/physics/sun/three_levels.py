"""This is the adiabatic Sun of a fit with three states, for all of its sources in one pass.

It gives the same shares and makes the same test of the gaps as a `GeneralSun`, but finds the levels
as the roots of a cubic, and prepares once what does not depend on the Hamiltonian.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from solarnu.core.constants import WAVENUMBER_PER_KM, Array
from solarnu.core.progress import slices
from solarnu.kernels import general_fit as kernels
from solarnu.kernels.scan import BLOCK
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.sun.adiabatic import SHELLS
from solarnu.physics.sun.gaps import Stops
from solarnu.physics.sun.general import production_shells
from solarnu.physics.sun.rays import potentials

#: So that the gaps at all the stops stay in the processor's cache.
SETS_AT_ONCE = 4


@dataclass(frozen=True)
class ThreeLevelSun:
    """Several sources, whose energies lie end to end. Each is padded to fill whole blocks."""

    #: k/Δm² at the padded energies, and the shells of each block.
    per_ev2: Array
    shells: Array
    #: Where the sources' own energies lie among the padded ones.
    columns: Array
    #: Each distinct profile of the density, with the places of its sources' own energies.
    profiles: list[tuple[Stops, Array]]

    @classmethod
    def of(cls, models: Sequence[xr.Dataset], grids_mev: Sequence[Array]) -> "ThreeLevelSun":
        """Return the Sun of these solar models, each at its own energies."""
        padded_mev: list[float] = []
        columns: list[int] = []
        shells: list[Array] = []
        places_of: dict[bytes, list[int]] = defaultdict(list)
        for model, grid_mev in zip(models, grids_mev, strict=True):
            count, own = len(grid_mev), np.column_stack(production_shells(model))
            places_of[potentials(model).tobytes()] += range(len(columns), len(columns) + count)
            columns += range(len(padded_mev), len(padded_mev) + count)
            padded_mev.extend(np.pad(grid_mev, (0, -count % BLOCK), "edge"))
            while BLOCK * len(shells) < len(padded_mev):
                shells.append(np.pad(own, [(0, SHELLS - len(own)), (0, 0)]))
        profiles = [
            (Stops.of(np.frombuffer(profile).reshape(2, -1)), np.array(places))
            for profile, places in places_of.items()
        ]
        per_ev2 = WAVENUMBER_PER_KM / np.array(padded_mev)
        return cls(per_ev2, np.array(shells), np.array(columns), profiles)

    def adiabatic(self, hamiltonian: Hamiltonian, sets: Array) -> tuple[Array, Array]:
        """Return the shares (state, set, energy) if no level jumps, and where that is safe."""
        mixing, splittings = hamiltonian.mixing(sets), hamiltonian.splittings(sets)
        vacua = kernels.packed_without_trace(mixing * splittings[:, None] @ mixing.conj().mT)
        matter = kernels.packed_without_trace(np.array(hamiltonian.matter))
        by_level = kernels.mean_contents(vacua, matter, self.per_ev2, self.shells)
        # The nth level leaves as the nth lightest state.
        rank = splittings.argsort(axis=1).argsort(axis=1)
        shares = by_level[np.arange(len(sets)), rank.T].take(self.columns, axis=2)

        per_ev2, is_safe = self.per_ev2[self.columns], np.ones(shares.shape[1:], bool)
        least_splitting = np.diff(np.sort(splittings, axis=1), axis=1).min()
        for stops, places in self.profiles:
            stretches = stops.stretches(hamiltonian)
            tested = places[~stretches.cannot_close(least_splitting * per_ev2[places])]
            for some in slices(len(sets), SETS_AT_ONCE):
                gaps = kernels.least_gaps(vacua[some], matter, per_ev2[tested], stops.potentials)
                is_wide = stretches.stay_wide(gaps.reshape(len(gaps), -1))
                is_safe[some, tested] = is_wide.reshape(gaps.shape[1:])
        return shares, is_safe
