"""Checks our solvers against nuSQuIDS, an independent solver, on the same chords through PREM."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import EARTH_RADIUS_KM, Array
from solarnu.core.errors import InputError
from solarnu.kernels import earth as kernels
from solarnu.kernels.arguments import SLAB, EarthSolver
from solarnu.physics.earth import prem
from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.matter import ELECTRON_FRACTIONS, region_of
from solarnu.physics.geometry.place import Place
from solarnu.physics.models.sterile import Sterile
from solarnu.physics.oscillation import Oscillation, modes
from solarnu.physics.scenario import STANDARD_MODEL, Scenario
from solarnu.pipeline.validation.result import ENERGY, Axis, Panel, study_result

BASELINES_KM = (1000, 6000, 11000)
#: The loosest power of ten at which nuSQuIDS is as good as the slab solver: at 1e-5 it errs by
#: up to 1e-4. Its default is hundreds of times slower.
TOLERANCE = 1e-6


def nadir_of_deg(length_km: Array) -> Array:
    """Return the nadir angle at which a chord through the Earth has this length."""
    return np.degrees(np.arccos(np.asarray(length_km) / (2 * EARTH_RADIUS_KM)))


def _shell_crossings(
    nadir_deg: float, shells: tuple[prem.Shell, ...]
) -> list[tuple[Array, Array, float]]:
    """Return (km from its start, g/cm³, Y_e) for each shell crossed, without using our tracer."""
    half_km, miss_km = EARTH_RADIUS_KM * np.array(
        [np.cos(np.radians(nadir_deg)), np.sin(np.radians(nadir_deg))]
    )
    inner_km = [np.sqrt(s.top_km**2 - miss_km**2) for s in shells[:-1] if s.top_km > miss_km]
    crossings = []
    for start_km, stop_km in pairwise(sorted([-half_km, half_km, *inner_km, *-np.array(inner_km)])):
        x_km = np.linspace(start_km, stop_km, 101)
        radius_km = np.hypot(x_km, miss_km)
        shell = next(s for s in shells if s.top_km >= radius_km[25])
        density = np.polynomial.polynomial.polyval(radius_km / EARTH_RADIUS_KM, shell.coefficients)
        fraction = ELECTRON_FRACTIONS[region_of(shell.material)]
        crossings.append((x_km - start_km, density, fraction))
    return crossings


def _set_sterile(solver: Any, values: Mapping[str, Any]) -> None:
    """With a fourth state, θ₂₃ and the phases matter too. nuSQuIDS counts states from 0."""
    solver.Set_SquareMassDifference(3, values["dm2_41"])
    for i, j in ((2, 3), (1, 4), (2, 4), (3, 4)):
        solver.Set_MixingAngle(i - 1, j - 1, np.arcsin(np.sqrt(values[f"sin2_theta{i}{j}"])))
        solver.Set_CPPhase(i - 1, j - 1, np.radians(values.get(f"delta{i}{j}_deg", 0)))
    solver.Set_CPPhase(0, 2, np.radians(values["delta_cp_deg"]))


def nusquids_transition(
    best: Oscillation,
    energy_mev: Array,
    nadir_deg: float,
    states: tuple[int, ...] = (0, 1, 2),
    scenario: Scenario = STANDARD_MODEL,
) -> Array:
    """Return P(νᵢ → ν_e) through PREM by nuSQuIDS, of shape (state, energy)."""
    if not all(isinstance(effect, Sterile) for effect in scenario.effects):
        raise ValueError("From Python, nuSQuIDS takes a sterile state but no NSI.")
    flavours = scenario.hamiltonian.states
    try:
        import nuSQuIDS as nsq
    except ImportError:
        raise InputError(
            "This needs nuSQuIDS. Install solarnu with the extra [validation], in Python 3.11 or "
            "3.12."
        ) from None
    units, legs = nsq.Const(), []
    for x_km, density, fraction in _shell_crossings(nadir_deg, prem.PREM):
        body = nsq.VariableDensity(list(1e5 * x_km), list(density), [fraction] * len(x_km))
        legs.append((body, x_km[-1] * units.km * (1 - 1e-12)))
    result = np.empty((len(states), len(energy_mev)))
    for row, column in np.ndindex(result.shape):
        solver = nsq.nuSQUIDS(flavours, nsq.NeutrinoType.neutrino)
        solver.Set_MixingAngle(0, 1, np.arcsin(np.sqrt(best.sin2_theta12)))
        solver.Set_MixingAngle(0, 2, np.arcsin(np.sqrt(best.sin2_theta13)))
        solver.Set_SquareMassDifference(1, best.dm2_21)
        solver.Set_SquareMassDifference(2, best.dm2_32 + best.dm2_21)
        if scenario.effects:
            _set_sterile(solver, scenario.values)
        solver.Set_GSL_step(nsq.GSL_STEP_RK8PD)
        solver.Set_rel_error(TOLERANCE)
        solver.Set_abs_error(TOLERANCE)
        solver.Set_E(energy_mev[column] * units.MeV)
        for leg, (body, length) in enumerate(legs):
            solver.Set_Body(body)
            solver.Set_Track(nsq.VariableDensity.Track(length))
            if leg == 0:
                solver.Set_initial_state(np.eye(flavours)[states[row]], nsq.Basis.mass)
            solver.EvolveState()
        result[row, column] = solver.EvalFlavor(0)
    return result


def nusquids(best: Oscillation, energies: int) -> xr.Dataset:
    """Compare the Strang and slab solvers with nuSQuIDS, at three baselines."""
    energy_mev, nadir_deg = np.linspace(0.1, 16, energies), nadir_of_deg(np.array(BASELINES_KM))
    chords = Hall.at(Place(0, 0), None, "prem").chords(nadir_deg, 0 * nadir_deg, 5e-5)
    ours = {
        name: np.abs(kernels.amplitudes(chords, modes([best], energy_mev), solver)) ** 2
        for name, solver in (("Strang, 8000 layers", EarthSolver("strang", 8000)), ("slab", SLAB))
    }
    findings, panels = {}, {}
    for i, length_km in enumerate(BASELINES_KM):
        theirs = nusquids_transition(best, energy_mev, nadir_deg[i])
        gaps = {name: np.abs(each[i] - theirs).max(axis=0) for name, each in ours.items()}
        for name, gap in gaps.items():
            findings[f"largest ΔP at {length_km} km, {name}"] = float(gap.max())
            findings[f"median ΔP at {length_km} km, {name}"] = float(np.median(gap))
        panels[f"at_{length_km}_km"] = Panel(
            ENERGY, energy_mev, Axis(f"ΔP at {length_km} km", scale="log"), gaps
        )
    return study_result("The Earth solvers against nuSQuIDS", findings, **panels)
