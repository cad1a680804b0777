"""This module estimates a wave's cost on a 2.5 GHz AVX2 core, and refuses too short a wave."""

from solarnu.core.constants import SUN_RADIUS_KM
from solarnu.core.progress import work_in_words
from solarnu.physics.models.wave import Wave
from solarnu.physics.sun.wave.shape import azimuths

SHORTEST_KM, MOST_RINGS = 10, 8192
#: The time of one cell of CF4 at one energy. The hardest modes count as a full set of lanes.
CELL_S, LANES = 5e-8, 16
#: Laying out one cell. Some modes need a mesh that is twice as fine, so a ray is laid out with
#: three times its cells in all.
LAYOUT_CELL_S, LAYOUTS_OF_RAY = 2e-7, 3
SMOOTH_RAY_CELLS = 5500
#: A longer wave has no resonance with solar neutrinos, and so takes only the rings of a smooth Sun.
RESONANT_KM, SMOOTH_RINGS, STRONG_WAVE_RINGS = 1000, 200, 3000
#: ⁸B's whole curve, in both orderings.
USUAL_MODES = 256


def cells_on_ray(amplitude: float, turns: float) -> float:
    """Return the cells on a ray, which is a little longer than a radius of `turns` wavelengths."""
    return max(1.2 * turns * (3.5 + 20 * amplitude**0.5), SMOOTH_RAY_CELLS)


def _rings(wave: Wave, shortest_km: float, fewest_rings: int) -> tuple[float, float]:
    """Return the rings that most modes need, and the far more that a resonance needs."""
    usual = worst = max(SMOOTH_RINGS, 1.5 * fewest_rings)
    if shortest_km < RESONANT_KM:
        usual = max(usual, min(SMOOTH_RINGS + 3e5 * wave.amplitude**2, STRONG_WAVE_RINGS))
        worst = min(usual + 5e6 * wave.amplitude**2, MOST_RINGS)
    return usual, worst


def phase_s(
    wave: Wave, turns: float, shortest_km: float, modes: int, fewest_rings: int = 0
) -> float:
    """Return a guess at the time that CF4 takes for one phase of the wave."""
    usual, worst = _rings(wave, shortest_km, fewest_rings)
    rays = (usual * max(modes - LANES, 0) + worst * LANES) * len(azimuths(wave, turns))
    return CELL_S * cells_on_ray(wave.amplitude, turns) * rays


def layout_s(
    wave: Wave, turns: float, shortest_km: float, fewest_rings: int, more_rings: float = 1
) -> float:
    """Return a guess at the time that NumPy takes to lay out the rays of one phase, on one thread.

    All modes share the rays, so the hardest mode decides. A stricter target takes `more_rings`
    times as many rings.
    """
    _, worst = _rings(wave, shortest_km, fewest_rings)
    rays = min(worst * more_rings, MOST_RINGS) * len(azimuths(wave, turns))
    return LAYOUT_CELL_S * cells_on_ray(wave.amplitude, turns) * rays * LAYOUTS_OF_RAY


def too_short(shortest_km: float, amplitude: float = 0.02, turns: float | None = None) -> str:
    """Return why a wave is too short, or "". Without `turns` the wave is a sine."""
    if shortest_km >= SHORTEST_KM * (1 - 1e-9):
        return ""
    turns = turns or SUN_RADIUS_KM / shortest_km
    core_s = phase_s(Wave(amplitude, None, 0, 0), turns, shortest_km, USUAL_MODES)
    return (
        f"a wave of {shortest_km:.3g} km is too short to resolve. Each ray would have "
        f"{cells_on_ray(amplitude, turns):,.0f} cells, and one phase of ⁸B would cost about "
        f"{work_in_words(core_s)}. The shortest that is taken is {SHORTEST_KM} km"
    )
