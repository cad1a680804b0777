"""PREM is the Preliminary Reference Earth Model (Dziewonski and Anderson 1981)."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from solarnu.core.constants import EARTH_RADIUS_KM, Array


class Shell(NamedTuple):
    """A shell up to `top_km`, whose density in g/cm³ is a cubic in r / 6371 km.

    A user's table may also give the electron fraction, as a line in the same variable.
    """

    top_km: float
    coefficients: tuple[float, float, float, float]
    material: str
    electron_fraction: tuple[float, float] | None = None


CORE_RADIUS_KM = 3480.0
MOHO_RADIUS_KM = 6346.6

_DEEP = (
    Shell(1221.5, (13.0885, 0, -8.8381, 0), "core"),
    Shell(CORE_RADIUS_KM, (12.5815, -1.2638, -3.6426, -5.5281), "core"),
    Shell(5701.0, (7.9565, -6.4761, 5.5283, -3.0807), "mantle"),
    Shell(5771.0, (5.3197, -1.4836, 0, 0), "mantle"),
    Shell(5971.0, (11.2494, -8.0298, 0, 0), "mantle"),
    Shell(6151.0, (7.1089, -3.8045, 0, 0), "mantle"),
)
_TOP_MANTLE = Shell(MOHO_RADIUS_KM, (2.6910, 0.6924, 0, 0), "mantle")
_LOWER_CRUST = Shell(6356.0, (2.9, 0, 0, 0), "crust")
_UPPER_CRUST = Shell(6368.0, (2.6, 0, 0, 0), "crust")
_OCEAN = Shell(EARTH_RADIUS_KM, (1.02, 0, 0, 0), "water")

PREM = (*_DEEP, _TOP_MANTLE, _LOWER_CRUST, _UPPER_CRUST, _OCEAN)
PREM_ROCK = (*_DEEP, _TOP_MANTLE, _LOWER_CRUST, _UPPER_CRUST._replace(top_km=EARTH_RADIUS_KM))
#: What lies under a 3D lithosphere: the mantle goes on up, to meet a lid of any thickness.
PREM_MANTLE = (*_DEEP, _TOP_MANTLE._replace(top_km=EARTH_RADIUS_KM))

CREDIT = "PREM, by Dziewonski and Anderson (1981)"


def density_g_cm3(radius_km: Array) -> Array:
    """Return PREM's density at these radii."""
    shell = np.searchsorted([each.top_km for each in PREM[:-1]], radius_km)
    cubics = np.array([each.coefficients for each in PREM])[shell]
    return polyval(radius_km / EARTH_RADIUS_KM, cubics.T, tensor=False)
