"""Studies the convergence in the Sun, and checks its cheaper solvers against CF4."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from solarnu.physics.arrays import MassFractions
from solarnu.physics.oscillation import Oscillation, modes
from solarnu.physics.sun.propagation import mass_fractions
from solarnu.physics.sun.sources import energy_grid_mev
from solarnu.pipeline.validation.result import ENERGY, Axis, Panel, study_result

PAPER_TOLERANCE = 5e-6


def at_surface(
    model: xr.Dataset,
    best: Oscillation,
    energies: int,
    solver: str = "adiabatic",
    rings: int = 0,
    tolerance: float = PAPER_TOLERANCE,
) -> MassFractions:
    """Return ⁸B's mass fractions at the Sun's surface."""
    return mass_fractions(
        model, [best], energy_grid_mev("8B", energies), solver, rings, tolerance, 4
    )


def _convergence(
    heading: str, axis: Axis, series: Sequence[float], results: list[MassFractions]
) -> xr.Dataset:
    worst = [float(np.abs(each.shares - results[-1].shares).max()) for each in results[:-1]]
    findings = {f"largest ΔP_ei at {x:g}": y for x, y in zip(series, worst, strict=False)}
    curves = {f"against {series[-1]:g}": np.array(worst)}
    panel = Panel(axis, series[:-1], Axis("Largest ΔP_ei", scale="log"), curves)
    return study_result(heading, findings, error=panel)


def solar_tolerance(
    sun_model: xr.Dataset, best: Oscillation, energies: int, rings: int, series: Sequence[float]
) -> xr.Dataset:
    """Study how the mass fractions converge with the tolerance of the solar mesh."""
    results = [at_surface(sun_model, best, energies, "cf4", rings, each) for each in series]
    return _convergence("The solar mesh", Axis("Tolerance ε_pred", scale="log"), series, results)


def solar_rings(
    sun_model: xr.Dataset, best: Oscillation, energies: int, series: Sequence[int]
) -> xr.Dataset:
    """Study how the mass fractions converge with the number of rings in the source."""
    results = [at_surface(sun_model, best, energies, "cf4", each) for each in series]
    return _convergence("The solar source", Axis("Rings N_ρ", scale="log"), series, results)


def solar_solvers(
    sun_model: xr.Dataset, best: Oscillation, energies: int, rings: int
) -> xr.Dataset:
    """Compare the day's P_ee from the adiabatic and SU(2) solvers with that from CF4."""
    energy_mev = energy_grid_mev("8B", energies)
    electron = modes([best], energy_mev)[2:] ** 2
    full, adiabatic, su2 = (
        (at_surface(sun_model, best, energies, solver, rings).shares[:, 0] * electron).sum(axis=0)
        for solver in ("cf4", "adiabatic", "su2")
    )
    gaps = {"adiabatic": np.abs(adiabatic - full), "SU(2)+1": np.abs(su2 - full)}
    findings = {f"largest ΔP_ee, {name}": float(gap.max()) for name, gap in gaps.items()}
    panel = Panel(ENERGY, energy_mev, Axis("Size of ΔP_ee by day", scale="log"), gaps)
    return study_result("Solar solvers against CF4", findings, difference=panel)
