"""Compresses a site's exposure into representative paths (medoids) for the day and the night."""

import logging
from collections.abc import Iterable

import numpy as np
import xarray as xr

from solarnu.core.constants import HALVES, NIGHT, Array
from solarnu.io.tables.user_file import File
from solarnu.physics.geometry import compression, distances, zenith
from solarnu.physics.geometry.calibration import Hats
from solarnu.physics.geometry.cloud import cloud_width_km
from solarnu.physics.geometry.place import Place
from solarnu.physics.geometry.thinning import thin, thin_across
from solarnu.physics.geometry.track import Track
from solarnu.readers.livetime.tracks import live_tracks

#: The most samples of a day or a night that are clustered. All of them are then assigned.
POOL = 400_000
#: With the nadir distance this many samples for each medoid are enough, if spread by weight.
SAMPLES_PER_MEDOID = 20
#: A track of no more samples than this is kept, and not computed a second time.
KEPT_SAMPLES = 2**20
log = logging.getLogger(__name__)


def _halves(track: Track) -> list[Track]:
    return [track.take(~track.is_night), track.take(track.is_night)]


def _points(track: Track, width_km: float, distance: str) -> Array:
    embed = compression.DISTANCES[distance].embed
    return embed(track.nadir_deg, track.azimuth_deg, width_km / track.distance_km)


def _pools(chunks: Iterable[Track], seed: int) -> list[Track]:
    """Return a uniform draw of at most POOL samples by day and by night, by random lots."""
    rng = np.random.default_rng(seed)
    pools, lots = [Track(*np.zeros((len(Track._fields), 0)))] * 2, [np.zeros(0)] * 2
    for chunk in chunks:
        for half, track in enumerate(_halves(chunk)):
            lot = np.concatenate([lots[half], rng.random(len(track.time_s))])
            pools[half], lots[half] = Track.join([pools[half], track]), lot
            if len(lot) > POOL:
                kept = lot <= np.partition(lot, POOL - 1)[POOL - 1]
                pools[half], lots[half] = pools[half].take(kept), lot[kept]
    return pools


def _by_nadir(track: Track) -> Track:
    return track.take(np.argsort(track.nadir_deg))


def _table(track: Track, weight: Array, night: bool, check: bool) -> xr.Dataset:
    columns = {name: getattr(track, name) for name in ("nadir_deg", "azimuth_deg", "distance_km")}
    columns["time"] = track.time_s.astype("datetime64[s]")
    columns["weight"] = weight / (weight.sum() or 1)
    columns["is_night"], columns["is_check"] = (np.full(len(weight), x) for x in (night, check))
    return xr.Dataset({name: ("path", column) for name, column in columns.items()})


def nearest_path(paths: xr.Dataset, chunk: Track) -> Array:
    """Return, for each sample of the Sun's track, the index of the medoid that stands for it."""
    label, distance = np.zeros(len(chunk.time_s), int), paths["metric"].item()
    metric = compression.DISTANCES[distance]
    centres = metric.embed(
        *(paths[name].values for name in ("nadir_deg", "azimuth_deg", "sigma_tan"))
    )
    for night in (False, True):
        own = np.flatnonzero((paths["is_night"].values == night) & ~paths["is_check"].values)
        if not len(some := np.flatnonzero(chunk.is_night == night)):
            continue
        if night or paths["is_underground"]:
            points = _points(chunk.take(some), float(paths["cloud_width_km"]), distance)
            label[some] = own[metric.assign(points, centres[own])]
        else:
            time_s = paths["time"].values[own].astype("datetime64[s]").astype(np.int64)
            own, time_s = own[np.argsort(time_s)], np.sort(time_s)
            label[some] = own[np.searchsorted((time_s[1:] + time_s[:-1]) / 2, chunk.time_s[some])]
    return label


def _medoids(pool: Track, width_km: float, distance: str, count: int, seed: int) -> Track:
    """Return so many medoids, from a pool that is sorted by nadir angle."""
    if distance == "nadir" and len(pool.time_s) > count:
        pool = pool.take(thin(pool.weight, SAMPLES_PER_MEDOID * count)[0])
    points = _points(pool, width_km, distance)
    return pool.take(compression.k_medoids(points, count, seed, compression.DISTANCES[distance]))


