"""CF4, a fourth-order commutator-free Magnus method, takes three flavours through the Sun.

Each exponential comes from the roots of Ohlsson and Snellman, by Cayley and Hamilton's theorem.
"""

import math
from typing import TypeAlias

from solarnu.core.constants import Array
from solarnu.kernels.cpu.algebra import add_projector, cos_third_arccos, load_mode, phasor
from solarnu.kernels.cpu.lanes import (
    WIDTH,
    Lanes,
    align_stack,
    conj,
    copysign,
    join,
    largest,
    load,
    real,
    sqrt,
)
from solarnu.kernels.cpu.runtime import inline, kernel

Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]
Symmetric: TypeAlias = tuple[Lanes, ...]  # elements 11, 22, 33, 12, 13, 23
Rows: TypeAlias = tuple[Vector, Vector, Vector]

_LEAN = 0.5 + math.sqrt(3) / 3
#: A cell of 1 km, with no matter and no births.
_VACUUM = (1.0, 0.0, 0.0, 0.0)


@inline
def stage_potential(v_near: Lanes, v_far: Lanes) -> Lanes:
    """Return 2(a₁V_near + a₂V_far). A stage is half a cell at this potential.

    Each stage leans towards the Gauss node on its own side. The other way is second order.
    """
    return _LEAN * v_near + (1 - _LEAN) * v_far


@inline
def roots(abcd: Symmetric, invariants: Symmetric, v: Lanes) -> tuple[Lanes, Lanes]:
    """Return `lone` and `split`, where λ³ − pλ − q = 0 has the roots lone and −lone/2 ± split.

    The trigonometric formula would lose three digits of the close pair's gap. Vieta's formulas
    for H itself, where the pair lies near zero, lose none.
    """
    a, b, c, d = abcd
    p = a + b * v + v * v / 3
    q = c + d * v + b * (v * v / 3) + 2 * v * v * v / 27
    radius = sqrt(p * (4 / 3))
    lone = copysign(radius, q) * cos_third_arccos(copysign(3 * q / (p * radius), 1))
    mean, minors, minors_per_v, determinant_per_v = invariants
    per_lone = 1 / (lone + mean + v / 3)
    product = v * determinant_per_v * per_lone
    half_sum = 0.5 * (minors + v * minors_per_v - product) * per_lone
    return lone, sqrt(half_sum * half_sum - product)


@inline
def cayley_hamilton(lone: Lanes, split: Lanes, length_km: Lanes) -> Vector:
    """Return αₙ with exp(−iTL) ∝ α₀ + α₁T + α₂T², for a traceless T with those roots."""
    upper, lower = split - 0.5 * lone, -split - 0.5 * lone
    # 3λ² − p is the product of the gaps to the other two roots.
    to_upper, to_lower = lone - upper, lone - lower
    per_gaps = 1 / (2 * split * to_upper * to_lower)
    pair = phasor(split * length_km)
    w0 = phasor(lone * (1.5 * length_km)) * (2 * split * per_gaps)
    w1 = pair * (-to_lower * per_gaps)
    w2 = conj(pair) * (to_upper * per_gaps)
    return (
        w0 * (upper * lower) + w1 * (lone * lower) + w2 * (lone * upper),
        w0 * lone + w1 * upper + w2 * lower,
        w0 + w1 + w2,
    )


@inline
def exponential(
    delta: Vector, e: Vector, lone: Lanes, split: Lanes, v: Lanes, length_km: Lanes
) -> Symmetric:
    """Return exp(−iTL) up to a phase, for T = diag(Δ) + V(|e⟩⟨e| − ⅓)."""
    alpha0, alpha1, alpha2 = cayley_hamilton(lone, split, length_km)
    # With T = diag(t) + V|e⟩⟨e|: (T²)ᵢⱼ = tᵢ²δᵢⱼ + V eᵢeⱼ (tᵢ + tⱼ + V).
    t1, t2, t3 = delta[0] - v / 3, delta[1] - v / 3, delta[2] - v / 3
    e1, e2, e3 = e
    shared = alpha1 + alpha2 * v
    return (
        alpha0 + t1 * (alpha1 + t1 * alpha2) + (v * e1 * e1) * (shared + (t1 + t1) * alpha2),
        alpha0 + t2 * (alpha1 + t2 * alpha2) + (v * e2 * e2) * (shared + (t2 + t2) * alpha2),
        alpha0 + t3 * (alpha1 + t3 * alpha2) + (v * e3 * e3) * (shared + (t3 + t3) * alpha2),
        (v * e1 * e2) * (shared + (t1 + t2) * alpha2),
        (v * e1 * e3) * (shared + (t1 + t3) * alpha2),
        (v * e2 * e3) * (shared + (t2 + t3) * alpha2),
    )


