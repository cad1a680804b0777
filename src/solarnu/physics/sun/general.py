"""This module finds the share of each mass state that leaves the Sun, with new physics or noise."""

import logging
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.progress import batches
from solarnu.kernels import general as kernels
from solarnu.kernels.arguments import Chords
from solarnu.kernels.modes import Modes
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.arrays import MassFractions
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.models.noise import QUIET, EquationError, Noise
from solarnu.physics.sun.adiabatic import shells
from solarnu.physics.sun.gaps import Stops, Stretches
from solarnu.physics.sun.noisy import NoisySun
from solarnu.physics.sun.rays import densities_mol_cm3, potentials, source_rays

#: Two jumps on one ray interfere, with a phase that turns quickly from ring to ring. So there the
#: rings are doubled until the result moves by less than this, and their number matters more than
#: the mesh. That gets this multiple of the tolerance, up to the largest.
SETTLED, MOST_RINGS = 3e-4, 6144
COARSER, LARGEST_TOLERANCE = 200, 1e-3
#: Fewer modes than this may agree by chance, and so have to agree twice running.
FEW_MODES = 8
#: With jumps this large and fewer rings than this, the noise earns a warning.
NOTABLE_JUMP, ENOUGH_RINGS = 0.02, 400
log = logging.getLogger(__name__)

Solver = Callable[[Modes], Array]


@lru_cache(maxsize=1)  # once is enough for one user
def _warn_of_few_rings(rings: int, _user: Hashable) -> None:
    log.warning(
        "Levels jump in the Sun at some of these parameters. Bands and fits take those with only "
        "sun.rings = %d, which leaves noise in P_ee at each energy. Raise it to check. Where "
        "two jumps interfere, χ² also has ripples, so take a minimiser's errors from MINOS.",
        rings,
    )


def warn_if_rings_are_few(jumps: Array, rings: int, user: Hashable) -> None:
    """Warn a user once if the shares differ from the adiabatic ones by much, on few rings."""
    if rings < ENOUGH_RINGS and abs(jumps).max() > NOTABLE_JUMP:
        _warn_of_few_rings(rings, user)


def production_shells(model: xr.Dataset) -> tuple[Array, Array]:
    """Return the rows of (V_e, V_n) at which a source is made, and the share of each."""
    electrons, neutrons = densities_mol_cm3(model)
    made = model.variables["production_per_rsun"].values
    (v_e, share), (v_n, _) = shells(electrons, made), shells(neutrons, made)
    return np.column_stack([v_e, v_n]), share


@dataclass(frozen=True)
class GeneralSun:
    """The Sun for one source and any Hamiltonian. Its solvers give shares as (state, mode).

    Suns with the same `user`, such as all of one likelihood, give a warning only once. For
    derivatives, the method `roughly` takes up to twice as long, and has no rounding noise.
    """

    model: xr.Dataset
    hamiltonian: Hamiltonian
    rings: int
    tolerance: float
    accuracy: Accuracy = Accuracy.CURVES
    user: Hashable = field(default_factory=object)

    @cached_property
    def stretches(self) -> Stretches:
        """The Sun's stretches, which test whether a mode is adiabatic."""
        return Stops.of(potentials(self.model)).stretches(self.hamiltonian)

    @cached_property
    def _shells(self) -> tuple[Array, Array]:
        return production_shells(self.model)

    def _rays(self, rings: int, coarser: float) -> Chords:
        tolerance = min(coarser * self.tolerance, LARGEST_TOLERANCE)
        rays = source_rays(self.model, rings, self.hamiltonian.strength, tolerance)
        return rays.rounded(tolerance)

    @cached_property
    def _rough_rays(self) -> Chords:
        rays = self._rays(self.rings, COARSER)
        return rays.without_rounding_noise() if self.accuracy is Accuracy.DERIVATIVES else rays

    def adiabatic(self, modes: Modes) -> Array:
        """Return the shares if no level jumps."""
        at_birth, share = self._shells
        _, contents = kernels.eigensystem(at_birth, modes)
        return modes.by_mass(np.einsum("s,slm->lm", share, contents))

    @cached_property
    def _noisy(self) -> NoisySun:
        return NoisySun(self.model, self.hamiltonian.strength)

    def with_noise(self, modes: Modes, noise: Noise) -> Array:
        """Return the adiabatic shares, with the change that noise in the density makes."""
        return self.adiabatic(modes) + self._noisy.checked_change(modes, noise, self.accuracy)

    def _jumping_with_noise(self, modes: Modes, noise: Noise, sets: Array) -> Array:
        if self.accuracy is Accuracy.SEARCH:
            return self.roughly(modes) + self._noisy.change(modes, noise)
        matrices_of_a_set = len(modes.mixing) // len(sets)
        sin2_theta12, _, dm2_21, _ = sets[modes.set_of_mode[0] // matrices_of_a_set]
        raise EquationError(
            "sun.noise: its rate equation needs a smooth Sun that is adiabatic, and levels may "
            f"jump at sin2_theta12 = {sin2_theta12:.3g} and dm2_21 = {dm2_21:.3g}. Change those "
            "or any new_physics, or leave out the noise."
        )

    def in_full(self, modes: Modes) -> Array:
        """Return the shares on the given rings and mesh, which are enough if no level jumps."""
        return kernels.source_sum(self._rays(self.rings, coarser=1), modes)

    def roughly(self, modes: Modes) -> Array:
        """Return the shares on a coarser mesh, for very many modes whose errors average out."""
        found = kernels.source_sum(self._rough_rays, modes)
        warn_if_rings_are_few(found - self.adiabatic(modes), self.rings, self.user)
        return found

    def settled(self, modes: Modes) -> Array:
        """Return the shares where levels jump, with the rings doubled until they settle."""
        needed = 1 if modes.size >= FEW_MODES else 2
        rings, agreed = 2 * self.rings, 0
        found = kernels.source_sum(self._rays(rings, COARSER), modes)
        while agreed < needed:
            rings, before = 2 * rings, found
            found = kernels.source_sum(self._rays(rings, COARSER), modes)
            moved = abs(found - before).max()
            agreed = agreed + 1 if moved < SETTLED else 0
            if rings >= MOST_RINGS and not agreed:
                log.warning("The Sun's level jumps leave P_ee uncertain by up to %.1g.", moved)
                break
        return found

    def of_sets(
        self, sets: Array, energy_mev: Array, solver: str, noise: Noise = QUIET
    ) -> MassFractions:
        """Return what leaves the Sun, by the config's `solver` or by the noise's own equation."""
        if_adiabatic: Solver = self.adiabatic if solver == "adiabatic" else self.in_full
        if_jumping: Solver = self.settled if self.accuracy is Accuracy.CURVES else self.roughly
        if noise:
            if_adiabatic = partial(self.with_noise, noise=noise)
            if_jumping = partial(self._jumping_with_noise, noise=noise, sets=sets)
        modes = self.hamiltonian.modes(sets, energy_mev)
        found = np.empty(modes.shape)
        for part in batches(modes.size, kernels.MODES_AT_ONCE, "Sun"):
            some, own = modes.take(part), found[:, part]
            is_adiabatic = self.stretches.are_adiabatic(some)
            for which, solve in ((is_adiabatic, if_adiabatic), (~is_adiabatic, if_jumping)):
                if which.any():
                    own[:, which] = solve(some.take(which))
        return MassFractions(found.reshape(self.hamiltonian.states, len(sets), -1))