def _pooled_weight(paths: xr.Dataset, hats: Hats, exposure: Array) -> Array:
    """Return weights that make one sample of the medoids and the check paths together.

    `exposure` is the night's, summed over each of the triangular weights `hats`.
    """
    is_night, is_check = paths["is_night"].values, paths["is_check"].values
    weight = paths["weight"].values
    pooled = np.where(is_check, 0, weight)
    if (is_night & ~is_check).sum() < paths["samples"].values[NIGHT]:  # or the medoids are exact
        check_share = is_check[is_night].mean()
        mixed = (weight * np.where(is_check, check_share, 1 - check_share))[is_night]
        nadir_deg = paths["nadir_deg"].values[is_night]
        pooled[is_night] = hats.calibrated(nadir_deg, mixed, exposure / exposure.sum())
    return pooled


def site_paths(
    ephemeris: xr.Dataset,
    model: xr.Dataset,
    place: Place,
    times_s: range,
    paths: int,
    check_paths: int,
    seed: int,
    underground: bool,
    distance: str,
    **livetime: File,
) -> xr.Dataset:
    """Return the medoids with their weights, and check paths that measure the compression's error.

    A weight is a share of livetime × 1/R². The check paths are evenly spaced in the nadir angle's
    distribution, so they have no bias at the horizon, whatever the medoids' distance.
    """
    width_km = cloud_width_km(model["radius_rsun"].values, model["production_per_rsun"].values)
    chunks = live_tracks(ephemeris, place, times_s, **livetime)
    kept = list(chunks()) if len(times_s) <= KEPT_SAMPLES else None
    medoids, checks = [], []
    for night, pool in enumerate(_pools(kept or chunks(), seed)):
        if night or underground:
            pool = _by_nadir(pool)
            chosen = _medoids(pool, width_km, distance, paths, seed)
        else:
            # These cross no matter. They only sample the distance, for coherent matching.
            chosen = pool.take(thin(pool.weight, paths)[0])
        medoids.append(_table(_by_nadir(chosen), 0 * chosen.live_s, bool(night), False))
        index, weight = thin_across(pool.weight, pool.azimuth_deg, check_paths)
        checks.append(_table(pool.take(index), weight, bool(night), True))
    result = xr.concat(medoids + checks, "path")
    result = result.assign(cloud_width_km=width_km, metric=distance, is_underground=underground)
    result["sigma_tan"] = width_km / result["distance_km"]

    is_night, is_check = result["is_night"].values.astype(int), result["is_check"].values
    samples, live_s, weight = sums = np.zeros((3, len(is_night)))
    zenith_live_s, zenith_weight = by_zenith = np.zeros((2, zenith.BINS))
    hats = Hats(result["nadir_deg"].values[result["is_night"].values])
    on_hats = np.zeros(len(hats.knots_deg))
    by_distance = np.zeros((len(distances.BAND_EDGES) - 1, len(distances.DISTANCES_KM)))
    for chunk in kept or chunks():
        by_zenith += zenith.by_zenith(chunk)
        by_distance += distances.by_band_and_distance(chunk)
        if (at_night := chunk.is_night).any():
            on_hats += hats.sums(chunk.nadir_deg[at_night], chunk.weight[at_night])
        label = nearest_path(result, chunk)
        for total, each in zip(sums, (None, chunk.live_s, chunk.weight), strict=True):
            total += np.bincount(label, each, len(total))
    half_samples, half_live_s, half_weight = (
        np.bincount(is_night, each, 2) for each in (samples, live_s, weight)
    )
    result["weight"].values[~is_check] = (weight / half_weight[is_night])[~is_check]
    for half in np.array(HALVES)[half_samples == 0]:
        log.warning("The exposure has no %s, so that flux and the asymmetries are empty.", half)
    result = result.assign(
        samples=("half", half_samples.astype(int)),
        livetime_s=("half", half_live_s),
        inverse_square=("half", half_weight / np.where(half_live_s > 0, half_live_s, np.nan)),
        zenith_livetime_s=("cos_zenith", zenith_live_s),
        zenith_weight=("cos_zenith", zenith_weight),
        distance_weight=(("zenith_band", "distance"), by_distance),
    ).assign_coords(half=list(HALVES), cos_zenith=(zenith.EDGES[1:] + zenith.EDGES[:-1]) / 2)
    return result.assign(pooled_weight=("path", _pooled_weight(result, hats, on_hats)))
