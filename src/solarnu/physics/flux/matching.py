"""These functions match the Sun to the Earth, and integrate over a spectrum."""

from typing import TYPE_CHECKING

import numpy as np
import scipy

from solarnu.core.constants import Array
from solarnu.physics.arrays import EarthTransfer, MassFractions

if TYPE_CHECKING:  # a config imports this module, and does not wait for xarray
    import xarray as xr


def survival_of_paths(
    fractions: MassFractions, rows: Array, modes: Array, vacuum_km: Array
) -> Array:
    """Return the coherent P_ee (path, mode) of one set, from the amplitudes (path, state, mode)."""
    to_electron = np.abs(rows.transpose(1, 0, 2)) ** 2
    r1, (r2, r3) = rows[:, 0], np.exp(-1j * modes[:2, None] * vacuum_km[:, None])
    r2, r3 = r2 * rows[:, 1], r3 * rows[:, 2]
    coherences = []
    for term in (r1 * r2.conj(), r1 * r3.conj(), r2 * r3.conj()):
        coherences += [term.real, term.imag]
    # Each path takes the place of a set.
    earth = EarthTransfer(to_electron.reshape(3, 1, -1), np.reshape(coherences, (6, -1)))
    return earth.applied_to(fractions)[:, 0]


def interpolation(to_mev: Array, grid_mev: Array) -> "scipy.sparse.csr_array":
    """Return the matrix of linear interpolation from a grid, constant beyond its ends."""
    place = np.interp(to_mev, grid_mev, np.arange(len(grid_mev)))
    left, rows = place.astype(int), np.tile(np.arange(len(to_mev)), 2)
    columns = np.concatenate([left, (left + 1).clip(max=len(grid_mev) - 1)])
    values = np.concatenate([1 - (place - left), place - left])
    return scipy.sparse.csr_array((values, (rows, columns)), shape=(len(to_mev), len(grid_mev)))


def grid_shares(spectrum: "xr.Dataset", grid_mev: Array) -> Array:
    """Return weights w(variant, energy) with ∫ f P dE = Σ w P, for P linear between grid points."""
    return spectrum["share"].values @ interpolation(spectrum["energy_mev"].values, grid_mev)


def asymmetry_pct(day: Array, night: Array) -> Array:
    """Return night minus day, in per cent of their mean. It is NaN where both are zero."""
    with np.errstate(invalid="ignore"):
        return 200 * (night - day) / (night + day)


def over_livetime(by_half: Array, livetime_s: Array, axis: int = -1) -> Array:
    """Return the mean of day and night, weighted by livetime. A half with none is left out."""
    live = np.flatnonzero(livetime_s)
    return np.average(by_half.take(live, axis), axis, livetime_s[live])


def modulation_pct(by_phase: Array) -> Array:
    """Return half the swing along the first axis, in per cent of the mean. It is NaN for 0/0."""
    with np.errstate(invalid="ignore"):
        return 50 * np.ptp(by_phase, axis=0) / by_phase.mean(axis=0)
