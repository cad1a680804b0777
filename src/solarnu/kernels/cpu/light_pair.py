"""This kernel takes ν₁ and ν₂ through the Earth as a two-level system, with ν₃ eliminated.

In the mass basis H = diag(0, k₂₁, k₃₁) + M, with M = V_e A + V_n B. Matter is weak beside k₃₁, so
to second order in M the light pair follows the 2×2 Hamiltonian

    hᵢⱼ = kᵢδᵢⱼ + Mᵢⱼ − ½ Mᵢ₃M₃ⱼ [1/(k₃ − kᵢ) + 1/(k₃ − kⱼ)].

Without its trace, that is ω n·σ, and its part in vacuum is −½ k₂₁ σ_z. Along the flight through a
piece of length L, the matter term is multiplied by 1 + c₁P₁ + c₂P₂, with Legendre polynomials P. To
first order in c₁ and c₂, and with φ = ωL, the piece's propagator is

    U = cos φ − i v·σ,    v = sin φ n − ½ k₂₁L [c₁ j₁(φ) n×ẑ + c₂ j₂(φ) (ẑ − n_z n)].

One vector instruction works on several values of k₂₁, which all have the same ratio k₃₁/k₂₁.
"""

import math

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.arguments import ELECTRONS, NEUTRONS
from solarnu.kernels.cpu.algebra import norm2, su2_apply
from solarnu.kernels.cpu.lanes import (
    WIDTH,
    Lanes,
    add_to,
    align_stack,
    conj,
    fraction,
    imag,
    join,
    load,
    polynomial,
    real,
    sqrt,
    store,
)
from solarnu.kernels.cpu.runtime import inline, kernel

#: The rows of `work`: k₂₁, its inverse and the two amplitudes; then a piece's ω n_z, h₁₂, 1/ω,
#: sin φ and cos φ. A complex number takes two rows.
K21, PER_K21, FIRST, SECOND, Z, OFF_DIAGONAL, PER_OMEGA, SINE, COSINE = 0, 1, 2, 4, 6, 7, 9, 10, 11
ROWS = 12
#: Lambert's continued fraction gives tan x = x P(x²)/Q(x²), to 3e-9 rad for |x| ≤ π/2.
_P, _Q = np.array([[135135, -17325, 378, -1], [135135, -62370, 3150, -28]]) / 135135
#: The same polynomials, for the variable x/π.
_SINE = tuple((_P * math.pi ** np.arange(1, 8, 2)).tolist())
_COSINE = tuple((_Q * math.pi ** np.arange(0, 8, 2)).tolist())
#: Added to ω², in km⁻², so that the two levels may meet.
_TINY = 1e-20

#: The matter term's parts in ½(h₁₁ − h₂₂) and in h₁₂: of first order, and of second times k₂₁.
MatterTerm = tuple[float, complex, float, complex]


@inline
def scaled_sine_and_cosine(half_turns: Lanes) -> tuple[Lanes, Lanes]:
    """Return c sin φ and c cos φ for φ = π · half_turns, where c is a number of size 1 to 1.1.

    The factor c only scales the state, which is normalised at the chord's end.
    """
    rest = fraction(half_turns)
    square = rest * rest
    return rest * polynomial(square, _SINE), polynomial(square, _COSINE)


@inline
def element(matter: Array, i: int, j: int, v_e: float, v_n: float) -> complex:
    """Return Mᵢⱼ at these potentials."""
    a, b = matter[0, i, j], matter[1, i, j]
    return complex(v_e * a.real + v_n * b.real, v_e * a.imag + v_n * b.imag)


@inline
def matter_term(matter: Array, ratio: float, v_e: float, v_n: float) -> MatterTerm:
    """Return what matter adds to h at these potentials, for k₃₁ = ratio · k₂₁."""
    m11, m22 = element(matter, 0, 0, v_e, v_n).real, element(matter, 1, 1, v_e, v_n).real
    m13, m23 = element(matter, 0, 2, v_e, v_n), element(matter, 1, 2, v_e, v_n)
    per_gap1, per_gap2 = 1 / ratio, 1 / (ratio - 1)
    shift1 = -per_gap1 * (m13.real**2 + m13.imag**2)
    shift2 = -per_gap2 * (m23.real**2 + m23.imag**2)
    through_third = -0.5 * (per_gap1 + per_gap2) * m13 * m23.conjugate()
    m12 = element(matter, 0, 1, v_e, v_n)
    return 0.5 * (m11 - m22), m12, 0.5 * (shift1 - shift2), through_third