@inline
def times(row: Vector, u: Symmetric) -> Vector:
    """Return the product of a row vector and a symmetric matrix."""
    return (
        row[0] * u[0] + row[1] * u[3] + row[2] * u[4],
        row[0] * u[3] + row[1] * u[1] + row[2] * u[5],
        row[0] * u[4] + row[1] * u[5] + row[2] * u[2],
    )


@inline
def dot(x: Vector, y: Vector) -> Lanes:
    """Return Σ xᵢyᵢ, with no complex conjugate."""
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


@inline
def cubic_of(
    k21: Lanes, k31: Lanes, e1: Lanes, e2: Lanes, e3: Lanes
) -> tuple[Vector, Symmetric, Symmetric]:
    """Return the traceless diagonal of H, and what `roots` needs besides V."""
    mean = (k21 + k31) / 3
    delta, e = (-mean, k21 - mean, k31 - mean), (e1, e2, e3)
    delta_e = (delta[0] * e1, delta[1] * e2, delta[2] * e3)
    abcd = (
        0.5 * dot(delta, delta),
        dot(delta_e, e),
        delta[0] * delta[1] * delta[2],
        dot(delta_e, delta_e) - dot(delta, delta) / 3,
    )
    minors_per_v = k21 * (e1 * e1 + e3 * e3) + k31 * (e1 * e1 + e2 * e2)
    invariants = (mean, k21 * k31, minors_per_v, k21 * k31 * e1 * e1)
    return delta, abcd, invariants


@inline
def identity() -> Rows:
    """Return the rows of the unit matrix."""
    one, zero = join(1, 0), join(0, 0)
    return (one, zero, zero), (zero, one, zero), (zero, zero, one)


@inline
def cross_cell(
    rows: Rows,
    cubic: tuple[Vector, Symmetric, Symmetric],
    e: Vector,
    length_km: Lanes,
    v_near: Lanes,
    v_far: Lanes,
) -> Rows:
    """Return the rows of S, multiplied by the two exponentials of one cell."""
    delta, abcd, invariants = cubic
    for _ in range(2):
        v = stage_potential(v_near, v_far)
        lone, split = roots(abcd, invariants, v)
        u = exponential(delta, e, lone, split, v, 0.5 * length_km)
        rows = times(rows[0], u), times(rows[1], u), times(rows[2], u)
        v_near, v_far = v_far, v_near
    return rows


@kernel
def cf4(offsets: Array, cells: Array, modes: Array, total: Array) -> None:
    """Add Σ share · S|e⟩⟨e|S† to `total`, with S from each cell's far end to the surface.

    S starts as 1 at the surface and grows inwards, so all points of a chord share one pass. The
    lanes hold modes.
    """
    for at in range(0, modes.shape[1], WIDTH):
        k21, k31, e1, e2, e3 = load_mode(modes, at)
        e, cubic = (e1, e2, e3), cubic_of(k21, k31, e1, e2, e3)
        for chord in range(len(offsets) - 1):
            s = identity()
            for cell in range(offsets[chord], offsets[chord + 1]):
                s = cross_cell(s, cubic, e, cells[cell, 0], cells[cell, 1], cells[cell, 2])
                share = cells[cell, 3]
                if share > 0:
                    add_projector(total, at, share, dot(s[0], e), dot(s[1], e), dot(s[2], e))


@kernel
def cf4_of_rays(offsets: Array, cells: Array, mode: Array, buffer: Array, total: Array) -> None:
    """Do as `cf4` for one mode. Each lane holds one of the rays, of which there are up to WIDTH.

    The rays' next cells are copied side by side into `buffer`, which is (cell, column, lane). A ray
    that has ended goes on in vacuum, where no neutrino is born.
    """
    align_stack()
    e = real(mode[2]), real(mode[3]), real(mode[4])
    cubic, s = cubic_of(real(mode[0]), real(mode[1]), e[0], e[1], e[2]), identity()
    longest = (offsets[1:] - offsets[:-1]).max()
    for done in range(0, longest, len(buffer)):
        count = min(len(buffer), longest - done)
        for lane in range(WIDTH):
            first, own = 0, 0
            if lane < len(offsets) - 1:
                first = offsets[lane] + done
                own = max(min(count, offsets[lane + 1] - first), 0)
            for cell in range(own):
                for column in range(4):
                    buffer[cell, column, lane] = cells[first + cell, column]
            for cell in range(own, count):
                for column in range(4):
                    buffer[cell, column, lane] = _VACUUM[column]
        for cell in range(count):
            length_km, share = load(buffer, (cell, 0, 0)), load(buffer, (cell, 3, 0))
            v_near, v_far = load(buffer, (cell, 1, 0)), load(buffer, (cell, 2, 0))
            s = cross_cell(s, cubic, e, length_km, v_near, v_far)
            if largest(share) > 0:
                add_projector(total, 0, share, dot(s[0], e), dot(s[1], e), dot(s[2], e))
