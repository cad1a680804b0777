"""This module estimates the time and the memory that a scenario's kernels take.

The times are those of `make bench` on a 2.5 GHz AVX2 core, rounded up. The counts of numbers that a
stage holds at its peak are those that `python -m benchmarks memory` measures. A mode is one set of
oscillation parameters at one energy.
"""

import math
from dataclasses import dataclass

from solarnu.core.cost import BASE_MB, Cost
from solarnu.kernels.arguments import EarthSolver
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.models.noise import Noise

#: A layer of Strang in double precision, and in single, and the layers of the mean chord.
STRANG_LAYER_S, SINGLE_LAYER_S, AUTOMATIC_LAYERS = 1.4e-9, 0.8e-9, 6000
#: One mode along a chord of slabs, and along a ray of CF4, at the usual tolerances.
SLAB_CHORD_S, CF4_RAY_S, USUAL_SUN_TOLERANCE = 0.3e-6, 1.5e-3, 5e-6
#: The same by the general kernels with three states, and their adiabatic Sun with its test.
GENERAL_CHORD_S, GENERAL_RAY_S, GENERAL_ADIABATIC_S = 0.8e-6, 0.3e-3, 2e-5
#: The modes of a fit's general table of the Earth, for one set and for a whole map.
POINT_MODES, MAP_MODES = 50, 4500
#: A fit that follows only ν₁ and ν₂ is this many times faster than by the general kernels.
LIGHT_PAIR_SPEED_UP = 10
#: Below these |Δm²₄₁|, in eV², a sterile state may make levels jump in the Sun, and may have the
#: mass of ν₂ or ν₃ somewhere on a map.
JUMPS_EV2, MEETS_OTHERS_EV2 = 1e-2, 3e-3
#: The shares of a fit's modes at which levels may jump, where any do.
JUMPING_WITH_NSI, JUMPING_WITH_STERILE = 0.03, 0.15
#: Where levels jump: a ray on the coarser mesh, all the rings that are tried, and the last try's.
ROUGH_RAY_S, SETTLING_RINGS, MOST_SETTLING_RINGS = 3e-5, 3000, 8000
#: One mode in a noisy Sun. Cells of this length double that, as they need more shells.
NOISY_MODE_S, DOUBLING_CELL_KM = 1.2e-5, 1200
#: A model's hooks, at one value of its parameters. A smooth flight takes far less.
HOOKS_S = 0.1


@dataclass(frozen=True)
class Costs:
    """The estimates of time and memory for the standard kernels."""

    noise: Noise

    #: Whether a `Model` takes microseconds for a point, or little more with noise.
    is_quick = True
    #: The numbers that a stage holds for each piece of a chord, each mode of the ensemble, each
    #: point of a curve and each cell of a wave.
    piece_numbers, sample_numbers, curve_numbers, wave_numbers = 17, 36, 1, 22
    #: The sets of oscillation parameters that the ensemble's table is made at, for each knot.
    table_nodes = 1
    #: Each job of a scan sets up the whole likelihood, so it takes at least so many points.
    scan_points_per_job = 12

    @property
    def strength(self) -> float:
        """How much stronger than standard the matter term is. Stronger matter is cut finer."""
        return 1

    @property
    def earth_numbers(self) -> int:
        """The numbers that the Earth's kernel gives for one mode."""
        return 9

    @property
    def wave_factors(self) -> tuple[float, float]:
        """How many times longer than with CF4 a wave's kernel takes, and laying out its rays."""
        return 1, 1

    @property
    def fit_sets(self) -> int:
        """The sets of oscillation parameters at which a fit evaluates χ²."""
        return 12_000 if self.is_quick and not self.noise else 1700

    def _noise_s(self, modes: int) -> float:
        return (
            NOISY_MODE_S * (1 + self.noise.cell_km / DOUBLING_CELL_KM) * modes if self.noise else 0
        )

    def sun_propagates(self, solver: str) -> bool:
        """Return whether this solver runs a kernel that a GPU could take."""
        return solver != "adiabatic" and not self.noise

    def sun(self, solver: str, rings: int, tolerance: float, energies: int, sets: int) -> Cost:
        """Return the cost of one source's Sun. Noise is computed twice, to check its equation."""
        if not self.noise:
            return self._smooth_sun(solver, rings, tolerance, energies, sets)
        modes = energies * sets
        return Cost(
            GENERAL_ADIABATIC_S * modes + 2 * self._noise_s(modes), 3, BASE_MB + 3e-4 * modes
        )

    def _smooth_sun(
        self, solver: str, rings: int, tolerance: float, energies: int, sets: int
    ) -> Cost:
        if solver == "adiabatic":
            return Cost(0, 0.1 + 1e-5 * energies * sets, BASE_MB + 1.5e-4 * energies * sets)
        cells = (USUAL_SUN_TOLERANCE / tolerance) ** 0.35
        return Cost(
            CF4_RAY_S * cells * rings * energies * (sets + 1),
            3 + 0.05 * cells * rings,
            600 + 4 * cells * min(rings, 100) + 1e-3 * energies * sets,
        )

    def chord_s(self, solver: EarthSolver, is_coherent: bool, pieces: float) -> float:
        """Return the time of one mode along a chord with so many times the usual pieces."""
        if solver.name == "slab":
            return SLAB_CHORD_S * pieces
        layer_s = STRANG_LAYER_S if solver.layers or is_coherent else SINGLE_LAYER_S
        return layer_s * (solver.layers or AUTOMATIC_LAYERS)

    def fit_s(self, sets: int, modes: int, rings: int, paths: float) -> float:
        """Return the time of the Sun and of so many usual paths, for χ² at so many sets."""
        return self._noise_s(modes)

    def model_s(self, modes: int, paths: float) -> float:
        """Return the time of the Sun and of so many usual paths, for a `Model` at so many modes."""
        return self._noise_s(modes)


