"""This module calls every GPU kernel, and bounds how far rounding may move it from the CPU.

A double is rounded by a relative ε = 2.2×10⁻¹⁶. A phase φ = k L is thus uncertain by ε φ, and so is
an amplitude that turns through that phase. Each step along a path adds about ε more. So

    limit = ROUNDINGS × ε × (the largest phase + the number of steps).

Two correct machines do differ by a share of this, for example if one has no fused multiply-add.

The limits run from 2×10⁻¹¹ in the Earth to 3×10⁻⁷ for a phase that holds the flight from the Sun.
The CUDA source, compiled for a CPU, stays below a tenth of each limit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import AU_KM, Array
from solarnu.kernels import backend, earth, general, sun
from solarnu.kernels.arguments import SLAB, ChordGroups, Chords, EarthSolver, EnergyBin
from solarnu.physics.earth.hall import Hall
from solarnu.physics.geometry.place import Place
from solarnu.physics.oscillation import modes
from solarnu.physics.sun.rays import source_rays
from solarnu.physics.sun.rings import as_rings
from solarnu.pipeline.config.load import load
from solarnu.readers.sun.models import solar_model

#: A result is the product of two amplitudes, and each of the two backends rounds both.
ROUNDINGS = 4
_UNIT = ROUNDINGS * np.finfo(float).eps
#: A thread of the general solver skips a rotation of under 10⁻⁸ rad, which a CPU makes if another
#: lane needs it. The results then differ by that angle times a piece's gradient term, which is
#: under 10⁻². That shows only where the lanes hold unlike chords.
SKIPPED_ROTATION = 1e-10
_NSI = {"eps_up_ee": 0.1, "eps_down_etau": 0.1 - 0.05j}
_STERILE = {"dm2_41": 2e-5, "sin2_theta14": 1e-3, "sin2_theta24": 2e-3, "delta24_deg": 60}
#: An odd number, which divides no block of threads. The chords' number is odd too.
_ENERGY_MEV = np.linspace(3, 16, 67)


@dataclass(frozen=True)
class Case:
    """Runs one small call on the current backend. `limit` broadcasts against the result."""

    run: Callable[[], Array]
    limit: Array | float

    def __call__(self) -> Array:
        return self.run()


class KernelAgreement(NamedTuple):
    """Holds |GPU − CPU| and its limit, at the element of a result where their ratio is largest."""

    difference: float
    limit: float

    @property
    def passes(self) -> bool:
        return self.difference <= self.limit  # false for a NaN


def prem_chords(count: int, strength: float | None = None) -> Chords:
    """Return that many chords through the PREM Earth, from the nadir to the horizon."""
    hall = Hall.at(Place(0, 0), None, "prem", strength=strength)
    return hall.chords(np.linspace(0, 90, count), np.zeros(count), 5e-5)


def _limit(chords: Chords, wavenumbers: Array, solver: EarthSolver = SLAB) -> float:
    """Return the limit of the module's docstring, for the longest chord and the fastest mode."""
    so_far_km = np.concatenate([[0], np.cumsum(chords.pieces[:, 0])])
    phase = np.abs(wavenumbers).max() * np.diff(so_far_km[chords.offsets]).max()
    steps = chords.layers(solver) if solver.name == "strang" else np.diff(chords.offsets)
    return float(_UNIT * (phase + steps.max()))


def _flight_limit(columns: Array, distance_km: float) -> Array:
    """Return what the flight from the Sun adds to a packed matrix's limit, as (element, mode).

    Its phases reach 3×10⁸, but only the elements off the diagonal hold them.
    """
    k21, k31 = np.abs(columns[:2])
    by_element = 3 * [np.zeros_like(k21)] + 2 * [k21] + 4 * [k31]
    return _UNIT * distance_km * np.array(by_element)


def _earth_cases(columns: Array, weight: Array) -> dict[str, Case]:
    chords, vacuum_km = prem_chords(len(weight)), AU_KM * np.linspace(0.98, 1.02, len(weight))
    cases = {}
    for name, solver in (("Strang", EarthSolver("strang", 1001)), ("slab", SLAB)):
        limit = _limit(chords, columns[:2], solver)
        cases[name] = Case(partial(earth.amplitudes, chords, columns, solver), limit)
        cases[f"{name}, summed"] = Case(
            partial(earth.path_sum, chords, columns, solver, weight, vacuum_km),
            limit + _flight_limit(columns, vacuum_km.max()),
        )
    automatic = EarthSolver("strang")
    cases["Strang, automatic"] = Case(
        partial(earth.path_sum, chords, columns, automatic, weight, None),
        _limit(chords, columns[:2], automatic),
    )
    return cases


