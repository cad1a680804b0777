"""A place on the Earth, and its local axes."""

from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array


class Place(NamedTuple):
    """Geodetic coordinates (WGS 84)."""

    latitude_deg: float
    longitude_deg: float
    elevation_m: float = 0.0

    def axes(self) -> Array:
        """East, north and up, as rows, in Earth-fixed coordinates."""
        latitude, longitude = np.radians([self.latitude_deg, self.longitude_deg])
        east = np.array([-np.sin(longitude), np.cos(longitude), 0])
        outward = np.array([np.cos(longitude), np.sin(longitude), 0])
        up = np.cos(latitude) * outward + [0, 0, np.sin(latitude)]
        return np.array([east, np.cross(up, east), up])


def towards_sun(nadir_deg: Array, azimuth_deg: Array) -> Array:
    """Unit vectors (east, north, up). Nadir 0 is straight below; azimuth runs north to east."""
    nadir, azimuth = np.radians(nadir_deg), np.radians(azimuth_deg)
    level = np.sin(nadir)
    return np.column_stack([level * np.sin(azimuth), level * np.cos(azimuth), -np.cos(nadir)])
