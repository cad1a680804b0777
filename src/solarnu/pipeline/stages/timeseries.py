"""Computes the ν_e flux against time, and binned by day, local hour and nadir angle."""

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
from solarnu.physics.oscillation import Oscillation
from solarnu.pipeline.stages.paths import nearest_path
from solarnu.pipeline.stages.sun import fractions_in
from solarnu.readers.livetime.tracks import live_tracks

AMPLITUDES_AT_ONCE = 1_000_000


def _medoid_fluxes(
    chords: xr.Dataset,
    spectrum: xr.Dataset,
    sun: xr.Dataset,
    best: Oscillation,
    solver: EarthSolver,
    coherent: bool,
    flight: FlightLink,
    link: EarthLink,
) -> Array:
    """Return the ν_e flux at 1 AU along each medoid, the day's first, in the order of `paths`.

    The result is (medoid, distance). With an effect in flight it has a column for each of
    `DISTANCES_KM`, and otherwise only one.
    """
    energy_mev, leaving = sun["energy_mev"].values, fractions_in(sun).of_sets([0])
    shares, modes = grid_shares(spectrum, energy_mev)[0], link.modes([best], energy_mev)
    each_distance = np.eye(len(DISTANCES_KM) if flight.effects else 1)
    at_earth = flight.arriving(leaving, sun["source"].item(), energy_mev, each_distance)
    weighted = np.stack([each.shares[:, 0] * shares for each in at_earth], axis=-1)
    mean_pee = []
    for half in halves(chords, coherent):
        for some in batches(len(half.weight), AMPLITUDES_AT_ONCE // len(energy_mev), "paths"):
            part = half.take(some)
            if part.distance_km is None:
                of_states = link.on_chords(part.chords, modes, solver)
                mean_pee.append(np.tensordot(of_states, weighted, axes=2))
            else:
                rows = kernels.amplitudes(part.chords, modes, solver)
                pee = survival_of_paths(leaving, rows, modes, part.distance_km)
                mean_pee.append(pee @ shares[:, None])
    return float(spectrum["total_flux"]) * np.concatenate(mean_pee)


def _at_distance(fluxes: Array, medoid: Array, distance_km: Array) -> Array:
    """Return each time sample's flux, from those of `_medoid_fluxes`."""
    if fluxes.shape[1] == 1:
        return fluxes[medoid, 0]
    nearer, beyond = between(distance_km)
    return (1 - beyond) * fluxes[medoid, nearer] + beyond * fluxes[medoid, nearer + 1]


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
    """Return a site's mean ν_e flux and livetime in bins of time, day, local hour and nadir angle.

    Each time sample has its own distance and its medoid's P_ee, so bins average back to the table.
    """
    fluxes = [
        _medoid_fluxes(chords, spectrum, sun, best, solver, coherent, flight, link)
        for spectrum, sun, solver in zip(spectra, suns, solvers, strict=True)
    ]
    first_day = times_s.start // DAY_S
    axes = {
        "time": np.arange(times_s.start, times_s[-1] + 1, cadence_s).astype("datetime64[s]"),
        "day": (DAY_S * np.arange(first_day, times_s[-1] // DAY_S + 1)).astype("datetime64[s]"),
        "local_hour": np.arange(24) + 0.5,
        "nadir_deg": (np.arange(2 * nadir_bins) + 0.5) * 90 / nadir_bins,
    }
    sums = {dim: np.zeros((1 + len(fluxes), len(axis))) for dim, axis in axes.items()}
    for chunk in live_tracks(ephemeris, place, times_s, **livetime)():
        label, weight = nearest_path(paths, chunk), chunk.weight
        at_samples = (_at_distance(each, label, chunk.distance_km) for each in fluxes)
        terms = [chunk.live_s, *(weight * flux for flux in at_samples)]
        bins = {
            "time": (chunk.time_s - times_s.start) // cadence_s,
            "day": chunk.time_s // DAY_S - first_day,
            "local_hour": (chunk.time_s / 3600 + place.longitude_deg / 15) // 1 % 24,
            "nadir_deg": (chunk.nadir_deg / 90 * nadir_bins).clip(max=2 * nadir_bins - 1),
        }
        for dim, index in bins.items():
            sums[dim] += [np.bincount(index.astype(int), term, len(axes[dim])) for term in terms]
    result = xr.Dataset(coords={**axes, "source": [each["source"].item() for each in spectra]})
    for dim, summed in sums.items():
        by, exposure_s = f"by_{dim.removesuffix('_deg')}", summed[0]
        mean_flux = summed[1:] / np.where(exposure_s, exposure_s, np.nan)
        result[f"flux_{by}"] = ("source", dim), mean_flux
        result[f"exposure_{by}_s"] = dim, exposure_s
    return result
