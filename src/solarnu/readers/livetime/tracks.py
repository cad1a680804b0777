"""This module weights the Sun's track by a detector's livetime, from runs or from a histogram."""

import logging
from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.core.progress import batches
from solarnu.io.tables.user_file import File, UserFile
from solarnu.physics.geometry.livetime import Livetime
from solarnu.physics.geometry.place import Place
from solarnu.physics.geometry.track import SAMPLES_PER_CHUNK, Track, track_at, tracks
from solarnu.readers.livetime.histogram import read_histogram
from solarnu.readers.livetime.runs import read_intervals

#: The share of a histogram's livetime that may lie where the Sun never is, as edge bins do.
UNREACHABLE_SHARE = 0.01
log = logging.getLogger(__name__)


def _runs_in_period_s(file: File, times_s: range) -> Array:
    """Return the runs, cut to the period. One that lies outside it has no length."""
    runs_s, path = read_intervals(file), UserFile.of(file).path
    inside_s = runs_s.clip(times_s.start, times_s.stop)
    share = np.diff(inside_s).sum() / np.diff(runs_s).sum()
    first, last = runs_s.ravel()[[0, -1]].astype("datetime64[s]")
    span = f"the runs in {path} go from {first} to {last}. Set `period` to cover them"
    if share == 0:
        raise InputError(f"No run lies in the period: {span}.")
    if share < 1:
        log.warning("%.3g %% of the livetime is outside the period: %s.", 100 * (1 - share), span)
    return inside_s


def _by_intervals(file: File, times_s: range) -> Callable[[Track], Array]:
    inside_s = _runs_in_period_s(file, times_s)
    so_far_s = np.concatenate([[0], np.cumsum(np.diff(inside_s))]).repeat(2)[1:-1]

    def live_s(track: Track) -> Array:
        ends_s = np.stack([track.time_s, track.time_s + times_s.step])
        return np.diff(np.interp(ends_s, inside_s.ravel(), so_far_s), axis=0)[0]

    return live_s


def _by_histogram(file: File, chunks: Iterator[Track]) -> Callable[[Track], Array]:
    (edges, livetime_s), path = read_histogram(file), UserFile.of(file).path

    def bin_of(track: Track) -> Array:
        return np.searchsorted(edges[1:-1], track.cos_zenith)

    samples = np.zeros(len(livetime_s))
    for track in chunks:
        samples += np.bincount(bin_of(track), minlength=len(samples))
    lost = livetime_s[samples == 0].sum() / livetime_s.sum()
    problem = f"{path}: {100 * lost:.2g} % of the livetime is at angles that the Sun never takes"
    if lost > UNREACHABLE_SHARE:
        raise InputError(f"{problem} here. Check the site, lengthen `period` or shorten its step.")
    if lost > 0:
        log.warning("%s here, and is left out.", problem)
    return lambda track: (livetime_s / samples.clip(min=1))[bin_of(track)]


def live_tracks(
    ephemeris: xr.Dataset,
    place: Place,
    times_s: range,
    intervals: File | None = None,
    cos_zenith: File | None = None,
) -> Callable[[], Iterator[Track]]:
    """Return a function that yields the Sun's track in chunks, with only the samples in livetime.

    `intervals` is a table of runs, and `cos_zenith` a histogram. With neither, all the time is
    live.
    """
    live_s = None
    if intervals:
        live_s = _by_intervals(intervals, times_s)
    elif cos_zenith:
        live_s = _by_histogram(cos_zenith, tracks(ephemeris, place, times_s))

    def chunks() -> Iterator[Track]:
        for track in tracks(ephemeris, place, times_s):
            if live_s:
                track = track._replace(live_s=live_s(track))
                track = track.take(track.live_s > 0)
            yield track

    return chunks


def livetime_of(
    ephemeris: xr.Dataset,
    place: Place,
    times_s: range,
    intervals: File | None = None,
    cos_zenith: File | None = None,
) -> Livetime:
    """Return the same livetime as `live_tracks` does, in the form that a simulation draws from."""
    runs_s = np.array([[times_s.start, times_s.stop]])
    if intervals:
        runs_s = _runs_in_period_s(intervals, times_s)
        runs_s = runs_s[runs_s[:, 1] > runs_s[:, 0]]
    if intervals or not cos_zenith:
        return Livetime(runs_s, float(np.diff(runs_s).sum()))
    live_s = _by_histogram(cos_zenith, tracks(ephemeris, place, times_s))
    total_s = most_s = 0.0
    for of_samples_s in map(live_s, tracks(ephemeris, place, times_s)):
        total_s, most_s = total_s + of_samples_s.sum(), max(most_s, of_samples_s.max())
    mean_chance = total_s / len(times_s) / most_s
    return Livetime(runs_s, total_s, lambda track: live_s(track) / most_s, mean_chance)


def dense_track(
    ephemeris: xr.Dataset,
    place: Place,
    times_s: range,
    count: int,
    intervals: File | None = None,
    cos_zenith: File | None = None,
) -> Track:
    """Return the Sun's track at `count` times within the livetime, whatever the period's step is.

    The livetime is cut into equal parts, and each part gets one random time. If the times repeated
    each day, they would crowd into some narrow bins of the zenith angle and miss others.
    """
    runs, rng = livetime_of(ephemeris, place, times_s, intervals), np.random.default_rng(0)
    time_s = runs.time_s((np.arange(count) + rng.random(count)) / count)
    chunks = [
        track_at(ephemeris, place, time_s[part], runs.total_s / count)
        for part in batches(count, SAMPLES_PER_CHUNK, "track")
    ]
    track = Track.join(chunks)
    if intervals or not cos_zenith:
        return track
    live_s = _by_histogram(cos_zenith, iter(chunks))(track)
    return track._replace(live_s=live_s).take(live_s > 0)
