"""Rays are straight lines from a detector, in Earth-fixed Cartesian coordinates."""

from dataclasses import dataclass

import numpy as np

from solarnu.core.constants import Array


@dataclass(frozen=True)
class Rays:
    """The lines origin_km + s · direction, with one for each row of `direction`."""

    origin_km: Array
    direction: Array

    def at(self, ray: Array, s_km: Array) -> Array:
        """Return the points (..., 3) at these distances along these rays. The two broadcast."""
        return self.origin_km + s_km[..., None] * self.direction.take(ray, axis=0)

    def crossings_km(self, radius_km: Array | float) -> tuple[Array, Array]:
        """Return where each line enters and leaves each sphere, as (ray, sphere). A miss is NaN."""
        closest_km = -(self.direction @ self.origin_km)[:, None]
        start_km = float(np.linalg.norm(self.origin_km))
        square = closest_km**2 + (radius_km - start_km) * (radius_km + start_km)
        half_km = np.sqrt(np.where(square >= 0, square, np.nan))
        return closest_km - half_km, closest_km + half_km


def in_order(ray: Array, s_km: Array) -> Array:
    """Return a key that sorts points by their ray, and then along it."""
    return ray * 2.0**14 + s_km  # no chord is that long


def radius_km(points_km: Array) -> Array:
    """Return the distance from the Earth's centre of points of shape (..., 3)."""
    return np.sqrt(np.einsum("...i,...i", points_km, points_km))
