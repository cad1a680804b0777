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
from solarnu.api.progress_bar import showing_progress
from solarnu.core.constants import Array
from solarnu.core.errors import InputError, suggest
from solarnu.core.progress import slices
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
SUN_SOLVER_KEYS = {"solver", "rings", "tolerance", "energy_bins"}
log = logging.getLogger(__name__)


def direction_of(site: str | Site | None, time: Any, nadir_deg: Any) -> str | None:
    """Return the name of the argument that gives the Sun's direction, or None for the day."""
    if time is None:
        return None if nadir_deg is None else "nadir_deg"
    if site is None or nadir_deg is not None:
        raise InputError("`time` needs a `site`, and sets the angle itself: give no `nadir_deg`.")
    return "time"


def config_of(
    name: str, site: str | Site | None, direction: str | None, overrides: dict[str, Any]
) -> Config:
    """Return the config of the call with this name, which is `survival` or `Reweighter`."""
    idle = {"time": "", "nadir_deg": "ephemeris", None: "ephemeris earth"}[direction]
    call = PublicCall(name, f"{NOT_OF_A_CHORD} {_FLUXES} {idle}", _DEFAULTS if site else _ONE_D)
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
    solver = config.sun.model_dump(include=SUN_SOLVER_KEYS)
    best, link = np.array(config.oscillation.best()), config.scenario.chain.sun
    return link.shares_at(model, best, energy_mev, Accuracy.CURVES, **solver), {}


def _by_day(config: Config, energy_mev: Array, at_surface: Array) -> Array:
    """Return P_ee at 1 AU with no Earth in the way."""
    chain, best = config.scenario.chain, config.oscillation.best()
    shares = chain.flight.shares(at_surface, energy_mev)
    if not config.scenario.hamiltonian.depends_on_energy:
        return chain.earth.without_earth(chain.earth.modes([best], energy_mev[:1]))[:, 0] @ shares
    pee = np.empty(len(energy_mev))
    for some in slices(len(pee), 2**16):
        to_electron = chain.earth.without_earth(chain.earth.modes([best], energy_mev[some]))
        pee[some] = (to_electron * shares[:, some]).sum(axis=0)
    return pee


@showing_progress("survival")
def survival(
    energy_mev: Any,
    *,
    source: str = "8B",
    site: str | Site | None = None,
    time: Any = None,
    nadir_deg: Any = None,
    **overrides: Any,
) -> xr.DataArray:
    r"""Return the probability that an electron neutrino from the Sun arrives as one.

    The mass states reach the Earth with no fixed phase between them, so

    .. math::

        P_{ee}(E) = \sum_i P^\mathrm{Sun}_{ei}(E) \, P^\mathrm{Earth}_{ie}(E).

    The first factor is the share of mass state i at the Sun's surface, averaged over the source's
    production region. The second is what `earth_transition` returns. With neither `time` nor
    `nadir_deg`, the result is for the day. To weight many events at several parameters, use
    `Reweighter`, which is far faster.

    Parameters
    ----------
    energy_mev : float or array_like
        The neutrino energy in MeV, from 0.001 to 30.
    source : str
        One of ``pp``, ``pep``, ``hep``, ``7Be``, ``8B``, ``13N``, ``15O`` and ``17F``.
    site : str or Site, optional
        The laboratory. With a site the Earth is the 3D model, and without one it is ``prem-rock``.
    time : str, datetime or array_like, optional
        The times of arrival, in UTC unless they name a zone. They need a `site`.
    nadir_deg : float or array_like, optional
        In place of `time`: the Sun's angle from straight down, in degrees from 0 to 180. Night is
        below 90. At a site, the path is taken to come from due north.
    **overrides
        Config keys such as ``oscillation``, ``new_physics``, ``sun`` and ``earth``, or
        ``configfile``. By default the Sun is adiabatic wherever that approximation holds, and the
        Earth's solver is ``slab``.

    Returns
    -------
    xarray.DataArray
        The probability, with at most 50 million values. Each list among the arguments becomes a
        dimension. DataArrays that share a dimension are paired element by element, as events.
        With ``sun.wave``, the attribute ``sun_error`` is the largest numerical error. Any
        warnings about your input tables are in the attribute ``warnings``.

    Examples
    --------
    >>> import solarnu
    >>> solarnu.survival([1, 10]).values.round(2)
    array([0.52, 0.33])

    At local midnight, the Earth turns some neutrinos back into electron neutrinos:

    >>> midnight = solarnu.survival(10, site="Kamioka", time="2026-03-31T15:00")
    >>> print(midnight.values > solarnu.survival(10).values)
    True
    """
    if not isinstance(source, str) or source not in SOURCES:
        raise InputError(f"source: unknown source '{source}'. {suggest(str(source), SOURCES)}")
    axes, direction = Axes(), direction_of(site, time, nadir_deg)
    if direction == "time":
        axes.add("time", time, times(time))
    elif direction:
        axes.add("nadir_deg", nadir_deg, numbers("nadir_deg", nadir_deg, 0, 180))
    energy = axes.add(
        "energy_mev", energy_mev, numbers("energy_mev", energy_mev, *ENERGY_RANGE_MEV)
    )
    axes.limit(MOST_POINTS)
    config = config_of("survival", site, direction, overrides)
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
            pee = _by_day(config, flat_mev, at_surface)
    shaped = pee.reshape(tuple(axes.sizes.values()))
    result = labelled("pee", shaped, axes.sizes, axes.coords, warnings + of_sun.pop("warnings", []))
    result.attrs |= of_sun
    return result
