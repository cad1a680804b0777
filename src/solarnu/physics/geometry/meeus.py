"""These are the low-order solar coordinates of Meeus, Astronomical Algorithms, ch. 12, 22, 25."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from solarnu.core.constants import AU_KM, DAY_S, Array

J2000_S = 946_728_000  # 2000-01-01 12:00, in seconds since 1970


def meeus_sun_km(time_s: Array) -> Array:
    """Return the geometric Sun in Earth-fixed axes, (time, 3). UTC stands in for TT and UT1."""
    days = (time_s - J2000_S) / DAY_S
    t = days / 36525
    anomaly = np.radians(polyval(t, [357.52911, 35999.05029, -0.0001537]))
    eccentricity = polyval(t, [0.016708634, -0.000042037, -0.0000001267])
    centre = np.radians(
        polyval(t, [1.914602, -0.004817, -0.000014]) * np.sin(anomaly)
        + polyval(t, [0.019993, -0.000101]) * np.sin(2 * anomaly)
        + 0.000289 * np.sin(3 * anomaly)
    )
    longitude = np.radians(polyval(t, [280.46646, 36000.76983, 0.0003032])) + centre
    distance_au = (
        1.000001018 * (1 - eccentricity**2) / (1 + eccentricity * np.cos(anomaly + centre))
    )
    obliquity = np.radians(polyval(t, [84381.448, -46.8150, -0.00059, 0.001813]) / 3600)
    sidereal = np.radians(280.46061837 + 360.98564736629 * days + 0.000387933 * t**2)
    equator = (np.cos(longitude) + 1j * np.cos(obliquity) * np.sin(longitude)) / np.exp(
        1j * sidereal
    )
    unit = np.column_stack([equator.real, equator.imag, np.sin(obliquity) * np.sin(longitude)])
    return AU_KM * distance_au[:, None] * unit
