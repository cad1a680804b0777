"""Polynomial trigonometry and small matrices, on lanes."""

import math
from collections.abc import Callable

import numpy as np
from numba.extending import overload
from numpy.polynomial import Chebyshev, Polynomial

from solarnu.constants import Array
from solarnu.kernels.cpu.lanes import (
    Lanes,
    align_stack,
    conj,
    fraction,
    imag,
    join,
    load,
    polynomial,
    real,
    rint,
    store,
)
from solarnu.kernels.cpu.runtime import INLINE, inline


def _economised(series: list[float], domain: tuple[float, float], terms: int) -> tuple[float, ...]:
    """A long Taylor series, cut to a near-minimax polynomial by dropping Chebyshev terms."""
    short = Polynomial(series).convert(kind=Chebyshev, domain=domain).truncate(terms)
    return tuple(map(float, short.convert(kind=Polynomial).coef))


_HALF_TURN = (0.0, (math.pi / 2) ** 2)
_COSINE, _SINC = ([(-1) ** n / math.factorial(2 * n + odd) for n in range(14)] for odd in (0, 1))
#: For singles, and then for doubles.
_TRIGONOMETRY = [
    (_economised(_COSINE, _HALF_TURN, even), _economised(_SINC, _HALF_TURN, odd))
    for even, odd in ((5, 5), (9, 8))
]
_PI_REMAINDER = math.sin(math.pi)  # π − float(π)


def _trisection_series() -> list[float]:
    """cos(arccos(ξ)/3) around ξ = ½, from (1 − ξ²) y″ − ξ y′ + y/9 = 0."""
    series = [math.cos(math.pi / 9), math.sin(math.pi / 9) / (3 * math.sin(math.pi / 3))]
    for n in range(40):
        top = (n + 1) * (n + 0.5) * series[n + 1] + (n * n - 1 / 9) * series[n]
        series.append(top / (0.75 * (n + 2) * (n + 1)))
    return series


_TRISECTION = _economised(_trisection_series(), (-0.5, 0.5), 19)


def phasor(angle: Lanes) -> Lanes:
    """exp(−i·angle), to the rounding of the lanes' own precision."""
    raise TypeError("Only kernels can call this")


@overload(phasor, jit_options=INLINE)
def _phasor(angle: Lanes) -> Callable[[Lanes], Lanes]:
    is_double = angle.element.bitwidth == 64
    cosine, sinc = _TRIGONOMETRY[is_double]

    def compiled(angle: Lanes) -> Lanes:
        turned = angle * (1 / np.pi)
        half_turns = rint(turned)
        if is_double:
            rest = angle - half_turns * np.pi - half_turns * _PI_REMAINDER
        else:  # a single's angle may be off by whole turns, and must still give a unit phasor
            rest = fraction(turned) * np.pi
        odd = 0.5 * half_turns - rint(0.5 * half_turns)
        sign = 1 - 8 * odd * odd
        square = rest * rest
        return join(sign * polynomial(square, cosine), -(sign * rest) * polynomial(square, sinc))

    return compiled


@inline
def cos_third_arccos(xi: Lanes) -> Lanes:
    """cos(arccos(ξ)/3) for 0 ≤ ξ ≤ 1, where it is smooth."""
    return polynomial(xi - 0.5, _TRISECTION)


@inline
def norm2(z: Lanes) -> Lanes:
    return real(z) * real(z) + imag(z) * imag(z)


@inline
def load_mode(modes: Array, at: int) -> tuple[Lanes, ...]:
    """(k₂₁, k₃₁, e₁, e₂, e₃). Every kernel calls this, so the stack is aligned here."""
    align_stack()
    return (
        load(modes, (0, at)),
        load(modes, (1, at)),
        load(modes, (2, at)),
        load(modes, (3, at)),
        load(modes, (4, at)),
    )


@inline
def add_to(total: Array, row: int, at: int, x: Lanes) -> None:
    store(total, (row, at), load(total, (row, at)) + x)


@inline
def add_projector(total: Array, at: int, weight: float, a1: Lanes, a2: Lanes, a3: Lanes) -> None:
    """total += weight · |a⟩⟨a|, packed."""
    m12, m13, m23 = weight * a1 * conj(a2), weight * a1 * conj(a3), weight * a2 * conj(a3)
    add_to(total, 0, at, weight * norm2(a1))
    add_to(total, 1, at, weight * norm2(a2))
    add_to(total, 2, at, weight * norm2(a3))
    add_to(total, 3, at, real(m12))
    add_to(total, 4, at, imag(m12))
    add_to(total, 5, at, real(m13))
    add_to(total, 6, at, imag(m13))
    add_to(total, 7, at, real(m23))
    add_to(total, 8, at, imag(m23))


@inline
def su2_apply(alpha: Lanes, beta: Lanes, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """[[α, β], [−β*, α*]] times (a, b)."""
    return alpha * a + beta * b, conj(alpha) * b - conj(beta) * a


@inline
def store_state(out: Array, chord: int, at: int, r1: Lanes, r2: Lanes, r3: Lanes) -> None:
    """Into `out`, of shape (chord, 6, mode): Re r₁, Im r₁, Re r₂, and so on."""
    store(out, (chord, 0, at), real(r1))
    store(out, (chord, 1, at), imag(r1))
    store(out, (chord, 2, at), real(r2))
    store(out, (chord, 3, at), imag(r2))
    store(out, (chord, 4, at), real(r3))
    store(out, (chord, 5, at), imag(r3))


@inline
def load_amplitude(states: Array, chord: int, i: int, at: int) -> Lanes:
    return join(load(states, (chord, 2 * i, at)), load(states, (chord, 2 * i + 1, at)))
