"""This module follows the Sun's track over a site, in chunks so that decades fit in memory."""

from collections.abc import Iterator
from typing import NamedTuple

import erfa
import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from solarnu.core.constants import AU_KM, DAY_S, Array
from solarnu.core.progress import batches
from solarnu.physics.geometry.place import Place

SAMPLES_PER_CHUNK = 2**18
_SPIN_PER_S = 2 * np.pi * 1.00273781191135448 / DAY_S
_WGS84 = 1


class Track(NamedTuple):
    """The Sun's position at each time sample. `live_s` is the livetime that a sample stands for."""

    time_s: Array
    distance_km: Array
    nadir_deg: Array
    azimuth_deg: Array
    live_s: Array

    @property
    def is_night(self) -> Array:
        """Whether the Sun's geometric centre is below the geodetic horizon."""
        return self.nadir_deg < 90

    @property
    def cos_zenith(self) -> Array:
        """The cosine of the Sun's zenith angle, which is negative at night."""
        return -np.cos(np.radians(self.nadir_deg))

    @property
    def inverse_square(self) -> Array:
        """(1 AU / distance)², which multiplies the flux."""
        return (AU_KM / self.distance_km) ** 2

    @property
    def weight(self) -> Array:
        """A sample's share of the flux, up to a factor."""
        return self.live_s * self.inverse_square

    def take(self, which: Array | slice) -> "Track":
        """Return the track at only these samples."""
        return Track(*(column[which] for column in self))

    @classmethod
    def join(cls, tracks: list["Track"]) -> "Track":
        """Return these tracks, end to end."""
        return cls(*(np.concatenate(column) for column in zip(*tracks, strict=True)))


def _sun_km(ephemeris: xr.Dataset, time_s: Array) -> Array:
    """Interpolate in a frame that does not spin, where the Sun moves 365 times more slowly."""
    node_s = ephemeris["time"].values.astype("datetime64[s]").astype(np.int64)
    before = np.searchsorted(node_s, time_s, "right") - 1
    near = slice(max(before.min() - 3, 0), before.max() + 5)
    # UT1 − UTC is held from the node before, since a leap second makes it jump at a node.
    lag_s, since_s = ephemeris["ut1_minus_utc_s"].values, node_s - node_s[near][0]
    x, y, z = ephemeris["sun_km"].values[:, near]
    still = (x + 1j * y) * np.exp(1j * _SPIN_PER_S * (since_s + lag_s)[near])
    at_s = time_s - node_s[near][0]
    equator = CubicSpline(since_s[near], still)(at_s)
    equator *= np.exp(-1j * _SPIN_PER_S * (at_s + lag_s[before]))
    return np.array([equator.real, equator.imag, CubicSpline(since_s[near], z)(at_s)])


def track_at(ephemeris: xr.Dataset, place: Place, time_s: Array, step_s: float) -> Track:
    """Return the track at these POSIX times, each of which stands for `step_s` of livetime."""
    longitude, latitude = np.radians([place.longitude_deg, place.latitude_deg])
    detector_km = erfa.gd2gc(_WGS84, longitude, latitude, place.elevation_m) / 1000
    east, north, up = place.axes() @ (_sun_km(ephemeris, time_s) - detector_km[:, None])
    level_km = np.sqrt(east**2 + north**2)
    return Track(
        time_s,
        np.sqrt(level_km**2 + up**2),
        np.degrees(np.arctan2(level_km, -up)),
        np.degrees(np.arctan2(-east, -north)) + 180,
        np.full(len(time_s), float(step_s)),
    )


def tracks(ephemeris: xr.Dataset, place: Place, times_s: range) -> Iterator[Track]:
    """Yield the track at these POSIX times, chunk by chunk."""
    for part in batches(len(times_s), SAMPLES_PER_CHUNK, "track"):
        some = times_s[part]
        yield track_at(ephemeris, place, np.arange(some.start, some.stop, some.step), some.step)
