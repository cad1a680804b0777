"""The source-averaged density matrix at the solar surface."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.new_physics import STANDARD, NewPhysics
from solarnu.core.progress import slices
from solarnu.kernels import sun as kernels
from solarnu.kernels.arguments import EnergyBin
from solarnu.physics.oscillation import Oscillation, modes
from solarnu.physics.sun.adiabatic import adiabatic_matrix, is_adiabatic
from solarnu.physics.sun.noise import QUIET, Noise
from solarnu.physics.sun.rings import as_rings

MOST_ENERGIES, MOST_GENERAL_ENERGIES = 512, 2048
FLAVOURS = {"cf4": 3, "su2": 2}


def diagonal_padded(shares: Array) -> Array:
    """Three shares (state, set, energy) as a packed matrix with nothing off its diagonal."""
    return np.pad(shares, [(0, 6), (0, 0), (0, 0)])


def density_matrix(
    model: xr.Dataset,
    parameters: Sequence[Oscillation] | Array,
    energy_mev: Array,
    solver: str,
    rings: int = 0,
    tolerance: float = 0,
    energy_bins: int = 1,
    physics: NewPhysics | None = None,
    noise: Noise = QUIET,
    is_rough: bool = False,
) -> Array:
    """Packed, of shape (9, parameter set, energy). The adiabatic solver needs no mesh settings.

    Each energy bin has its own mesh. It is made for the first parameter set and serves all.
    With new physics there is only the diagonal, of three or four states, which `is_rough` for very
    many sets. Noise leaves nothing off the diagonal.
    """
    if physics or noise:
        from solarnu.physics.sun.general import (
            GeneralSun,  # the standard Sun does not wait for this
        )

        sun = GeneralSun(model, physics or STANDARD, rings, tolerance)
        shares = sun.of_sets(np.asarray(parameters, float), energy_mev, solver, is_rough, noise)
        return shares if physics else diagonal_padded(shares)
    shape = (9, len(parameters), -1)
    if solver == "adiabatic":
        return adiabatic_matrix(model, modes(parameters, energy_mev)).reshape(shape)
    bins = [
        EnergyBin(modes(parameters[:1], some_mev), modes(parameters, some_mev))
        for some_mev in np.array_split(energy_mev, min(energy_bins, len(energy_mev)))
    ]
    parts = kernels.surface_matrices(as_rings(model, rings), bins, tolerance, FLAVOURS[solver])
    return np.concatenate([part.reshape(shape) for part in parts], axis=2)


def grid_of(energy_mev: Array, most: int) -> Array:
    grid_mev = np.unique(energy_mev)
    if len(grid_mev) > most:
        return np.geomspace(grid_mev[0], grid_mev[-1], most)
    return grid_mev


def mass_contents(
    model: xr.Dataset,
    best: Oscillation,
    energy_mev: Array,
    solver: str,
    physics: NewPhysics | None = None,
    noise: Noise = QUIET,
    **mesh: Any,
) -> Array:
    """The share of each mass state that leaves the Sun, (state, energy), at any number of energies.

    CF4 takes the place of the adiabatic Sun where that fails. For many energies it runs on a grid,
    as the general solver always does.
    """
    is_general = bool(physics or noise)
    if solver == "adiabatic" and not is_general:
        if is_adiabatic(best, energy_mev.max()):
            parts = (modes([best], energy_mev[part]) for part in slices(len(energy_mev), 2**16))
            return np.concatenate([adiabatic_matrix(model, each)[:3] for each in parts], axis=1)
        solver = "cf4"
    grid_mev = grid_of(energy_mev, MOST_GENERAL_ENERGIES if is_general else MOST_ENERGIES)
    matrix = density_matrix(model, [best], grid_mev, solver, physics=physics, noise=noise, **mesh)
    on_grid = matrix[: physics.states if physics else 3, 0]
    return np.array([np.interp(energy_mev, grid_mev, each) for each in on_grid])
