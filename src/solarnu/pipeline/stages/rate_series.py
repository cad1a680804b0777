"""Computes a detector's event rate against time."""

from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.io.tables.user_file import File
from solarnu.kernels.arguments import SLAB
from solarnu.physics.arrays import FlavourDensity
from solarnu.physics.detector.extra_recoils import scatterers_of
from solarnu.physics.detector.extra_scattering import ExtraScattering
from solarnu.physics.detector.folding import BEST_SHAPE, Target
from solarnu.physics.detector.link import DetectorLink
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.link import EarthLink
from solarnu.physics.geometry.place import Place
from solarnu.physics.oscillation import Oscillation
from solarnu.pipeline.stages.timeseries import along_medoids, binned_means, time_axis
from solarnu.readers.livetime.tracks import live_tracks


def _linear_rate(
    target: Target,
    spectrum: xr.Dataset,
    grid_mev: Array,
    link: DetectorLink,
    scattering: ExtraScattering,
) -> tuple[float, Array]:
    """Return the events a day at 1 AU: a constant, and the flavours' weights (element, energy).

    The moments are linear in the flavours, so a density of zero and each unit density fix them.
    """
    elements = link.element_count
    response = target.responses(spectrum, grid_mev, link.moment_count)[BEST_SHAPE].merged()
    by_moment = response.gain.reshape(link.moment_count, len(grid_mev))
    probes = FlavourDensity(np.eye(1 + elements, elements, -1)[:, None, :, None])
    at_zero, *at_units = link.moments(probes)[:, 0]
    weights = (np.array(at_units) - at_zero) @ by_moment
    if scattering and scatterers_of(target.reaction):
        extra = target.extra_responses(spectrum, grid_mev, scattering, elements)
        weights += extra[BEST_SHAPE].merged().gain.reshape(weights.shape)
    return response.floor.item() + (at_zero @ by_moment).sum(), weights


def rate_by_time(
    target: Target,
    spectra: list[xr.Dataset],
    link: DetectorLink,
    scattering: ExtraScattering,
    ephemeris: xr.Dataset,
    paths: xr.Dataset,
    chords: xr.Dataset,
    suns: list[xr.Dataset],
    place: Place,
    times_s: range,
    cadence_s: int,
    best: Oscillation,
    coherent: bool,
    flight: FlightLink,
    earth: EarthLink,
    **livetime: File,
) -> dict[str, Any]:
    """Return the events a day in each bin of time, for each source and for any total."""
    at_1au = []
    for spectrum, sun in zip(spectra, suns, strict=True):
        constant, weights = _linear_rate(
            target, spectrum, sun["energy_mev"].values, link, scattering
        )
        varying = along_medoids(
            chords, sun, weights, best, earth.solver(SLAB), coherent, flight, earth
        )
        at_1au.append(constant + varying)
    if len(at_1au) > 1:
        at_1au.append(np.sum(at_1au, axis=0))
    starts, _ = axis = time_axis(times_s, cadence_s)
    chunks = live_tracks(ephemeris, place, times_s, **livetime)()
    _, per_day = binned_means(at_1au, paths, chunks, {"time": axis})["time"]
    return {"time": ("time", starts), "rate_by_time": (("source", "time"), per_day)}