@inline
def hamiltonian(term: MatterTerm, work: Array, at: int) -> tuple[Lanes, Lanes]:
    """Return ω n_z, which is ½(h₁₁ − h₂₂), and h₁₂."""
    z_first, off_first, z_second, off_second = term
    k21, per_k21 = load(work, (K21, at)), load(work, (PER_K21, at))
    z = z_first - 0.5 * k21 + z_second * per_k21
    off_real = off_first.real + off_second.real * per_k21
    return z, join(off_real, off_first.imag + off_second.imag * per_k21)


@inline
def get(work: Array, row: int, at: int) -> Lanes:
    """Return the complex number that starts in this row."""
    return join(load(work, (row, at)), load(work, (row + 1, at)))


@inline
def put(work: Array, row: int, at: int, value: Lanes) -> None:
    """Set the complex number that starts in this row."""
    store(work, (row, at), real(value))
    store(work, (row + 1, at), imag(value))


@inline
def find_phases(term: MatterTerm, length_km: float, work: Array) -> None:
    """Put a piece's ω n_z, h₁₂, 1/ω, sin φ and cos φ into `work`."""
    for at in range(0, work.shape[1], WIDTH):
        z, off = hamiltonian(term, work, at)
        omega = sqrt(_TINY + z * z + real(off) * real(off) + imag(off) * imag(off))
        sin, cos = scaled_sine_and_cosine(omega * (length_km / math.pi))
        store(work, (Z, at), z)
        put(work, OFF_DIAGONAL, at, off)
        store(work, (PER_OMEGA, at), 1 / omega)
        store(work, (SINE, at), sin)
        store(work, (COSINE, at), cos)


@inline
def propagate(length_km: float, c1: float, c2: float, work: Array) -> None:
    """Multiply the two amplitudes by a piece's U = [[α, β], [−β*, α*]]."""
    per_length = 1 / length_km
    for at in range(0, work.shape[1], WIDTH):
        z, off = load(work, (Z, at)), get(work, OFF_DIAGONAL, at)
        k21, per_omega = load(work, (K21, at)), load(work, (PER_OMEGA, at))
        cos, per_omega2 = load(work, (COSINE, at)), per_omega * per_omega
        length_j0 = load(work, (SINE, at)) * per_omega
        length_j1_per_omega = (length_j0 * per_length - cos) * per_omega2
        length_j2 = length_j1_per_omega * (3 * per_length) - length_j0
        gradient = length_j1_per_omega * k21 * (0.5 * c1)
        curvature = length_j2 * k21 * (0.5 * c2)
        along_h = length_j0 + curvature * z * per_omega2
        alpha, beta = join(cos, curvature - along_h * z), -(off * join(gradient, along_h))
        first, second = su2_apply(alpha, beta, get(work, FIRST, at), get(work, SECOND, at))
        put(work, FIRST, at, first)
        put(work, SECOND, at, second)


@kernel
def add_light_pair(
    offsets: Array,
    pieces: Array,
    weight: Array,
    matter: Array,
    ratio: float,
    work: Array,
    total: Array,
) -> None:
    """Add the weighted ρ₂₂, Re ρ₁₂ and Im ρ₁₂ with which ν₁ arrives to the rows of `total`."""
    align_stack()
    for chord in range(len(weight)):
        for at in range(0, work.shape[1], WIDTH):
            put(work, FIRST, at, join(1, 0))
            put(work, SECOND, at, join(0, 0))
        for piece in range(offsets[chord + 1] - 1, offsets[chord] - 1, -1):
            length_km, v_e = pieces[piece, 0], pieces[piece, ELECTRONS]
            term = matter_term(matter, ratio, v_e, pieces[piece, NEUTRONS])
            per_v = 1 / v_e if v_e else 0
            # A piece's V₁ is its slope against the flight.
            c1, c2 = -pieces[piece, ELECTRONS + 1] * per_v, pieces[piece, ELECTRONS + 2] * per_v
            # The processor overlaps the turns of two short loops better than those of one.
            find_phases(term, length_km, work)
            propagate(length_km, c1, c2, work)
        for at in range(0, work.shape[1], WIDTH):
            first, second = get(work, FIRST, at), get(work, SECOND, at)
            share = weight[chord] / (norm2(first) + norm2(second))
            coherence = first * conj(second)
            add_to(total, (0, at), share * norm2(second))
            add_to(total, (1, at), share * real(coherence))
            add_to(total, (2, at), share * imag(coherence))
