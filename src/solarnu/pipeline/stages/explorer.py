"""Computes a site's `Model` on the grid that the report's sliders move over."""

import math
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.inference.evaluator.site_model import site_model
from solarnu.io.files.axes import with_physical_axes
from solarnu.physics.geometry.place import Place
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.scenario import Scenario

#: The run's own value joins each.
SIN2_THETA12 = np.linspace(0.24, 0.38, 15)
DM2_21 = np.linspace(3e-5, 12e-5, 19)
MOST_ENERGIES = 64
TOTALS = ("flux_day", "flux_night", "adn_flux_pct", "adn_osc_pct")
CURVES = ("pee_day", "pee_night", "adn_flux_curve_pct", "adn_osc_curve_pct")
RATES = ("rate_day", "rate_night", "adn_pct", "adn_1au_pct")


def _with_own(grid: Array, own: float) -> Array:
    is_own = np.isclose(grid, own, rtol=1e-9, atol=0)
    return np.sort(np.append(grid[~is_own], own))


def _kept_energies(grids_mev: Array) -> xr.DataArray:
    """Return each source's indices of every nth energy from the top down, or of all its lines."""
    points = grids_mev.shape[1]
    thinned = np.arange(points)[:: -math.ceil(points / MOST_ENERGIES)][::-1]
    first = np.arange(len(thinned))
    has_lines = np.isnan(grids_mev).any(axis=1, keepdims=True)
    return xr.DataArray(np.where(has_lines, first, thinned), dims=("source", "energy"))


def explorer_values(
    site: str, place: Place, best: Oscillation, scenario: Scenario, **of_model: Any
) -> xr.Dataset:
    """Return fluxes, curves and rates against sin²θ₁₂ and Δm²₂₁, at the best θ₁₃ and Δm²₃₂."""
    model = site_model(best=best, scenario=scenario, **of_model)
    angles = _with_own(SIN2_THETA12, best.sin2_theta12)
    splittings = _with_own(DM2_21, best.dm2_21)
    layout, kept = model.layout, _kept_energies(model.grids_mev)
    names = [name for name in (*TOTALS, *CURVES, *RATES) if name in layout]

    rows = []
    for angle in angles:  # one at a time, since a run may have 20,000 energies
        sets = np.array([best._replace(sin2_theta12=angle, dm2_21=each) for each in splittings])
        values = model.values(sets, scenario)
        row = xr.Dataset({name: (("dm2_21", *layout[name]), values[name]) for name in names})
        row.coords["energy_mev"] = ("source", "energy"), model.grids_mev
        rows.append(row.isel(energy=kept))

    result = xr.concat(rows, "sin2_theta12", data_vars="all", coords="minimal", compat="override")
    if model.detector_responses:
        result.coords["detector"] = list(model.detector_responses)
    sources = [spectrum["source"].item() for spectrum in of_model["spectra"]]
    result = result.assign_coords(sin2_theta12=angles, dm2_21=splittings, source=sources)
    return with_physical_axes(result).assign_coords(site=site, **place._asdict())
