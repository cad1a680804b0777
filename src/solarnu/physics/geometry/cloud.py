"""Seen from the Earth, a source's production region is a small cloud of directions."""

import numpy as np

from solarnu.core.constants import SUN_RADIUS_KM, Array


def projected_moment(radius_rsun: Array, production: Array, order: int) -> float:
    """Return the moment ⟨bⁿ⟩ of the impact parameter b, in solar radii, for even n.

    A shell of radius r projects to b = r sin θ, and ⟨sinⁿθ⟩ over a sphere is n!!/(n + 1)!!.
    """
    on_sphere = np.prod([n / (n + 1) for n in range(2, order + 1, 2)])
    return float(on_sphere * np.average(radius_rsun**order, weights=production))


def cloud_width_km(radius_rsun: Array, production: Array) -> float:
    """Return the cloud's width √(⟨b²⟩/2).

    Over the Sun's distance, it is the angular width σ_tan: the arctangent changes that by 10⁻⁷.
    """
    return float(SUN_RADIUS_KM * np.sqrt(projected_moment(radius_rsun, production, 2) / 2))
