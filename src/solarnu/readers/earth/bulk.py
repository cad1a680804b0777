"""This module checks a 1D Earth against the real Earth's mass and moment of inertia."""

import numpy as np

from solarnu.core.constants import EARTH_RADIUS_KM, Array

#: PREM's, which was fitted to the measured ones. The factor is I / MR²: 0.4 for a uniform ball.
MASS_KG, INERTIA_FACTOR = 5.973e24, 0.3308
#: An Earth of two or three shells with round densities is still within these.
MASS_SLACK, INERTIA_SLACK = 0.06, 0.02
_KG_PER_G_CM3_KM3 = 1e12


def mass_and_inertia(radius_km: Array, density_g_cm3: Array) -> tuple[float, float]:
    """Return the mass in kg and I / MR² of shells (shell, side), each linear between its sides."""
    nodes, weights = np.polynomial.legendre.leggauss(3)  # exact for ρ r⁴
    along = (nodes + 1) / 2
    r_km = radius_km[:, :1] + along * np.diff(radius_km)
    density = density_g_cm3[:, :1] + along * np.diff(density_g_cm3)
    volumes_km3 = 4 * np.pi * r_km**2 * np.diff(radius_km) * weights / 2
    masses_kg = _KG_PER_G_CM3_KM3 * density * volumes_km3
    mass_kg, moment = masses_kg.sum(), 2 / 3 * (masses_kg * (r_km / EARTH_RADIUS_KM) ** 2).sum()
    return mass_kg, moment / mass_kg if mass_kg else INERTIA_FACTOR


def unlike_the_earth(mass_kg: float, inertia_factor: float) -> list[str]:
    """Return a list with one message if the mass or I / MR² is far from the Earth's, or else []."""
    misses = []
    if abs(mass_kg / MASS_KG - 1) > MASS_SLACK:
        misses.append(f"its mass is {mass_kg / MASS_KG:.3g} times the Earth's")
    if abs(inertia_factor - INERTIA_FACTOR) > INERTIA_SLACK:
        rises = ", so its density rises outwards" if inertia_factor > 0.401 else ""
        misses.append(
            f"its moment of inertia is {inertia_factor:.3f} MR², "
            f"and the Earth's is {INERTIA_FACTOR:.3f}{rises}"
        )
    return ["; ".join(misses)] if misses else []
