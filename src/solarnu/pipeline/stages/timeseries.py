"""Computes the ν_e flux against time, and binned by day, local hour and nadir angle."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import xarray as xr

from solarnu.core.constants import DAY_S, Array
from solarnu.core.progress import batches
from solarnu.io.tables.user_file import File
from solarnu.kernels import earth as kernels
from solarnu.kernels.arguments import EarthSolver
from solarnu.physics.earth.sky_bins import halves
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.link import EarthLink
from solarnu.physics.flux.matching import grid_shares, survival_of_paths
from solarnu.physics.geometry.distances import DISTANCES_KM, between
from solarnu.physics.geometry.place import Place
from solarnu.physics.geometry.track import Track
from solarnu.physics.oscillation import Oscillation
from solarnu.pipeline.stages.paths import nearest_path
from solarnu.pipeline.stages.sun import fractions_in
from solarnu.readers.livetime.tracks import live_tracks

AMPLITUDES_AT_ONCE = 1_000_000
#: Gives the bin of each sample of the Sun's track.
BinOf = Callable[[Track], Array]


def along_medoids(
    chords: xr.Dataset,
    sun: xr.Dataset,
    weights: Array,
    best: Oscillation,
    solver: EarthSolver,
    coherent: bool,
    flight: FlightLink,
    link: EarthLink,
) -> Array:
    """Return a weighted sum of the flavours along each medoid, in the order of `paths`.

    `weights` are (element, energy), for the first elements of a `FlavourDensity`. The result is
    (medoid, distance). With an effect in flight it has a column for each of `DISTANCES_KM`, and
    otherwise only one.
    """
    energy_mev, leaving = sun["energy_mev"].values, fractions_in(sun).of_sets([0])
    modes = link.modes([best], energy_mev)
    each_distance = np.eye(len(DISTANCES_KM) if flight.effects else 1)
    at_earth = flight.arriving(leaving, sun["source"].item(), energy_mev, each_distance)
    shares = np.stack([each.shares[:, 0] for each in at_earth], axis=-1)
    sums = []
    for half in halves(chords, coherent):
        for some in batches(len(half.weight), AMPLITUDES_AT_ONCE // weights.size, "paths"):
            part = half.take(some)
            if part.distance_km is None:
                of_states = link.weighted_on_chords(part.chords, modes, solver, weights)
                sums.append(np.tensordot(of_states, shares, axes=2))
            else:
                rows = kernels.amplitudes(part.chords, modes, solver)
                pee = survival_of_paths(leaving, rows, modes, part.distance_km)
                sums.append(pee @ weights[:1].T)
    return np.concatenate(sums)


def _at_distance(by_medoid: Array, medoid: Array, distance_km: Array) -> Array:
    """Return each time sample's value, from those of `along_medoids`."""
    if by_medoid.shape[1] == 1:
        return by_medoid[medoid, 0]
    nearer, beyond = between(distance_km)
    return (1 - beyond) * by_medoid[medoid, nearer] + beyond * by_medoid[medoid, nearer + 1]


def time_axis(times_s: range, cadence_s: int) -> tuple[Array, BinOf]:
    """Return the start of each bin of time, and the function that finds a sample's bin."""
    starts = np.arange(times_s.start, times_s[-1] + 1, cadence_s).astype("datetime64[s]")
    return starts, lambda track: (track.time_s - times_s.start) // cadence_s


def binned_means(
    at_1au: Sequence[Array],
    paths: xr.Dataset,
    chunks: Iterable[Track],
    axes: Mapping[str, tuple[Array, BinOf]],
) -> dict[str, tuple[Array, Array]]:
    """Return each axis's livetime in seconds, and the means (source, bin) at the true distance.

    `at_1au` holds each source's result of `along_medoids`. Each time sample has its own distance
    and its medoid's value, so the bins average back to the table. A bin with no livetime is NaN.
    """
    sums = {dim: np.zeros((1 + len(at_1au), len(labels))) for dim, (labels, _) in axes.items()}
    for chunk in chunks:
        medoid, weight = nearest_path(paths, chunk), chunk.weight
        at_samples = (_at_distance(each, medoid, chunk.distance_km) for each in at_1au)
        terms = [chunk.live_s, *(weight * value for value in at_samples)]
        for dim, (labels, bin_of) in axes.items():
            index = bin_of(chunk).astype(int)
            sums[dim] += [np.bincount(index, term, len(labels)) for term in terms]
    return {
        dim: (summed[0], summed[1:] / np.where(summed[0], summed[0], np.nan))
        for dim, summed in sums.items()
    }


def timeseries(
    ephemeris: xr.Dataset,
    paths: xr.Dataset,
    chords: xr.Dataset,
    spectra: list[xr.Dataset],
    suns: list[xr.Dataset],
    place: Place,
    times_s: range,
    best: Oscillation,
    solvers: list[EarthSolver],
    coherent: bool,
    cadence_s: int,
    nadir_bins: int,
    flight: FlightLink,
    link: EarthLink,
    **livetime: File,
) -> xr.Dataset:
    """Return a site's mean ν_e flux and livetime by time, day, local hour and nadir angle."""
    fluxes = []
    for spectrum, sun, solver in zip(spectra, suns, solvers, strict=True):
        shares = grid_shares(spectrum, sun["energy_mev"].values)[:1]
        mean_pee = along_medoids(chords, sun, shares, best, solver, coherent, flight, link)
        fluxes.append(float(spectrum["total_flux"]) * mean_pee)
    first_day = times_s.start // DAY_S
    days = (DAY_S * np.arange(first_day, times_s[-1] // DAY_S + 1)).astype("datetime64[s]")
    axes: dict[str, tuple[Array, BinOf]] = {
        "time": time_axis(times_s, cadence_s),
        "day": (days, lambda track: track.time_s // DAY_S - first_day),
        "local_hour": (
            np.arange(24) + 0.5,
            lambda track: (track.time_s / 3600 + place.longitude_deg / 15) // 1 % 24,
        ),
        "nadir_deg": (
            (np.arange(2 * nadir_bins) + 0.5) * 90 / nadir_bins,
            lambda track: (track.nadir_deg / 90 * nadir_bins).clip(max=2 * nadir_bins - 1),
        ),
    }
    chunks = live_tracks(ephemeris, place, times_s, **livetime)()
    coords = {dim: labels for dim, (labels, _) in axes.items()}
    result = xr.Dataset(coords={**coords, "source": [each["source"].item() for each in spectra]})
    for dim, (exposure_s, mean_flux) in binned_means(fluxes, paths, chunks, axes).items():
        by = f"by_{dim.removesuffix('_deg')}"
        result[f"flux_{by}"] = ("source", dim), mean_flux
        result[f"exposure_{by}_s"] = dim, exposure_s
    return result
