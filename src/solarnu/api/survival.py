"""`solarnu.survival` gives P_ee, the probability that a solar ν_e is detected as ν_e."""

import logging
from typing import Any

import numpy as np
import xarray as xr

from solarnu.api.arguments import (
    ENERGY_RANGE_MEV,
    MOST_POINTS,
    NOT_OF_A_CHORD,
    Axes,
    PublicCall,
    labelled,
    numbers,
    times,
)
from solarnu.core.constants import Array
from solarnu.core.errors import InputError, suggest
from solarnu.kernels import backend
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.config.schema import Config, Site
from solarnu.pipeline.dag.execution import warnings_of
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import solar

_FLUXES = "sun.fluxes sun.flux_cm2_s sun.flux_error sun.spectra"
_DEFAULTS = {"sun": {"solver": "adiabatic"}, "earth": {"solver": "slab", "cross_checks": False}}
_ONE_D = _DEFAULTS | {"earth": _DEFAULTS["earth"] | {"model": "prem-rock"}}  # type: ignore[operator]
log = logging.getLogger(__name__)


def _config(site: str | Site | None, direction: str | None, overrides: dict[str, Any]) -> Config:
    idle = {"time": "", "nadir_deg": "ephemeris", None: "ephemeris earth"}[direction]
    call = PublicCall(
        "survival", f"{NOT_OF_A_CHORD} {_FLUXES} {idle}", _DEFAULTS if site else _ONE_D
    )
    if site is not None and direction is None:
        log.warning("site has no effect without `time` or `nadir_deg`: this is P_ee by day.")
    return call.config(site, overrides)


def _leaving_the_sun(
    config: Config, model: xr.Dataset, energy_mev: Array
) -> tuple[Array, dict[str, Any]]:
    """Return the mass states' shares, and the attributes that a wave adds to the result."""
    if config.scenario.phases:
        from solarnu.api.wave import through_wave  # a smooth Sun does not wait for this

        return through_wave(config, model, energy_mev)
    solver = config.sun.model_dump(include={"solver", "rings", "tolerance", "energy_bins"})
    best, link = np.array(config.oscillation.best()), config.scenario.chain.sun
    return link.shares_at(model, best, energy_mev, Accuracy.CURVES, **solver), {}


def survival(
    energy_mev: Any,
    *,
    source: str = "8B",
    site: str | Site | None = None,
    time: Any = None,
    nadir_deg: Any = None,
    **overrides: Any,
) -> xr.DataArray:
    """Return P_ee against energy: by day, at UTC times at a `site`, or at given nadir angles.

    A list becomes a dimension. DataArrays broadcast by name, so energies and times on one
    dimension are events. With no site the Earth is PREM-rock. `overrides` are config keys. The
    solvers are the slab solver and, wherever it holds, the adiabatic Sun. With `sun.wave`, the
    attribute `sun_error` is the largest numerical error that the Sun leaves in P_ee.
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
    flat_mev, threads = energy.values.ravel(), backend.available_cores()
    model = evaluate(solar.solar_model(config, source), threads)
    warnings = warnings_of(model)
    # Looking for a GPU takes seconds, and the adiabatic Sun has no use for one.
    is_adiabatic_day = (
        not direction and config.sun.solver == "adiabatic" and not config.scenario.phases
    )
    choice = "cpu" if is_adiabatic_day and config.backend == "auto" else config.backend
    with backend.use(choice, threads):
        at_surface, of_sun = _leaving_the_sun(config, model, flat_mev)
        if direction:
            # These are imported late, as they take longer than all the rest.
            from solarnu.api.chords import hall_of
            from solarnu.api.directions import through_earth

            hall, of_earth = hall_of(config, site is not None)
            warnings += of_earth
            pee = through_earth(config, hall, axes, direction, at_surface)
        else:
            chain, best = config.scenario.chain, config.oscillation.best()
            by_day = chain.earth.without_earth(chain.earth.modes([best], flat_mev[:1]))[:, 0]
            pee = by_day @ chain.flight.shares(at_surface, flat_mev)
    shaped = pee.reshape(tuple(axes.sizes.values()))
    result = labelled("pee", shaped, axes.sizes, axes.coords, warnings + of_sun.pop("warnings", []))
    result.attrs |= of_sun
    return result
