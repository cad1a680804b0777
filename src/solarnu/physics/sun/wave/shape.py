"""This module gives the shape of a wave in the Sun's density, in radius and in angle."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from solarnu.core.constants import SUN_RADIUS_KM, Array
from solarnu.physics.models.wave import Wave

#: The points of P_l^m between the poles, for each unit of the degree. It is linear between them.
POINTS_PER_DEGREE = 1000
#: In a table, a swing smaller than this share of the peak is rounding. One over the second counts
#: for the shortest wavelength.
ROUNDING, NOTABLE_SWING = 1e-3, 0.05
#: A long wave has at most this many wavelengths in the Sun's radius, of 2000 km each.
MOST_TURNS_OF_LONG = 350
#: An edge from zero to the peak gets the cells of so many wavelengths. A jump is such an edge, of
#: this width.
TURNS_PER_RISE, JUMP_KM = 1, 1e-3


def azimuths(wave: Wave, turns: float) -> Array:
    """Return the azimuths of one ring, for so many wavelengths from the centre to the surface.

    A long wave's first order cancels over the source, and one azimuth a ring would leave some of
    it. Around a ring it has harmonics up to the degree, either all odd or all even.
    """
    if turns > MOST_TURNS_OF_LONG:
        return np.zeros(1)
    if (wave.degree + wave.order) % 2:
        return np.array([0, np.pi])
    return np.linspace(0, np.pi, wave.degree // 2 + 1, endpoint=False)


class Sine(NamedTuple):
    """A radial shape that is a sine of one wavelength."""

    wavelength_km: float

    def at(self, radius_km: Array) -> Array:
        """Return the shape's value at these radii."""
        return np.sin(2 * np.pi * radius_km / self.wavelength_km)

    def turns(self) -> tuple[Array, Array]:
        """Return radii in km, and the number of wavelengths that lie below each."""
        radius_km = np.array([0, SUN_RADIUS_KM])
        return radius_km, radius_km / self.wavelength_km

    @property
    def shortest_km(self) -> float:
        return self.wavelength_km


class Profile(NamedTuple):
    """A radial shape from a table, with the peak 1. It is linear between rows, and 0 beyond."""

    radius_km: Array
    values: Array

    def at(self, radius_km: Array) -> Array:
        """Return the shape's value at these radii."""
        return np.interp(radius_km, self.radius_km, self.values, left=0, right=0)

    def crests(self, least_swing: float) -> Array:
        """Return the rows at which the shape turns back, either way, by at least about so much."""
        steps = np.diff(np.round(self.values / least_swing))
        moving = np.flatnonzero(steps)
        turns_back = np.diff(np.sign(steps[moving])) != 0
        return (moving[:-1][turns_back] + 1 + moving[1:][turns_back]) // 2

    def turns(self) -> tuple[Array, Array]:
        """Return radii in km, and the number of wavelengths that lie below each.

        Half of a wavelength lies between two crests, and an edge that is steeper than that sine
        counts for more.
        """
        crests = self.crests(ROUNDING)
        by_crests = np.zeros(len(self.values))
        if len(crests):
            by_crests = np.interp(
                self.radius_km, self.radius_km[crests], np.arange(len(crests)) / 2
            )
        steeper = abs(np.diff(self.values)) - 2 * np.pi * np.diff(by_crests)
        by_edges = np.append(0, np.cumsum(TURNS_PER_RISE * steeper.clip(min=0)))
        is_repeat = np.diff(self.radius_km, prepend=-1) == 0
        return self.radius_km + JUMP_KM * is_repeat, by_crests + by_edges

    @property
    def shortest_km(self) -> float:
        """The shortest wavelength, from one crest to the next of its kind."""
        crests_km = self.radius_km[self.crests(NOTABLE_SWING)]
        return float(np.min(crests_km[2:] - crests_km[:-2], initial=np.inf))


@dataclass(frozen=True)
class Ripple:
    """A wave with its radial shape."""

    wave: Wave
    shape: Sine | Profile

    @cached_property
    def _legendre(self) -> tuple[Array, Array]:
        """Against θ, with no Condon–Shortley sign, and with the peak 1."""
        degree, order = self.wave.degree, self.wave.order
        theta = np.linspace(0, np.pi, POINTS_PER_DEGREE * degree + 1)
        (values,) = (-1) ** order * scipy.special.sph_legendre_p(degree, order, theta)
        return theta, values / abs(values).max()

    def at(self, x_km: Array, y_km: float, z_km: float) -> Array:
        """Return δn/n at the crest, along a line of sight."""
        from_axis_km = np.sqrt(x_km * x_km + y_km * y_km)
        radius_km = np.sqrt(from_axis_km * from_axis_km + z_km * z_km)
        change = self.wave.amplitude * self.shape.at(radius_km)
        if self.wave.degree:
            change *= np.interp(np.arctan2(from_axis_km, z_km), *self._legendre)
        if self.wave.order:
            change *= np.cos(self.wave.order * np.arctan2(y_km, x_km))
        return change


def heights(phases: int) -> Array:
    """Return cos(phase) at the first half of so many even phases. The second half repeats them."""
    return np.cos(2 * np.pi * np.arange(phases // 2 + 1) / phases).round(15)


def height_of_each(phases: int) -> Array:
    """Return each phase's index among the `heights`."""
    return np.minimum(np.arange(phases), phases - np.arange(phases))
