"""The Preliminary Reference Earth Model (Dziewonski and Anderson 1981)."""

from typing import NamedTuple

from solarnu.constants import EARTH_RADIUS_KM


class Shell(NamedTuple):
    """Density in g/cm³ as a cubic in r / 6371 km, from the shell below up to `top_km`."""

    top_km: float
    coefficients: tuple[float, float, float, float]
    material: str


CORE_RADIUS_KM = 3480.0
CORE_ELECTRON_FRACTION = 0.467
ELECTRON_FRACTION = 0.5  # everywhere else, water and ice too, as the paper's table implies

_DEEP = (
    Shell(1221.5, (13.0885, 0, -8.8381, 0), "core"),
    Shell(CORE_RADIUS_KM, (12.5815, -1.2638, -3.6426, -5.5281), "core"),
    Shell(5701.0, (7.9565, -6.4761, 5.5283, -3.0807), "mantle"),
    Shell(5771.0, (5.3197, -1.4836, 0, 0), "mantle"),
    Shell(5971.0, (11.2494, -8.0298, 0, 0), "mantle"),
    Shell(6151.0, (7.1089, -3.8045, 0, 0), "mantle"),
)
_TOP_MANTLE = Shell(6346.6, (2.6910, 0.6924, 0, 0), "mantle")
_LOWER_CRUST = Shell(6356.0, (2.9, 0, 0, 0), "crust")
_UPPER_CRUST = Shell(6368.0, (2.6, 0, 0, 0), "crust")
_OCEAN = Shell(EARTH_RADIUS_KM, (1.02, 0, 0, 0), "water")

PREM = (*_DEEP, _TOP_MANTLE, _LOWER_CRUST, _UPPER_CRUST, _OCEAN)
PREM_ROCK = (*_DEEP, _TOP_MANTLE, _LOWER_CRUST, _UPPER_CRUST._replace(top_km=EARTH_RADIUS_KM))
#: What lies under a 3D lithosphere: the mantle goes on up, to meet a lid of any thickness.
PREM_MANTLE = (*_DEEP, _TOP_MANTLE._replace(top_km=EARTH_RADIUS_KM))

CREDIT = "PREM, by Dziewonski and Anderson (1981)"
