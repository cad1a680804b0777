"""This module holds the oscillation parameters, and the form in which the kernels take them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solarnu.core.constants import WAVENUMBER_PER_KM, Array


class Oscillation(NamedTuple):
    """The four parameters that P_ee depends on; θ₂₃ and δ_CP drop out. Splittings in eV²."""

    sin2_theta12: float
    sin2_theta13: float
    dm2_21: float
    dm2_32: float


class Prior(NamedTuple):
    """A parameter's prior: a normal with widths `minus` and `plus`, cut at `lower` and `upper`."""

    best: float
    minus: float
    plus: float
    lower: float
    upper: float


def by_parameter(sets: Array) -> Any:
    """Return the four columns of the sets.

    A single set gives floats, which are ten times faster.
    """
    return sets[0].tolist() if len(sets) == 1 else sets.T


def modes(parameters: Sequence[Oscillation] | Array, energy_mev: Array) -> Array:
    """Return a column (k₂₁, k₃₁, e₁, e₂, e₃) for each set and energy. The energy runs fastest.

    In the mass basis H = diag(0, k₂₁, k₃₁) + V|e⟩⟨e|, with k = Δm²/2E in km⁻¹ and a real
    electron vector e. A kernel treats columns alike, so one call serves a whole ensemble.
    """
    s12, s13, dm2_21, dm2_32 = np.asarray(parameters, float).T[:, :, None]
    per_ev2 = WAVENUMBER_PER_KM / np.asarray(energy_mev, float)
    return mixed_modes(dm2_21 * per_ev2, (dm2_32 + dm2_21) * per_ev2, s12, s13)


def rotation(i: int, j: int, sin2: Any, phase_deg: float = 0) -> Array:
    """Return Rᵢⱼ among four states, counted from 1. It has sin θ · exp(−i phase) at (i, j)."""
    i, j, turn = i - 1, j - 1, np.zeros((*np.shape(sin2), 4, 4), complex) + np.eye(4)
    turn[..., i, i] = turn[..., j, j] = np.sqrt(1 - sin2)
    turn[..., i, j] = np.sqrt(sin2) * np.exp(-1j * np.radians(phase_deg))
    turn[..., j, i] = -turn[..., i, j].conj()
    return turn


def mixed_modes(k21: Array, k31: Array, sin2_theta12: Array, sin2_theta13: Array) -> Array:
    """Return the columns of `modes` from wavenumbers and angles, which broadcast to k₂₁'s shape."""
    rows = np.empty((5, *k21.shape))
    rows[0], rows[1], rows[4] = k21, k31, np.sqrt(sin2_theta13)
    rows[2] = np.sqrt((1 - sin2_theta12) * (1 - sin2_theta13))
    rows[3] = np.sqrt(sin2_theta12 * (1 - sin2_theta13))
    return rows.reshape(5, -1)
