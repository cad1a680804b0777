"""`solarnu.survival`."""

import logging
from typing import Any

import numpy as np
import xarray as xr

from solarnu.api.arguments import (
    ENERGY_RANGE_MEV,
    MOST_POINTS,
    Axes,
    Call,
    labelled,
    numbers,
    times,
)
from solarnu.api.chords import NOT_OF_A_CHORD, hall_of, solver_of
from solarnu.config.schema import Config, Site
from solarnu.constants import DAY_S, Array
from solarnu.dag.execution import warnings_of
from solarnu.dag.memo import evaluate
from solarnu.earth.hall import Hall
from solarnu.errors import InputError, suggest
from solarnu.flux import events
from solarnu.geometry.track import track_at
from solarnu.kernels import backend
from solarnu.oscillation import modes
from solarnu.plan import inputs, sites, solar
from solarnu.progress import batches
from solarnu.sun.propagation import mass_contents
from solarnu.sun.sources import SOURCES

#: The Sun's positions are computed, and kept, for spans of this length that hold an event.
SPAN_S = 32 * DAY_S
_FLUXES = "sun.fluxes sun.flux_cm2_s sun.flux_error sun.spectra"
_DEFAULTS = {"sun": {"solver": "adiabatic"}, "earth": {"solver": "slab", "cross_checks": False}}
_ONE_D = _DEFAULTS | {"earth": _DEFAULTS["earth"] | {"model": "prem-rock"}}  # type: ignore[operator]
log = logging.getLogger(__name__)


def _config(site: str | Site | None, direction: str | None, overrides: dict[str, Any]) -> Config:
    idle = {"time": "", "nadir_deg": "ephemeris", None: "ephemeris earth"}[direction]
    call = Call("survival", f"{NOT_OF_A_CHORD} {_FLUXES} {idle}", _DEFAULTS if site else _ONE_D)
    if site is not None and direction is None:
        log.warning("site has no effect without `time` or `nadir_deg`: this is P_ee by day.")
    return call.config(site, overrides)


def _directions(config: Config, time: Array) -> tuple[Array, Array]:
    """The Sun's (nadir, azimuth) in degrees."""
    time_s, place = time.astype(np.int64) / 1e9, sites.place(config, config.selected[0])
    order, angles = np.argsort(time_s), np.empty((2, len(time_s)))
    spans, starts = np.unique(time_s[order] // SPAN_S, return_index=True)
    for span, inside in zip(spans.astype(int).tolist(), np.split(order, starts[1:]), strict=True):
        positions = evaluate(inputs.ephemeris(config, range(span * SPAN_S, (span + 1) * SPAN_S)), 1)
        for part in batches(len(inside), 2**17, "track"):
            track = track_at(positions, place, time_s[inside[part]], 1)
            angles[:, inside[part]] = track.nadir_deg, track.azimuth_deg
    return angles[0], angles[1]


def _at_night(config: Config, hall: Hall, axes: Axes, name: str, at_surface: Array) -> Array:
    energy, direction = axes.coords["energy_mev"], axes.coords[name]
    best = [config.oscillation.best()]
    method, given = (solver_of(config), config.earth.tolerance), direction.values.ravel()
    nadir_deg, azimuth_deg = _directions(config, given) if name == "time" else (given, 0 * given)
    if set(energy.dims).isdisjoint(direction.dims):
        columns, pee = modes(best, energy.values.ravel()), np.empty((direction.size, energy.size))
        for part, content in events.contents(hall, nadir_deg, azimuth_deg, columns, *method):
            pee[part] = np.einsum("pim,im->pm", content, at_surface)
        return pee
    each_energy, each_direction = (
        axes.flat(xr.Variable(v.dims, np.arange(v.size).reshape(v.shape)))
        for v in (energy, direction)
    )
    pee = np.empty(len(each_energy))
    for part in batches(len(pee), events.CHORDS_AT_ONCE, "events"):
        e, d = each_energy[part], each_direction[part]
        columns = modes(best, energy.values.flat[e])
        content = events.paired_contents(hall, nadir_deg[d], azimuth_deg[d], columns, *method)
        pee[part] = (content * at_surface[:, e]).sum(axis=0)
    return pee


def survival(
    energy_mev: Any,
    *,
    source: str = "8B",
    site: str | Site | None = None,
    time: Any = None,
    nadir_deg: Any = None,
    **overrides: Any,
) -> xr.DataArray:
    """P_ee against energy: by day, or at given UTC times at a `site`, or at given nadir angles.

    A list becomes a dimension. DataArrays broadcast by name, so energies and times on one
    dimension are events. With no site the Earth is PREM-rock. `overrides` are config keys. The
    solvers are the slab solver and, wherever it holds, the adiabatic Sun.
    """
    if not isinstance(source, str) or source not in SOURCES:
        raise InputError(f"source: unknown source '{source}'. {suggest(str(source), SOURCES)}")
    if time is not None and (site is None or nadir_deg is not None):
        raise InputError("`time` needs a `site`, and sets the angle itself: give no `nadir_deg`.")
    axes, direction = Axes(), None
    if time is not None:
        axes.add(direction := "time", time, times(time))
    elif nadir_deg is not None:
        axes.add(direction := "nadir_deg", nadir_deg, numbers("nadir_deg", nadir_deg, 0, 180))
    energy = axes.add(
        "energy_mev", energy_mev, numbers("energy_mev", energy_mev, *ENERGY_RANGE_MEV)
    )
    axes.limit(MOST_POINTS)
    config = _config(site, direction, overrides)
    best, flat_mev, threads = (
        config.oscillation.best(),
        energy.values.ravel(),
        backend.available_cores(),
    )
    model = evaluate(solar.solar_model(config, source), threads)
    warnings = warnings_of(model)
    with backend.use(config.backend, threads):
        solver = config.sun.model_dump(include={"solver", "rings", "tolerance", "energy_bins"})
        at_surface = mass_contents(model, best, flat_mev, **solver)
        if direction:
            hall, of_earth = hall_of(config, site is not None)
            warnings += of_earth
            pee = _at_night(config, hall, axes, direction, at_surface)
        else:
            pee = modes([best], flat_mev[:1])[2:, 0] ** 2 @ at_surface
    shaped = pee.reshape(tuple(axes.sizes.values()))
    return labelled("pee", shaped, axes.sizes, axes.coords, warnings)
