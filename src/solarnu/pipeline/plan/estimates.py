"""Estimates the geometry's time on a 2.5 GHz AVX2 core. The scenario knows its kernels' costs."""

#: The usual `earth.tolerance`.
USUAL_TOLERANCE = 5e-5
#: The ensemble's table has so many knots. Its terms in θ₁₂ cost as much as so many more paths.
TABLE_MODES, TABLE_EXTRA_PATHS = 800, 1600
#: Tracing one chord through the hybrid, and through a 1D Earth.
HYBRID_TRACING_S, RADIAL_TRACING_S = 1.5e-4, 1e-5
#: Drawing and writing one event, beside its tracing.
EVENT_S = 2e-5
#: Of clustering, for each medoid, by the distance.
MEDOID_S = {"nadir": 1e-4, "paper": 2e-4}


def pieces_of_chord(shells: float, tolerance: float) -> float:
    """Return the pieces of a chord that crosses so many shells twice, and is cut to a tolerance."""
    return 2 * shells + 12 * (USUAL_TOLERANCE / tolerance) ** 0.25


def tracing_s(earth_kind: str) -> float:
    """Return the time to trace one chord through this kind of Earth."""
    return HYBRID_TRACING_S if earth_kind == "hybrid" else RADIAL_TRACING_S
