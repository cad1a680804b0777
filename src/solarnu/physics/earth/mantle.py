"""This module interpolates a 3D mantle from a grid of densities."""

import numpy as np
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

from solarnu.core.constants import EARTH_RADIUS_KM, Array
from solarnu.physics.earth.prem import CORE_RADIUS_KM
from solarnu.physics.earth.rays import radius_km

CORE_DEPTH_KM = EARTH_RADIUS_KM - CORE_RADIUS_KM


class Mantle:
    """A mantle that is trilinear between its file's first and last depths, above the core."""

    def __init__(self, dataset: xr.Dataset) -> None:
        depth_km = dataset["depth_km"].values
        #: The rising radii at which the density may jump or bend.
        self.levels_km = np.unique(EARTH_RADIUS_KM - depth_km.clip(0, CORE_DEPTH_KM))
        self._latitude_deg = dataset["latitude_deg"].values
        rising_km = depth_km + 1e-9 * np.arange(len(depth_km))
        self._interpolate = RegularGridInterpolator(
            (rising_km, self._latitude_deg, dataset["longitude_deg"].values),
            dataset["density_g_cm3"].values,
            bounds_error=False,
            fill_value=None,
        )

    def density_g_cm3(self, points_km: Array) -> Array:
        """Return the density at Earth-fixed points of shape (..., 3)."""
        x, y, z = np.moveaxis(points_km, -1, 0)
        latitude_deg = np.degrees(np.arctan2(z, np.hypot(x, y))).clip(*self._latitude_deg[[0, -1]])
        depth_km = EARTH_RADIUS_KM - radius_km(points_km)
        return self._interpolate((depth_km, latitude_deg, np.degrees(np.arctan2(y, x))))
