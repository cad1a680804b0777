"""Computes a site's mean P_ee in narrow bins of energy and of the Sun's zenith angle.

The Earth's effect swings within a bin, so a bin's centre would not stand for it. Each bin of the
angle takes paths from the site's own exposure, and each bin of energy takes several energies.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.io.formats.names import part_name
from solarnu.io.formats.root import SurvivalMap
from solarnu.io.tables.user_file import File
from solarnu.kernels.arguments import SLAB
from solarnu.kernels.threads import in_threads
from solarnu.physics.earth.hall import Hall
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.link import EarthLink
from solarnu.physics.geometry.distances import DISTANCES_KM, by_band_and_distance
from solarnu.physics.geometry.place import Place
from solarnu.physics.geometry.thinning import thin_across
from solarnu.physics.geometry.track import Track
from solarnu.physics.geometry.zenith import by_zenith
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.sun.link import interpolated_shares
from solarnu.physics.sun.sources import SOURCES
from solarnu.readers.livetime.tracks import dense_track

#: The bins of cos(zenith) at night, as DUNE's solar analysis has them, and the paths in each.
NIGHT_BINS, PATHS_IN_BIN, DAY_PATHS = 1000, 32, 256
#: The map samples the Sun's position so many times. In a year, that is about every 8 s.
SAMPLES = 2**22
#: The bins from zero to the end of a continuum, and the energies in each.
ENERGY_BINS, ENERGIES_IN_BIN = 320, 8


class _Paths(NamedTuple):
    """A few paths that stand for a bin, and the bin's shares of DISTANCES_KM. Both sum to 1."""

    track: Track
    weight: Array
    distance_shares: Array


def _spread(track: Track, count: int) -> _Paths:
    """Return up to so many paths for the track. All its samples give the Sun's distances."""
    index, weight = thin_across(track.weight, track.azimuth_deg, count)
    by_distance = by_band_and_distance(track).sum(axis=0)
    return _Paths(track.take(index), weight / weight.sum(), by_distance / by_distance.sum())


def _at_earth(sun: xr.Dataset, energy_mev: Array, flight: FlightLink) -> Array:
    """Return the mass states' shares after each of DISTANCES_KM, as (state, distance, energy)."""
    on_grid = sun["mass_fractions"].values[:, 0]
    at_surface = interpolated_shares(energy_mev, sun["energy_mev"].values, on_grid)
    leaving = at_surface[:, None].repeat(len(DISTANCES_KM), axis=1)
    return flight.shares(leaving, energy_mev, DISTANCES_KM[:, None])


def _paths_by_bin(track: Track) -> dict[int, _Paths]:
    """Return the paths of each bin that has livetime. All daylight is one last bin."""
    by_angle = np.argsort(track.nadir_deg)
    upper_edges = np.linspace(-1, 0, NIGHT_BINS + 1)[1:]
    ends = np.searchsorted(track.cos_zenith[by_angle], upper_edges)
    paths = {}
    for index, samples in enumerate(np.split(by_angle, ends)):
        if len(samples):
            count = PATHS_IN_BIN if index < NIGHT_BINS else DAY_PATHS
            paths[index] = _spread(track.take(samples), count)
    return paths


def _energies_mev(source: str) -> Array:
    """Return a source's lines, or the energies that stand for all the bins of its continuum."""
    top_mev, lines = SOURCES[source]
    if lines:
        return np.array([energy_mev for energy_mev, _ in lines])
    count = ENERGY_BINS * ENERGIES_IN_BIN
    return top_mev * (np.arange(count) + 0.5) / count


def survival_map(
    ephemeris: xr.Dataset,
    suns: list[xr.Dataset],
    site: str,
    place: Place,
    times_s: range,
    best: Oscillation,
    flight: FlightLink,
    link: EarthLink,
    hall: Mapping[str, Any],
    tolerance: float,
    intervals: File | None = None,
    cos_zenith: File | None = None,
    **earth_data: Any,
) -> SurvivalMap:
    """Return the map of each source. A bin in which the site has no livetime holds 0."""
    trace_chords = Hall.at(**hall, **earth_data).chords
    sources = [sun["source"].item() for sun in suns]
    exposure = dense_track(ephemeris, place, times_s, SAMPLES, intervals, cos_zenith)
    # `by_zenith` has finer bins, which add up to the map's.
    livetime_s, weight_s = by_zenith(exposure).reshape(2, 2 * NIGHT_BINS, -1).sum(axis=2)
    by_bin = list(_paths_by_bin(exposure).items())
    energies_mev = [_energies_mev(source) for source in sources]
    modes = [link.modes([best], each) for each in energies_mev]
    at_earth = [_at_earth(sun, own, flight) for sun, own in zip(suns, energies_mev, strict=True)]
    means = [np.zeros((len(each), NIGHT_BINS + 1)) for each in energies_mev]

    def fill_bin(one: slice) -> None:
        index, (track, weight, distance_shares) = by_bin[one.start]
        chords = trace_chords(track.nadir_deg, track.azimuth_deg, tolerance).rounded(tolerance)
        for source, mean in enumerate(means):
            on_chords = link.on_chords(chords, modes[source], link.solver(SLAB))
            to_electron = np.tensordot(weight, on_chords, 1)
            mean[:, index] = (to_electron * (distance_shares @ at_earth[source])).sum(axis=0)

    list(in_threads(fill_bin, len(by_bin), 1, "bins"))
    continua, lines = {}, dict[str, Array]()
    for source, own_mev, mean in zip(sources, energies_mev, means, strict=True):
        if SOURCES[source].lines:
            lines |= {part_name(source, each): row for each, row in zip(own_mev, mean, strict=True)}
        else:
            edges_mev = np.linspace(0, SOURCES[source].top_mev, ENERGY_BINS + 1)
            continua[source] = (
                edges_mev,
                mean.reshape(ENERGY_BINS, ENERGIES_IN_BIN, -1).mean(axis=1),
            )
    return SurvivalMap(continua, lines, livetime_s, weight_s)
