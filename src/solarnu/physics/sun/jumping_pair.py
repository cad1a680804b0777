"""This is the Sun of a fit with three states, where the levels of ν₁ and ν₂ may jump.

It takes rays like those of `GeneralSun.roughly`, but follows only the light pair along them, which
is far faster. `kernels.cpu.solar_pair` has the equations.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
import xarray as xr

from solarnu.core.constants import SUN_RADIUS_KM, WAVENUMBER_PER_KM, Array
from solarnu.kernels import general_fit as kernels
from solarnu.kernels.arguments import BIRTHS, SPACING, Chords
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.sun.gaps import FAINTEST
from solarnu.physics.sun.general import COARSER, LARGEST_TOLERANCE
from solarnu.physics.sun.rays import potentials, source_rays
from solarnu.physics.sun.rings import as_rings

#: The kernel's table has so many even steps from the centre to the surface. It has one more node
#: before the centre and two past the surface, for its cubic interpolation.
STEPS = 256
#: A density that such nodes miss by more than this share has sharp features, and is not followed.
LARGEST_MISS = 3e-4
#: ν₃ stays clear of the light pair if matter can close at most this share of the gap between them.
CLEAR_SHARE = 0.8
#: Rays are cut for a strength of matter that is rounded up to a power of this, and are then kept.
STRENGTH_STEP = math.sqrt(2)


@dataclass(frozen=True, eq=False)
class JumpingPairSun:
    """The Sun for one source, prepared once for every Hamiltonian of three states."""

    model: xr.Dataset
    rings: int
    tolerance: float

    @cached_property
    def _potentials(self) -> Array:
        """(V_e, V_n) at each node of the kernel's table."""
        radius_rsun, nodes_rsun = self.model["radius_rsun"].values, np.arange(-1, STEPS + 3) / STEPS
        at_nodes = [np.interp(abs(nodes_rsun), radius_rsun, v) for v in potentials(self.model)]
        return np.column_stack(at_nodes)

    @cached_property
    def _is_smooth(self) -> bool:
        exact = potentials(self.model).T
        spline = scipy.interpolate.CubicSpline(np.linspace(0, 1, STEPS + 1), self._potentials[1:-2])
        miss = abs(spline(self.model["radius_rsun"].values) - exact).max(axis=1)
        return bool((miss < LARGEST_MISS * (exact[:, 0] + FAINTEST * exact.max())).all())

    @cached_property
    def _rays_by_strength(self) -> dict[float, Chords]:
        return {}

    def _cut(self, strength: float) -> Chords:
        """Return the rays in the form that the kernel takes."""
        tolerance = min(COARSER * self.tolerance, LARGEST_TOLERANCE)
        rays, pieces = source_rays(self.model, self.rings, strength, tolerance), []
        for index, ring in enumerate(as_rings(self.model, self.rings).rings):
            impact_rsun, surface_rsun, _, _ = ring
            own = rays[index : index + 1].pieces
            length_km = own[:, 0]
            inwards_km = np.cumsum(length_km) - np.outer([0.5, 0], length_km)
            radius_rsun = np.hypot(impact_rsun, surface_rsun - inwards_km / SUN_RADIUS_KM)
            places = 1 + STEPS * radius_rsun.clip(max=1)
            pieces.append(np.column_stack([length_km, *places, own[:, [BIRTHS, SPACING]]]))
        return Chords(rays.offsets, np.ascontiguousarray(np.concatenate(pieces)))

    def _rays(self, strength: float) -> Chords:
        rounded = STRENGTH_STEP ** math.ceil(math.log(max(strength, 1), STRENGTH_STEP))
        if rounded not in self._rays_by_strength:
            self._rays_by_strength[rounded] = self._cut(rounded)
        return self._rays_by_strength[rounded]

    def can_follow(self, hamiltonian: Hamiltonian, sets: Array, highest_mev: float) -> Array:
        """Return for each set whether the density is smooth and ν₃ stays clear of the pair."""
        splittings = hamiltonian.splittings(sets)
        gap_ev2 = abs(splittings[:, 2:] - splittings[:, :2]).min(axis=1)
        closing_per_km = hamiltonian.strength * self._potentials[:, 0].max()
        is_clear = closing_per_km < CLEAR_SHARE * WAVENUMBER_PER_KM * gap_ev2 / highest_mev
        return is_clear & self._is_smooth

    def shares(self, hamiltonian: Hamiltonian, one_set: Array, energy_mev: Array) -> Array:
        """Return the shares (state, energy) that leave the Sun, at a set that it can follow."""
        modes = hamiltonian.modes(one_set[None], np.ones(1))
        vacuum = np.diag(hamiltonian.splittings(one_set[None])[0])
        matrices = kernels.packed_without_trace(np.array([vacuum, *modes.matter[0]]))
        electron, per_ev2 = modes.mixing[0, 0].conj(), WAVENUMBER_PER_KM / energy_mev
        rays = self._rays(hamiltonian.strength)
        return kernels.solar_pair(rays, self._potentials, matrices, electron, per_ev2)
