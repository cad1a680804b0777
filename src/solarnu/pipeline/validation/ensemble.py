"""Checks the ensemble's default short cuts against CF4 and Strang, on the same Sobol samples."""

from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.kernels.arguments import SLAB, EarthSolver
from solarnu.physics.arrays import FlavourDensity
from solarnu.physics.earth.sky_bins import halves
from solarnu.physics.flux.matching import asymmetry_pct
from solarnu.physics.oscillation import Oscillation, Prior
from solarnu.physics.scenario import STANDARD_MODEL
from solarnu.pipeline.stages.ensemble import sample_shifts
from solarnu.pipeline.stages.sun import sun_ensemble
from solarnu.pipeline.uncertainty.sampling import draw_samples
from solarnu.pipeline.validation.earth import Observer
from solarnu.pipeline.validation.result import Axis, Panel, study_result
from solarnu.pipeline.validation.solar import PAPER_TOLERANCE


def ensemble(
    chords: xr.Dataset,
    sun_model: xr.Dataset,
    spectrum: xr.Dataset,
    best: Oscillation,
    priors: dict[str, Prior],
    ensemble_paths: int | str | None,
    energies: int,
    samples: int,
    rings: int,
    paths: int,
) -> xr.Dataset:
    """Compare the bands of the fluxes and the asymmetry with and without the short cuts."""
    drawn, chain = draw_samples(priors, samples, 1, 1), STANDARD_MODEL.chain
    observer = Observer(sun_model, spectrum, best, energies)
    central = observer.pee(halves(chords)) @ observer.shares

    def shifts(in_earth: EarthSolver, count: int | str | None, **solar: Any) -> Array:
        sun = sun_ensemble(
            chain.sun, drawn, best, range(samples), sun_model, "8B", energies, **solar
        )
        some, table_for = (None, priors) if isinstance(count, str) else (count, None)
        found = sample_shifts(
            chain.flight, chain.earth, chords, sun, in_earth, some, False, table_for
        )
        moved = FlavourDensity(found["flavour_shift"].values).pee
        mean = central + moved @ observer.shares
        return np.vstack([(mean / central - 1).T, asymmetry_pct(*mean.T) - asymmetry_pct(*central)])

    cheap = shifts(SLAB, ensemble_paths, solver="adiabatic")
    full = shifts(
        EarthSolver("strang", 8000),
        paths,
        solver="cf4",
        rings=rings,
        tolerance=PAPER_TOLERANCE,
        energy_bins=4,
    )
    change = 100 * (
        np.percentile(cheap, [16, 84], axis=1) / np.percentile(full, [16, 84], axis=1) - 1
    )
    findings = {
        f"change in the {side} half-width of the {name} (%)": float(change[i, j])
        for j, name in enumerate(("day flux", "night flux", "asymmetry"))
        for i, side in enumerate(("lower", "upper"))
    }
    order = np.argsort(full[2])
    x_axis = Axis("Asymmetry less the best fit's", "percent")
    y_axis = Axis("Short cuts less full", "percent")
    panel = Panel(x_axis, full[2, order], y_axis, {"samples": (cheap - full)[2, order]})
    return study_result("The ensemble's short cuts", findings, asymmetry=panel)