@dataclass(frozen=True)
class HookCosts(Costs):
    """The estimates for the standard kernels, under a model that acts in flight or in a detector.

    The model's hooks are called anew for each value of its parameters.
    """

    is_quick = False
    sample_numbers, curve_numbers = 60, 2
    scan_points_per_job = 48

    def fit_s(self, sets: int, modes: int, rings: int, paths: float) -> float:
        return HOOKS_S + self._noise_s(modes)

    def model_s(self, modes: int, paths: float) -> float:
        return HOOKS_S + self._noise_s(modes)


@dataclass(frozen=True)
class GeneralCosts(Costs):
    """The estimates of time and memory for the general kernels."""

    hamiltonian: Hamiltonian

    is_quick = False
    piece_numbers, sample_numbers, curve_numbers, wave_numbers = 28, 70, 10, 48
    table_nodes = 4
    scan_points_per_job = 6

    @property
    def strength(self) -> float:
        return max(self.hamiltonian.strength, 1)

    @property
    def earth_numbers(self) -> int:
        return 9 * self.hamiltonian.states

    @property
    def _slowdown(self) -> float:
        """Four states take twice as long as three, and stronger matter has more pieces."""
        return (self.hamiltonian.states - 2) * self.strength**0.5

    @property
    def wave_factors(self) -> tuple[float, float]:
        return 3 * self._slowdown, 3

    @property
    def _may_jump(self) -> bool:
        """A guess at what the test of the gaps between the Sun's levels will say."""
        electron, proton, neutron = (abs(each[0, 1:]).sum() for each in self.hamiltonian.couplings)
        is_strong = electron + proton + neutron / 2 > 0.3
        is_users = any(each.overrides("hamiltonian") for each in self.hamiltonian.effects)
        return self.hamiltonian.has_sterile_below(JUMPS_EV2) or is_strong or is_users

    def sun_propagates(self, solver: str) -> bool:
        return (solver != "adiabatic" or self._may_jump) and not self.noise

    def _rays_mb(self, rings: int, tolerance: float) -> float:
        """The general solver holds all of its rays through the Sun at once."""
        return 0.3 * rings * (USUAL_SUN_TOLERANCE / tolerance) ** 0.25 * self.strength**0.5

    def _smooth_sun(
        self, solver: str, rings: int, tolerance: float, energies: int, sets: int
    ) -> Cost:
        """Only the first two sets get as many rings as their level jumps need."""
        modes, rays_mb = energies * sets, 0.0
        kernel_s = GENERAL_ADIABATIC_S * modes
        if solver != "adiabatic":
            kernel_s += GENERAL_RAY_S * (USUAL_SUN_TOLERANCE / tolerance) ** 0.25 * rings * modes
            rays_mb += self._rays_mb(rings, tolerance)
        if self._may_jump:
            kernel_s += ROUGH_RAY_S * (rings * modes + SETTLING_RINGS * energies * min(sets, 2))
            rays_mb += self._rays_mb(MOST_SETTLING_RINGS, min(200 * tolerance, 1e-3))
        return Cost(self._slowdown * kernel_s, 3 + 0.02 * rays_mb, BASE_MB + rays_mb + 3e-4 * modes)

    def chord_s(self, solver: EarthSolver, is_coherent: bool, pieces: float) -> float:
        return GENERAL_CHORD_S * self._slowdown * pieces

    def _scanned_sun_s(self, modes: int, rings: int) -> float:
        """The Sun is then adiabatic, but for the share of the modes at which levels may jump."""
        mode_s = GENERAL_ADIABATIC_S / 2  # the low energies are quick
        if self._may_jump:
            is_light = self.hamiltonian.has_sterile_below(JUMPS_EV2)
            mode_s += (JUMPING_WITH_STERILE if is_light else JUMPING_WITH_NSI) * ROUGH_RAY_S * rings
        return self._slowdown * mode_s * modes + self._noise_s(modes)

    def fit_s(self, sets: int, modes: int, rings: int, paths: float) -> float:
        """One table serves a whole map, but with a light sterile state each set needs one."""
        fineness = min(math.ceil(self.strength / 3), 4)
        in_tables = min(POINT_MODES * sets, MAP_MODES) * (1 + fineness) / 2
        if (
            self.hamiltonian.has_sterile_below(MEETS_OTHERS_EV2)
            or self.hamiltonian.depends_on_energy
        ):
            in_tables = POINT_MODES * sets
        path_s = GENERAL_CHORD_S * (self.hamiltonian.states - 2) * in_tables * fineness
        by_general_kernels_s = paths * path_s + self._scanned_sun_s(modes, rings)
        is_fast = self.hamiltonian.suits_fast_fit and not self.noise
        return by_general_kernels_s / (LIGHT_PAIR_SPEED_UP if is_fast else 1)

    def model_s(self, modes: int, paths: float) -> float:
        """Each set crosses every path."""
        earth_s = GENERAL_CHORD_S * self._slowdown * paths * modes
        return earth_s + self._scanned_sun_s(modes, SETTLING_RINGS)
