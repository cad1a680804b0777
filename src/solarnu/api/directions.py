"""Computes `survival` where the Sun has a direction, so that neutrinos may cross the Earth."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import xarray as xr

from solarnu.api.arguments import Axes
from solarnu.api.chords import solver_of, warn_if_many_chords
from solarnu.core.constants import AU_KM, DAY_S, Array
from solarnu.core.progress import batches
from solarnu.physics.earth.hall import Hall
from solarnu.physics.flux import events
from solarnu.physics.geometry.track import track_at
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import inputs, sites

#: The Sun's positions are computed, and kept, for spans of this length that hold an event.
SPAN_S = 32 * DAY_S


@contextmanager
def _one_warning_of_a_kind() -> Iterator[None]:
    """Let the ephemeris give each warning for the first span alone, and not for every later one."""
    logger, given = logging.getLogger("solarnu.physics.geometry.ephemeris"), set[str]()

    def is_new(record: logging.LogRecord) -> bool:
        is_first = record.msg not in given
        given.add(record.msg)
        return is_first

    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)


@_one_warning_of_a_kind()
def sun_at(config: Config, time: Array) -> Array:
    """Return the Sun's nadir and azimuth in degrees, and its distance in km, as three rows."""
    time_s, place = time.astype(np.int64) / 1e9, sites.place(config, config.selected[0])
    order, rows = np.argsort(time_s), np.empty((3, len(time_s)))
    spans, starts = np.unique(time_s[order] // SPAN_S, return_index=True)
    for span, inside in zip(spans.astype(int).tolist(), np.split(order, starts[1:]), strict=True):
        positions = evaluate(inputs.ephemeris(config, range(span * SPAN_S, (span + 1) * SPAN_S)), 1)
        for part in batches(len(inside), 2**17, "track"):
            track = track_at(positions, place, time_s[inside[part]], 1)
            rows[:, inside[part]] = track.nadir_deg, track.azimuth_deg, track.distance_km
    return rows


def through_earth(config: Config, hall: Hall, axes: Axes, name: str, at_surface: Array) -> Array:
    """Return P_ee at the energies and directions in `axes`, from the mass fractions `at_surface`.

    `name` is the argument that gives the directions: "time" or "nadir_deg".
    """
    energy, direction = axes.coords["energy_mev"], axes.coords[name]
    flight, earth = config.scenario.chain.flight, config.scenario.chain.earth
    modes = partial(earth.modes, [config.oscillation.best()])
    method, given = (solver_of(config), config.earth.tolerance), direction.values.ravel()
    is_grid = set(energy.dims).isdisjoint(direction.dims)
    sizes = (direction.size, energy.size) if is_grid else (math.prod(axes.sizes.values()), 1)
    warn_if_many_chords(config, method[0], *sizes)
    if name == "time":
        nadir_deg, azimuth_deg, distance_km = sun_at(config, given)
    else:
        nadir_deg, azimuth_deg, distance_km = given, 0 * given, np.full(len(given), AU_KM)
    if is_grid:
        columns, pee = modes(energy.values.ravel()), np.empty((direction.size, energy.size))
        for part, content in events.contents(earth, hall, nadir_deg, azimuth_deg, columns, *method):
            shares = flight.shares(
                at_surface[:, None], energy.values.ravel(), distance_km[part, None]
            )
            pee[part] = np.einsum("pim,ipm->pm", content, shares)
        return pee
    each_energy, each_direction = (
        axes.flat(xr.Variable(v.dims, np.arange(v.size).reshape(v.shape)))
        for v in (energy, direction)
    )
    pee = np.empty(len(each_energy))
    for part in batches(len(pee), events.CHORDS_AT_ONCE, "events"):
        e, d = each_energy[part], each_direction[part]
        columns = modes(energy.values.flat[e])
        content = events.paired_contents(
            earth, hall, nadir_deg[d], azimuth_deg[d], columns, *method
        )
        shares = flight.shares(at_surface[:, e], energy.values.flat[e], distance_km[d])
        pee[part] = (content * shares).sum(axis=0)
    return pee
