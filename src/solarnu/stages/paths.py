"""A site's exposure, compressed into representative paths for the day and for the night."""

import logging
from collections.abc import Iterator

import numpy as np
import xarray as xr

from solarnu.constants import HALVES, Array
from solarnu.files.user_file import File
from solarnu.geometry import compression
from solarnu.geometry.cloud import cloud_width_km
from solarnu.geometry.livetime import live_tracks
from solarnu.geometry.place import Place, towards_sun
from solarnu.geometry.thinning import thin
from solarnu.geometry.track import Track

#: The most samples of a day or a night that are clustered. All of them are then assigned.
POOL = 400_000
log = logging.getLogger(__name__)


def _halves(track: Track) -> list[Track]:
    return [track.take(~track.is_night), track.take(track.is_night)]


def _points(track: Track, width_km: float) -> Array:
    direction = towards_sun(track.nadir_deg, track.azimuth_deg)
    return compression.embed(direction, width_km / track.distance_km)


def _pools(chunks: Iterator[Track], seed: int) -> list[Track]:
    """For each half, a uniform draw of at most POOL samples: those with the lowest lots."""
    rng = np.random.default_rng(seed)
    pools, lots = [Track(*np.zeros((len(Track._fields), 0)))] * 2, [np.zeros(0)] * 2
    for chunk in chunks:
        for half, track in enumerate(_halves(chunk)):
            lot = np.concatenate([lots[half], rng.random(len(track.time_s))])
            kept = lot <= (np.partition(lot, POOL - 1)[POOL - 1] if len(lot) > POOL else 1)
            pools[half], lots[half] = Track.join([pools[half], track]).take(kept), lot[kept]
    return pools


def _by_nadir(track: Track) -> Track:
    return track.take(np.argsort(track.nadir_deg, kind="stable"))


def _table(track: Track, weight: Array, night: bool, check: bool) -> xr.Dataset:
    columns = {name: getattr(track, name) for name in ("nadir_deg", "azimuth_deg", "distance_km")}
    columns["time"] = track.time_s.astype("datetime64[s]")
    columns["weight"] = weight / (weight.sum() or 1)
    columns["is_night"], columns["is_check"] = (np.full(len(weight), x) for x in (night, check))
    return xr.Dataset({name: ("path", column) for name, column in columns.items()})


def nearest_path(paths: xr.Dataset, chunk: Track) -> Array:
    """For each sample, the index of the medoid that stands for it."""
    label = np.zeros(len(chunk.time_s), int)
    direction = towards_sun(paths["nadir_deg"].values, paths["azimuth_deg"].values)
    centres = compression.embed(direction, paths["sigma_tan"].values)
    points = _points(chunk, float(paths["cloud_width_km"]))
    for night in (False, True):
        own = np.flatnonzero((paths["is_night"].values == night) & ~paths["is_check"].values)
        if (some := chunk.is_night == night).any():
            label[some] = own[compression.assign(points[some], centres[own])]
    return label


def site_paths(
    ephemeris: xr.Dataset,
    model: xr.Dataset,
    place: Place,
    times_s: range,
    paths: int,
    check_paths: int,
    seed: int,
    underground: bool,
    **livetime: File,
) -> xr.Dataset:
    """Medoids with their weights, and check paths that measure the compression's error.

    A weight is a share of livetime × 1/R². The check paths are evenly spaced in the nadir angle's
    distribution, so unlike medoids they have no bias at the horizon.
    """
    width_km = cloud_width_km(model["radius_rsun"].values, model["production_per_rsun"].values)
    chunks = live_tracks(ephemeris, place, times_s, **livetime)
    medoids, checks = [], []
    for night, pool in enumerate(_pools(chunks(), seed)):
        count = len(pool.time_s)
        if night or underground:
            chosen = compression.k_medoids(_points(pool, width_km), paths, seed)
        else:
            # These cross no matter. They only sample the distance, for coherent matching.
            chosen = np.random.default_rng(seed).choice(count, min(paths, count), replace=False)
        medoids.append(_table(_by_nadir(pool.take(chosen)), 0 * chosen, bool(night), False))
        pool = _by_nadir(pool)
        index, weight = thin(pool.live_s * pool.inverse_square, check_paths)
        checks.append(_table(pool.take(index), weight, bool(night), True))
    result = xr.concat(medoids + checks, "path").assign(cloud_width_km=width_km)
    result["sigma_tan"] = width_km / result["distance_km"]

    is_night, is_check = result["is_night"].values.astype(int), result["is_check"].values
    samples, live_s, weight = sums = np.zeros((3, len(is_night)))
    for chunk in chunks():
        label = nearest_path(result, chunk)
        for total, each in zip(
            sums, (None, chunk.live_s, chunk.live_s * chunk.inverse_square), strict=True
        ):
            total += np.bincount(label, each, len(total))
    half_samples, half_live_s, half_weight = (
        np.bincount(is_night, each, 2) for each in (samples, live_s, weight)
    )
    result["weight"].values[~is_check] = (weight / half_weight[is_night])[~is_check]
    for half in np.array(HALVES)[half_samples == 0]:
        log.warning("The exposure has no %s, so that flux and the asymmetries are empty.", half)
    return result.assign(
        samples=("half", half_samples.astype(int)),
        livetime_s=("half", half_live_s),
        inverse_square=("half", half_weight / np.where(half_live_s > 0, half_live_s, np.nan)),
    ).assign_coords(half=list(HALVES))
