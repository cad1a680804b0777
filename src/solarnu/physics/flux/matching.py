"""Matching the Sun to the Earth, and integrating over a spectrum."""

import numpy as np
import scipy
import xarray as xr

from solarnu.core.constants import Array


def diagonal(matrix: Array) -> Array:
    """Of a packed 3×3 matrix. With new physics the three or four mass states come with no more."""
    return matrix[:3] if len(matrix) == 9 else matrix


def flavours(fractions: Array, earth: Array) -> Array:
    """The active flavours' packed density matrix (set, element, energy), from the Sun's fractions
    (state, set, energy) and what each state arrives as, (state, element, mode)."""
    by_set = earth.reshape(*earth.shape[:2], *fractions.shape[1:])
    return np.einsum("ise,ifse->sfe", fractions, by_set)


def survival(sun: Array, earth: Array, coherent: bool) -> Array:
    """P_ee = Σᵢⱼ MᵢⱼRᵢⱼ, from packed matrices along the first axis. Averaging drops i ≠ j."""
    terms = sun * earth
    averaged = diagonal(terms).sum(axis=0)
    return averaged + 2 * (terms[3::2] - terms[4::2]).sum(axis=0) if coherent else averaged


def survival_of_paths(sun: Array, rows: Array, modes: Array, vacuum_km: Array) -> Array:
    """The coherent P_ee(path, mode), from amplitudes (path, 3, mode)."""
    earth = list(np.abs(rows.transpose(1, 0, 2)) ** 2)
    r1, (r2, r3) = rows[:, 0], np.exp(-1j * modes[:2, None] * vacuum_km[:, None])
    r2, r3 = r2 * rows[:, 1], r3 * rows[:, 2]
    for term in (r1 * r2.conj(), r1 * r3.conj(), r2 * r3.conj()):
        earth += [term.real, term.imag]
    return survival(sun[:, None], np.array(earth), coherent=True)


def interpolation(to_mev: Array, grid_mev: Array) -> "scipy.sparse.csr_array":
    """The matrix of linear interpolation from a grid, constant beyond its ends."""
    place = np.interp(to_mev, grid_mev, np.arange(len(grid_mev)))
    left, rows = place.astype(int), np.tile(np.arange(len(to_mev)), 2)
    columns = np.concatenate([left, (left + 1).clip(max=len(grid_mev) - 1)])
    values = np.concatenate([1 - (place - left), place - left])
    return scipy.sparse.csr_array((values, (rows, columns)), shape=(len(to_mev), len(grid_mev)))


def grid_shares(spectrum: xr.Dataset, grid_mev: Array) -> Array:
    """Weights w(variant, energy) with ∫ f P dE = Σ w P, for P linear between the grid's points."""
    return spectrum["share"].values @ interpolation(spectrum["energy_mev"].values, grid_mev)


def asymmetry_pct(day: Array, night: Array) -> Array:
    """Night minus day, over their mean. Undefined where both are zero."""
    with np.errstate(invalid="ignore"):
        return 200 * (night - day) / (night + day)


def over_livetime(by_half: Array, livetime_s: Array, axis: int = -1) -> Array:
    """The mean of day and night. A half with no livetime has no say."""
    live = np.flatnonzero(livetime_s)
    return np.average(by_half.take(live, axis), axis, livetime_s[live])


def modulation_pct(by_phase: Array) -> Array:
    """Half of the swing along the first axis, over the mean. Undefined where that is zero."""
    with np.errstate(invalid="ignore"):
        return 50 * np.ptp(by_phase, axis=0) / by_phase.mean(axis=0)
