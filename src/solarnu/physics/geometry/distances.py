"""This module says how a sky bin's flux is spread over the distances from the Sun.

The orbit changes the distance by ±1.7 %, and the nights are long in one season and the days in the
other. Only a model that acts in flight needs more than the mean of 1/R².
"""

from typing import TYPE_CHECKING

import numpy as np

from solarnu.core.constants import AU_KM, Array

if TYPE_CHECKING:  # a stored `Model` imports this module, and does not wait for SciPy
    from solarnu.physics.geometry.track import Track

#: The flux is shared among these distances, which cover the orbit in any year.
DISTANCES_KM = AU_KM * np.linspace(0.98, 1.02, 129)
#: The edges of equal bands of cos(zenith), of which one is the horizon.
BAND_EDGES = np.linspace(-1, 1, 101)


def between(distance_km: Array) -> tuple[Array, Array]:
    """Return the last of `DISTANCES_KM` below each distance, and the share of a step beyond it."""
    place = (distance_km - DISTANCES_KM[0]) / (DISTANCES_KM[1] - DISTANCES_KM[0])
    nearer = place.astype(int).clip(0, len(DISTANCES_KM) - 2)
    return nearer, place - nearer


def by_band_and_distance(track: "Track") -> Array:
    """Return the track's weight, as (band, distance).

    Each sample is shared between the two nearest distances, so that the mean distance is kept.
    """
    bands, count = len(BAND_EDGES) - 1, len(DISTANCES_KM)
    band = ((track.cos_zenith + 1) * (bands / 2)).astype(int).clip(max=bands - 1)
    nearer, beyond = between(track.distance_km)
    cell, weight = band * count + nearer, track.weight
    of_farther = weight * beyond
    summed = np.bincount(cell, weight - of_farther, bands * count)
    summed += np.bincount(cell + 1, of_farther, bands * count)
    return summed.reshape(bands, count)


def in_slices(table: Array, cos_zenith: Array) -> Array:
    """Return each slice's shares of the distances, as (slice, distance), from the table above.

    The slices lie between these rising edges. One with no livetime has NaN.
    """
    low = np.maximum(cos_zenith[:-1, None], BAND_EDGES[:-1])
    high = np.minimum(cos_zenith[1:, None], BAND_EDGES[1:])
    weight = (high - low).round(12).clip(min=0) @ table
    total = weight.sum(axis=1, keepdims=True)
    return weight / np.where(total > 0, total, np.nan)


def by_day_and_night(table: Array) -> Array:
    """Return the day's and then the night's shares of the distances."""
    return in_slices(table, np.array([-1, 0, 1]))[::-1]
