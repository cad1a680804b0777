"""The public functions."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from solarnu.config.load import load
from solarnu.config.schema import Config, Site
from solarnu.constants import Array
from solarnu.dag.execution import lineage, provenance
from solarnu.dag.memo import evaluate
from solarnu.earth.hall import Hall
from solarnu.errors import InputError
from solarnu.files.variables import describe
from solarnu.kernels import backend as backends
from solarnu.kernels import earth as kernels
from solarnu.kernels.arguments import EarthSolver
from solarnu.oscillation import modes
from solarnu.plan import inputs, results, sites

ENERGY_RANGE_MEV = (0.001, 30.0)
MOST_POINTS = 50_000_000
log = logging.getLogger(__name__)


def _config(site: str | Site, overrides: dict[str, Any]) -> tuple[Config, str]:
    files = [Path(file)] if (file := overrides.pop("configfile", None)) else []
    if isinstance(site, Site):
        # Every field is given, so that nothing is inherited from a site of the same name.
        name, chosen = site.name, {"sites": {site.name: site.model_dump()}}
    elif site == "all":
        raise InputError("Give one site at a time. The workflow makes the table of all.")
    else:
        name, chosen = site, {}
    config = load(files, overrides, chosen | {"select": [name]})
    return config, config.selected[0]


def predict(site: str | Site, **overrides: Any) -> xr.Dataset:
    """One site's fluxes, asymmetries and spectra, as the workflow writes them.

    `site` is a name from the config, or a `Site`. `overrides` are config keys, such as
    ``uncertainty={"samples": 0}``, and `configfile` names a file to read before them. The result
    also has the time series if that is enabled, and the rates of the detectors at this site.
    Stages that a change does not touch are reused from earlier calls. Bad input raises
    `InputError`.
    """
    config, name = _config(site, overrides)
    threads = backends.available_cores()
    parts = [evaluate(results.summary(config, name), threads)]
    if config.timeseries.enabled:
        parts.append(evaluate(results.timeseries(config, name), threads))
    here = [key for key, detector in config.detectors.items() if detector.site == name]
    rates = [evaluate(results.rates(config, detector), threads) for detector in here]
    made_by = lineage(provenance(*parts, *rates))
    if rates:
        parts.append(xr.concat(rates, "detector", data_vars="all", coords="all", join="outer"))
        parts[-1] = parts[-1].drop_vars("site").sel(source=config.sources)
    merged = xr.merge(parts, join="exact", compat="override", combine_attrs="override")
    return merged.assign_attrs(made_by).copy(deep=True)


def _axis(name: str, values: ArrayLike, low: float, high: float) -> Array:
    try:
        axis = np.atleast_1d(np.array(values, float))
    except (TypeError, ValueError):
        axis = np.array([])
    if axis.ndim != 1 or not axis.size or not ((axis >= low) & (axis <= high)).all():
        raise InputError(f"{name}: give a number, or a list of them, from {low:g} to {high:g}.")
    return axis


def earth_transition(
    energy_mev: ArrayLike,
    nadir_deg: ArrayLike,
    model: str = "prem-rock",
    solver: str = "slab",
    *,
    site: str | Site | None = None,
    azimuth_deg: float = 0.0,
    **overrides: Any,
) -> xr.DataArray:
    """P(νᵢ → ν_e) through the Earth, with dimensions (nadir_deg, energy_mev, mass_state).

    Nadir 0° is through the centre, and from 90° on the Sun is up. `model="hybrid"` needs a `site`,
    and looks along `azimuth_deg`, east of north. `overrides` are config keys: `oscillation`,
    `earth` and `backend` matter here. Strang has false resonances on single chords, and warns.
    """
    energy = _axis("energy_mev", energy_mev, *ENERGY_RANGE_MEV)
    nadir = _axis("nadir_deg", nadir_deg, 0, 180)
    azimuth = np.resize(_axis("azimuth_deg", [azimuth_deg], -360, 360), len(nadir))
    if energy.size * nadir.size > MOST_POINTS:
        raise InputError(f"That is over {MOST_POINTS:,} points. Ask for them in parts.")
    if site is None and model == "hybrid":
        raise InputError("model='hybrid' depends on where the detector is. Give a `site`.")
    for key in overrides.get("earth", {}).keys() & {"model", "solver"}:
        raise InputError(f"Give `{key}` as an argument of its own, and not inside `earth`.")
    overrides["earth"] = overrides.get("earth", {}) | {"model": model, "solver": solver}
    config, name = _config(site or Site(latitude_deg=0, longitude_deg=0), overrides)
    earth, threads = config.earth, backends.available_cores()
    data: dict[str, Any] = {
        key: evaluate(step, threads) for key, step in inputs.earth_data(config).items()
    }
    hall = Hall.at(**sites.hall(config, name) | data)
    if earth.solver == "strang":
        log.warning(
            "Strang aliases on a single chord, and can be far off below a few MeV. "
            "Prefer the slab solver."
        )
    with backends.use(config.backend, threads):
        rows = kernels.amplitudes(
            hall.chords(nadir, azimuth, earth.tolerance),
            modes([config.oscillation.best()], energy),
            EarthSolver(earth.solver, earth.layers),
        )
    dims = {"nadir_deg": nadir, "energy_mev": energy, "mass_state": [1, 2, 3]}
    result = xr.Dataset({"p_to_electron": (list(dims), np.abs(rows).transpose(0, 2, 1) ** 2)}, dims)
    return describe(result)["p_to_electron"].assign_attrs(model=model, solver=solver)
