"""These helpers do trigonometry by polynomials, and small matrices, on lanes."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from solarnu.core.constants import Array
from solarnu.kernels.cpu.lanes import (
    Lanes,
    add_to,
    align_stack,
    conj,
    fraction,
    imag,
    is_double,
    join,
    load,
    polynomial,
    real,
    rint,
    store,
)
from solarnu.kernels.cpu.runtime import inline


def _economised(series: list[float], domain: tuple[float, float], terms: int) -> tuple[float, ...]:
    """A long Taylor series, cut to a near-minimax polynomial by dropping Chebyshev terms."""
    short = Polynomial(series).convert(kind=Chebyshev, domain=domain).truncate(terms)
    return tuple(map(float, short.convert(kind=Polynomial).coef))


_HALF_TURN = (0.0, (math.pi / 2) ** 2)
_COSINE, _SINC = ([(-1) ** n / math.factorial(2 * n + odd) for n in range(14)] for odd in (0, 1))
_SINGLE_COSINE, _SINGLE_SINC = (_economised(each, _HALF_TURN, 5) for each in (_COSINE, _SINC))
_DOUBLE_COSINE, _DOUBLE_SINC = (
    _economised(_COSINE, _HALF_TURN, 9),
    _economised(_SINC, _HALF_TURN, 8),
)
_PI_REMAINDER = math.sin(math.pi)  # π − float(π)


def _trisection_series() -> list[float]:
    """cos(arccos(ξ)/3) around ξ = ½, from (1 − ξ²) y″ − ξ y′ + y/9 = 0."""
    series = [math.cos(math.pi / 9), math.sin(math.pi / 9) / (3 * math.sin(math.pi / 3))]
    for n in range(40):
        top = (n + 1) * (n + 0.5) * series[n + 1] + (n * n - 1 / 9) * series[n]
        series.append(top / (0.75 * (n + 2) * (n + 1)))
    return series


_TRISECTION = _economised(_trisection_series(), (-0.5, 0.5), 19)


@inline
def half_angle(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Return the sine and the cosine of half the angle, once its whole turns are taken off."""
    turns = angle * (0.5 / np.pi)
    if is_double(angle):
        whole = rint(turns)
        half = 0.5 * (angle - whole * (2 * np.pi) - whole * (2 * _PI_REMAINDER))
        square = half * half
        return half * polynomial(square, _DOUBLE_SINC), polynomial(square, _DOUBLE_COSINE)
    # A single's angle may be off by whole turns, and must still give a unit phasor.
    half = fraction(turns) * np.pi
    square = half * half
    return half * polynomial(square, _SINGLE_SINC), polynomial(square, _SINGLE_COSINE)


@inline
def phasor(angle: Lanes) -> Lanes:
    """Return exp(−i·angle), to the rounding of the lanes' own precision."""
    sin, cos = half_angle(angle)
    return 1 - (2 * sin) * join(sin, cos)


@inline
def cos_third_arccos(xi: Lanes) -> Lanes:
    """Return cos(arccos(ξ)/3) for 0 ≤ ξ ≤ 1, where it is smooth."""
    return polynomial(xi - 0.5, _TRISECTION)


@inline
def norm2(z: Lanes) -> Lanes:
    """Return |z|²."""
    return real(z) * real(z) + imag(z) * imag(z)


@inline
def load_mode(modes: Array, at: int) -> tuple[Lanes, ...]:
    """Return (k₂₁, k₃₁, e₁, e₂, e₃). Every kernel calls this, so the stack is aligned here."""
    align_stack()
    return (
        load(modes, (0, at)),
        load(modes, (1, at)),
        load(modes, (2, at)),
        load(modes, (3, at)),
        load(modes, (4, at)),
    )


@inline
def add_projector(total: Array, at: int, weight: Lanes, a1: Lanes, a2: Lanes, a3: Lanes) -> None:
    """Add weight · |a⟩⟨a| to the packed matrix `total`."""
    m12, m13, m23 = a1 * conj(a2), a1 * conj(a3), a2 * conj(a3)
    add_to(total, (0, at), weight * norm2(a1))
    add_to(total, (1, at), weight * norm2(a2))
    add_to(total, (2, at), weight * norm2(a3))
    add_to(total, (3, at), weight * real(m12))
    add_to(total, (4, at), weight * imag(m12))
    add_to(total, (5, at), weight * real(m13))
    add_to(total, (6, at), weight * imag(m13))
    add_to(total, (7, at), weight * real(m23))
    add_to(total, (8, at), weight * imag(m23))


@inline
def su2_apply(alpha: Lanes, beta: Lanes, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """Return [[α, β], [−β*, α*]] times (a, b)."""
    return alpha * a + beta * b, conj(alpha) * b - conj(beta) * a


@inline
def store_state(out: Array, row: int, at: int, r1: Lanes, r2: Lanes, r3: Lanes) -> None:
    """Store three amplitudes in `out`, of shape (row, 6, mode): Re r₁, Im r₁, Re r₂, and so on."""
    store(out, (row, 0, at), real(r1))
    store(out, (row, 1, at), imag(r1))
    store(out, (row, 2, at), real(r2))
    store(out, (row, 3, at), imag(r2))
    store(out, (row, 4, at), real(r3))
    store(out, (row, 5, at), imag(r3))


@inline
def load_state(states: Array, row: int, at: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return the three amplitudes that `store_state` stored."""
    return (
        join(load(states, (row, 0, at)), load(states, (row, 1, at))),
        join(load(states, (row, 2, at)), load(states, (row, 3, at))),
        join(load(states, (row, 4, at)), load(states, (row, 5, at))),
    )
