"""How long the stages take. `memory` says how much memory most of them need.

The rates are those of `make bench` on a 2.5 GHz AVX2 core, rounded up.
"""

import math
from functools import lru_cache

from solarnu.core.new_physics import NewPhysics
from solarnu.physics.sun.noise import Noise
from solarnu.pipeline.dag.order import Cost
from solarnu.pipeline.plan import memory

#: In double precision, and in single, which automatic layers take if the matching is averaged.
STRANG_LAYER_S, SINGLE_LAYER_S = 1.4e-9, 0.8e-9
#: At the usual `earth.tolerance`.
SLAB_CHORD_S, USUAL_TOLERANCE = 0.3e-6, 5e-5
AUTOMATIC_LAYERS = 6000  # of the mean chord
#: The ensemble's table has so many knots. Its terms in θ₁₂ cost as much as so many more paths.
TABLE_MODES, TABLE_EXTRA_PATHS = 800, 1600
#: Tracing one chord through the hybrid, and through a 1D Earth.
HYBRID_TRACING_S, RADIAL_TRACING_S = 1.5e-4, 1e-5
#: Of clustering, for each medoid, by the distance.
MEDOID_S = {"nadir": 1e-4, "paper": 2e-4}
CF4_CHORD_S = 1.5e-3  # one energy, at a tolerance of 5e-6
#: The general solver's, for one mode and three states: a chord in single precision, a ray of the
#: Sun at a tolerance of 5e-6, and the adiabatic Sun with its test. Four states take twice as long.
GENERAL_CHORD_S, GENERAL_RAY_S, GENERAL_ADIABATIC_S = 0.8e-6, 0.3e-3, 2e-5
GENERAL_TABLE_NODES, GENERAL_POINT_MODES, GENERAL_MAP_MODES = 4, 50, 4500
#: Below this Δm²₄₁, in eV², a sterile state may have the mass of ν₂ or ν₃ somewhere on a map.
MEETS_OTHERS_EV2 = 3e-3
#: The shares of a fit's modes at which levels may jump, where any do.
JUMPING_WITH_NSI, JUMPING_WITH_STERILE = 0.03, 0.15
#: Where levels jump: a ray on the coarser mesh, and all the rings that are tried.
ROUGH_RAY_S, SETTLING_RINGS = 3e-5, 3000
#: The last of those tries has up to so many rings, at 200 times the tolerance.
MOST_SETTLING_RINGS = 8000
#: One mode in a noisy Sun. Cells of this length double that, as they need more shells.
NOISY_MODE_S, DOUBLING_CELL_KM = 1.2e-5, 1200


@lru_cache(maxsize=8)  # each point of a scan asks several times
def strength_of(physics: NewPhysics) -> float:
    return max(physics.strength, 1)


def general_factor(physics: NewPhysics) -> float:
    """Stronger matter is cut into more pieces."""
    return (physics.states - 2) * strength_of(physics) ** 0.5


def _has_light_sterile(physics: NewPhysics) -> bool:
    return abs(physics.dm2_41 or 1) < 1e-2


def general_tables_s(physics: NewPhysics, sets: int) -> float:
    """A fit's tables of the Earth, for one path. They have more knots and terms in stronger matter.

    One table serves a whole map, unless a sterile state is light. Then each set may need its own.
    """
    fineness = min(math.ceil(strength_of(physics) / 3), 4)
    modes = min(GENERAL_POINT_MODES * sets, GENERAL_MAP_MODES) * (1 + fineness) / 2
    if abs(physics.dm2_41 or 1) < MEETS_OTHERS_EV2:
        modes = GENERAL_POINT_MODES * sets
    return GENERAL_CHORD_S * (physics.states - 2) * modes * fineness


def general_sun_of_fit_s(physics: NewPhysics, rings: int, modes: int) -> float:
    """A fit's Sun is adiabatic, but for the share of its modes at which levels may jump."""
    mode_s = GENERAL_ADIABATIC_S / 2  # the low energies are quick
    if may_jump(physics):
        share = JUMPING_WITH_STERILE if _has_light_sterile(physics) else JUMPING_WITH_NSI
        mode_s += share * ROUGH_RAY_S * rings
    return general_factor(physics) * mode_s * modes


def may_jump(physics: NewPhysics) -> bool:
    """A guess at what the test of the gaps will say."""
    electron, proton, neutron = (abs(each[0, 1:]).sum() for each in physics.couplings)
    return _has_light_sterile(physics) or electron + proton + neutron / 2 > 0.3


def general_sun(
    physics: NewPhysics, solver: str, rings: int, tolerance: float, modes: int, settled: int
) -> Cost:
    """Of all the `modes`, the `settled` get as many rings as their level jumps need."""
    kernel_s = GENERAL_ADIABATIC_S * modes
    rays_mb = 0.0
    if solver != "adiabatic":
        kernel_s += GENERAL_RAY_S * (5e-6 / tolerance) ** 0.25 * rings * modes
        rays_mb += memory.sun_rays_mb(rings, tolerance, physics)
    if may_jump(physics):
        kernel_s += ROUGH_RAY_S * (rings * modes + SETTLING_RINGS * settled)
        rays_mb += memory.sun_rays_mb(MOST_SETTLING_RINGS, min(200 * tolerance, 1e-3), physics)
    memory_mb = memory.BASE_MB + rays_mb + 3e-4 * modes
    return Cost(general_factor(physics) * kernel_s, 3 + 0.02 * rays_mb, memory_mb)


def noise_s(noise: Noise, modes: int) -> float:
    return NOISY_MODE_S * (1 + noise.cell_km / DOUBLING_CELL_KM) * modes if noise else 0


def noisy_sun(noise: Noise, modes: int) -> Cost:
    """With the test of the gaps, and the next order."""
    kernel_s = GENERAL_ADIABATIC_S * modes + 2 * noise_s(noise, modes)
    return Cost(kernel_s, 3, memory.BASE_MB + 3e-4 * modes)


def sun(solver: str, rings: int, tolerance: float, energies: int, sets: int) -> Cost:
    if solver == "adiabatic":
        return Cost(0, 0.1 + 1e-5 * energies * sets, memory.BASE_MB + 1.5e-4 * energies * sets)
    cells = (5e-6 / tolerance) ** 0.35
    return Cost(
        CF4_CHORD_S * cells * rings * energies * (sets + 1),
        3 + 0.05 * cells * rings,
        600 + 4 * cells * min(rings, 100) + 1e-3 * energies * sets,
    )


def pieces_of_chord(shells: float, tolerance: float) -> float:
    """A chord crosses each of so many shells twice, and is then cut further to the tolerance."""
    return 2 * shells + 12 * (USUAL_TOLERANCE / tolerance) ** 0.25


def earth_s(solver: str, layers: int, paths: int, modes: int, coherent: bool) -> float:
    if solver == "slab":
        return paths * modes * SLAB_CHORD_S
    layer_s = STRANG_LAYER_S if layers or coherent else SINGLE_LAYER_S
    return paths * modes * layer_s * (layers or AUTOMATIC_LAYERS)