def _sun_cases(columns: Array) -> dict[str, Case]:
    source = as_rings(solar_model("8B"), 5)
    with backend.use("cpu"):
        mesh = sun.adaptive_mesh(source, columns, 1e-3)
    bins = [EnergyBin(some[:, ::4], some) for some in np.array_split(columns, 3, axis=1)]
    limit = _limit(mesh, columns[:2])
    # A mesh holds no phase. Each column has its own unit, and the last is normalised by a sum.
    mesh_limit = _UNIT * np.diff(mesh.offsets).max() * np.abs(mesh.pieces).max(axis=0)
    return {
        "CF4": Case(partial(sun.source_sum, mesh, columns, 3), limit),
        "SU(2)+1": Case(partial(sun.source_sum, mesh, columns, 2), _limit(mesh, columns[0])),
        "mesh predictor": Case(lambda: sun.adaptive_mesh(source, columns, 1e-3).pieces, mesh_limit),
        "the whole Sun": Case(
            lambda: np.hstack(sun.surface_matrices(source, bins, 1e-3, 3)), limit
        ),
    }


def _new_physics_cases(weight: Array) -> dict[str, Case]:
    oscillation = load().oscillation
    nsi, sterile = (
        oscillation.standard_model.changed(keys).hamiltonian for keys in (_NSI, _NSI | _STERILE)
    )
    three, four = (
        each.modes(np.array([oscillation.best()]), _ENERGY_MEV) for each in (nsi, sterile)
    )
    chords = prem_chords(len(weight), sterile.strength)
    rays = source_rays(solar_model("8B", neutrons=True), 3, 1, 1e-1)
    in_earth, in_sun = (_limit(paths, four.wavenumbers) for paths in (chords, rays))
    return {
        "NSI": Case(partial(general.amplitudes, chords, three, 2), in_earth),
        "NSI Sun": Case(partial(general.source_sum, rays, three), in_sun),
        "sterile, summed": Case(partial(general.flavour_sum, chords, four, weight), in_earth),
        "sterile Sun": Case(partial(general.source_sum, rays, four), in_sun),
    }


def _event_cases() -> dict[str, Case]:
    """Return the cases in which each of many events has its own chord and its own energy."""
    oscillation, events = load().oscillation, 21 * len(_ENERGY_MEV)
    best, energy_mev = np.array([oscillation.best()]), np.resize(_ENERGY_MEV, events)
    chords, at_1_mev = prem_chords(events), modes(best, np.ones(1)).ravel()

    def standard() -> Array:
        groups = ChordGroups.of(chords)  # anew, so that no copy stays on the GPU
        return earth.event_contents(groups, at_1_mev, groups.in_slots(energy_mev))

    cases = {"events": Case(standard, _limit(chords, modes(best, _ENERGY_MEV)[:2]))}
    for name, keys in (("NSI events", _NSI), ("sterile events", _NSI | _STERILE)):
        hamiltonian = oscillation.standard_model.changed(keys).hamiltonian
        own = prem_chords(3 * len(_ENERGY_MEV), hamiltonian.strength)
        groups = ChordGroups.of(own)
        by_slot = hamiltonian.modes(best, groups.in_slots(energy_mev[: len(own)]))
        run = partial(general.event_amplitudes, groups, by_slot, 3)
        cases[name] = Case(run, _limit(own, by_slot.wavenumbers) + SKIPPED_ROTATION)
    return cases


def twin_cases() -> dict[str, Case]:
    """Return small cases by their names. Between them, they launch every GPU kernel."""
    oscillation = load().oscillation
    columns = modes([oscillation.best("normal"), oscillation.best("inverted")], _ENERGY_MEV)
    weight = np.linspace(1, 2, 37)
    weight /= weight.sum()  # so that no result exceeds 1, as the limits assume
    of_grids = _earth_cases(columns, weight) | _sun_cases(columns) | _new_physics_cases(weight)
    return of_grids | _event_cases()


def compare(case: Case) -> KernelAgreement:
    """Run the case on the CPU and on the GPU, and return how well the two agree."""
    with backend.use("cpu"):
        expected = case()
    with backend.use("gpu"):
        found = case()
    if found.shape != expected.shape:
        return KernelAgreement(np.inf, float(np.max(case.limit)))
    difference, limit = np.abs(found - expected), np.broadcast_to(case.limit, found.shape)
    worst = np.argmax(difference / limit)  # a NaN counts as the largest
    return KernelAgreement(float(difference.flat[worst]), float(limit.flat[worst]))
