"""This module describes a place on the Earth, and its local axes."""

from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array


class Place(NamedTuple):
    """A place on the Earth, in geodetic coordinates (WGS 84)."""

    latitude_deg: float
    longitude_deg: float
    elevation_m: float = 0.0

    def axes(self) -> Array:
        """Return east, north and up, as rows, in Earth-fixed coordinates."""
        latitude, longitude = np.radians([self.latitude_deg, self.longitude_deg])
        east = np.array([-np.sin(longitude), np.cos(longitude), 0])
        outward = np.array([np.cos(longitude), np.sin(longitude), 0])
        up = np.cos(latitude) * outward + [0, 0, np.sin(latitude)]
        return np.array([east, np.cross(up, east), up])


def towards_sun(nadir_deg: Array, azimuth_deg: Array) -> Array:
    """Return unit vectors (east, north, up). Nadir 0 is straight below, and azimuth 90° is east."""
    nadir, azimuth = np.radians(nadir_deg), np.radians(azimuth_deg)
    level = np.sin(nadir)
    return np.column_stack([level * np.sin(azimuth), level * np.cos(azimuth), -np.cos(nadir)])
