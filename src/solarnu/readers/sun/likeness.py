"""This module checks that a solar model resembles the built-in one, as any of today's Sun must."""

from functools import cache

import numpy as np

from solarnu.core.constants import Array
from solarnu.physics.sun import profiles

#: The standard models have 100 to 103 mol/cm³ at the centre, where the mass density is 150 g/cm³.
DENSITY_SLACK = 0.2
#: They agree on each source's mean radius to 0.01, and on ¹³N's, which has two peaks, to 0.07.
RADIUS_SLACK = 0.1
#: A table of so few rows gets twice that.
COARSE_ROWS = 30


def _mean_rsun(radius_rsun: Array, production: Array) -> float:
    weights = production * np.gradient(radius_rsun)
    return float(np.average(radius_rsun, weights=weights)) if weights.any() else 0.0


@cache
def _usual_mean_rsun(source: str) -> float:
    radius_rsun = np.linspace(0, profiles.PRODUCTION_EDGE_RSUN, 501)
    return _mean_rsun(radius_rsun, profiles.production(radius_rsun, source))


def is_made_where(source: str, radius_rsun: Array, production: Array) -> bool:
    """Return whether this production per unit radius has the source's usual mean radius."""
    slack = RADIUS_SLACK if len(radius_rsun) > COARSE_ROWS else 2 * RADIUS_SLACK
    return abs(_mean_rsun(radius_rsun, production) / _usual_mean_rsun(source) - 1) < slack


def is_per_volume(source: str, radius_rsun: Array, production: Array) -> bool:
    """Return whether the production seems to be given per volume, and not per unit radius.

    Production per unit radius vanishes at the centre, where that per volume is near its peak.
    """
    peaks_at_centre = radius_rsun[0] < 0.01 and production[0] > production.max() / 2
    return (
        peaks_at_centre
        and not is_made_where(source, radius_rsun, production)
        and is_made_where(source, radius_rsun, radius_rsun**2 * production)
    )


def unlike_the_sun(
    source: str, radius_rsun: Array, electrons: Array, production: Array
) -> list[str]:
    """Return a message for each way in which these profiles differ from the built-in Sun's."""
    misses = []
    usual = float(profiles.electrons_mol_cm3(radius_rsun[:1])[0])
    if abs(electrons[0] / usual - 1) > DENSITY_SLACK:
        miss = (
            f"its electron density starts at {electrons[0]:.3g} mol/cm³, "
            f"and the Sun's at {usual:.3g}"
        )
        if electrons[0] > 1.35 * usual:
            miss += "; that would suit the mass density in g/cm³"
        misses.append(miss)
    if electrons[-1] >= electrons[0]:
        misses.append("its electron density does not fall outwards")
    if not is_made_where(source, radius_rsun, production):
        own_rsun, usual_rsun = _mean_rsun(radius_rsun, production), _usual_mean_rsun(source)
        misses.append(
            f"it makes {source} at a mean radius of {own_rsun:.3g} solar radii, and the Sun at "
            f"{usual_rsun:.3g}. Production is read per unit radius, and not per zone or per volume"
        )
    return misses
