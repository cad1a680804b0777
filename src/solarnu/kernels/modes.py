"""This module holds the general kernels' Hamiltonians, for any states and any matter term."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from solarnu.core.constants import ACTIVE, Array


@cache
def _above_diagonal(size: int) -> tuple[Array, ...]:
    return np.triu_indices(size, 1)


def packed(matrix: Array) -> Array:
    """Return a Hermitian (n, n, ...) as n² reals: the diagonal, then Re and Im of 12, 13, …"""
    size = len(matrix)
    diagonal, above = np.arange(size), matrix[_above_diagonal(size)]
    numbers = np.empty((size**2, *matrix.shape[2:]), matrix.real.dtype)
    numbers[:size] = matrix[diagonal, diagonal].real
    numbers[size::2], numbers[size + 1 :: 2] = above.real, above.imag
    return numbers


def trace_weights(matrix: Array) -> Array:
    """Return what multiplies each number of a packed ρ in Tr(ρM), for a Hermitian (n, n, ...)."""
    weights = packed(matrix)
    weights[len(matrix) :] *= 2  # an element above the diagonal stands for that below it too
    return weights


def unpacked(numbers: Array) -> Array:
    """Return the Hermitian (n, n, ...) that n² packed reals stand for."""
    size = math.isqrt(len(numbers))
    diagonal, (rows, columns) = np.arange(size), _above_diagonal(size)
    matrix = np.empty((size, size, *numbers.shape[1:]), complex)
    matrix[diagonal, diagonal] = numbers[:size]
    matrix[rows, columns] = numbers[size::2] + 1j * numbers[size + 1 :: 2]
    matrix[columns, rows] = matrix[rows, columns].conj()
    return matrix


@dataclass(frozen=True)
class Modes:
    """The Hamiltonians that the general kernels take: a mode for each parameter set and energy.

    A mode has its own kᵢ in km⁻¹, (state, mode), and shares its matrices with the rest of its set.
    `matter` is A and B in the mass basis, (set, 2, state, state). `mixing` is U.
    Its `shape` and `take` are those of the standard modes, so that code can batch both alike.
    """

    wavenumbers: Array
    set_of_mode: Array
    matter: Array
    mixing: Array

    @property
    def states(self) -> int:
        return len(self.wavenumbers)

    @property
    def size(self) -> int:
        return len(self.set_of_mode)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.wavenumbers.shape

    def take(self, which: Array | slice, axis: Literal[1] = 1) -> "Modes":
        """Return only these modes."""
        wavenumbers, set_of_mode = self.wavenumbers[:, which], self.set_of_mode[which]
        return replace(self, wavenumbers=wavenumbers, set_of_mode=set_of_mode)

    def by_mass(self, by_level: Array) -> Array:
        """Reorder (rising level, mode) by mass state: the nth level leaves as the nth lightest."""
        rank = self.wavenumbers.argsort(axis=0).argsort(axis=0)
        return np.take_along_axis(by_level, rank, axis=0)

    @property
    def in_vacuum(self) -> Array:
        """Each mass state's density matrix of the active flavours: (state, element, mode)."""
        rows = self.mixing[:, :ACTIVE].transpose(1, 2, 0)
        by_set = packed(rows[:, None] * rows.conj()).swapaxes(0, 1)
        return by_set.take(self.set_of_mode, axis=2)
