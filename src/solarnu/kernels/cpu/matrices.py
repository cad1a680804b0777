"""These helpers hold small complex matrices of lanes, and find their eigensystem.

Four flavours would not fit in the registers, so the matrices lie side by side in one array, `work`,
which stays in the first cache. A matrix is known by its place there.
"""

from solarnu.core.constants import Array
from solarnu.kernels.cpu.lanes import (
    Lanes,
    conj,
    copysign,
    imag,
    is_double,
    join,
    largest,
    load,
    real,
    sqrt,
    store,
    where_negative,
    width,
)
from solarnu.kernels.cpu.runtime import inline

#: A mode's own: diag(k), A and B in the mass basis, and U.
VACUUM, PER_ELECTRON, PER_NEUTRON, MIXING = range(4)
#: H, which the rotations make diagonal; its eigenvectors, in columns; and room for the solver.
LEVELS, VECTORS, STATE, KICK, ROWS = range(4, 9)
MATRICES, SIDE = 9, 4
MOST_SWEEPS = 8
#: Added to |g|², so that a pair with no gap and no coupling is left alone.
_TINY = 1e-28


@inline
def get(work: Array, matrix: int, i: int, j: int) -> Lanes:
    """Return the element (i, j) of a matrix."""
    at = 2 * width(work) * (SIDE * (SIDE * matrix + i) + j)
    return join(load(work, (at,)), load(work, (at + width(work),)))


@inline
def put(work: Array, matrix: int, i: int, j: int, value: Lanes) -> None:
    """Set the element (i, j) of a matrix."""
    at = 2 * width(work) * (SIDE * (SIDE * matrix + i) + j)
    store(work, (at,), real(value))
    store(work, (at + width(work),), imag(value))


@inline
def zero(work: Array) -> Lanes:
    """Return a complex zero in the precision of `work`."""
    return get(work, VACUUM, 0, 1)


@inline
def level(work: Array, i: int) -> Lanes:
    """Return the ith eigenvalue, once `diagonalise` has run."""
    return real(get(work, LEVELS, i, i))


@inline
def set_identity(work: Array, matrix: int, states: int) -> None:
    """Set a matrix to the identity."""
    for i in range(states):
        for j in range(states):
            put(work, matrix, i, j, zero(work) + (1 if i == j else 0))


@inline
def row_times_column(work: Array, left: int, i: int, right: int, j: int, states: int) -> Lanes:
    """Return the element (i, j) of the product of two matrices."""
    total = get(work, left, i, 0) * get(work, right, 0, j)
    for k in range(1, states):
        total += get(work, left, i, k) * get(work, right, k, j)
    return total


@inline
def flushed(z: Lanes, grain: float) -> Lanes:
    """Return z, in singles rounded to this grain.

    Converged lanes would soon be denormal, and slow.
    """
    if is_double(real(z)):
        return z
    carry = grain * 2**23
    return join((real(z) + carry) - carry, (imag(z) + carry) - carry)


@inline
def turn_columns(work: Array, matrix: int, row: int, p: int, q: int, c: Lanes, s: Lanes) -> None:
    """Rotate the elements p and q of one row, by the cosine c and the complex sine s."""
    x, y = get(work, matrix, row, p), get(work, matrix, row, q)
    put(work, matrix, row, p, c * x - conj(s) * y)
    put(work, matrix, row, q, s * x + c * y)


@inline
def rotate_pair(work: Array, states: int, p: int, q: int, length_km: Lanes, slack: float) -> bool:
    """Empty H's entry (p, q) by Jacobi's rotation. Return False if it is small enough already.

    The solver keeps what is left to first order. It then misses a phase of g²L/gap, or (gL)².
    That phase may be as large as the rounding of the lanes, or as `slack` if that is larger.
    """
    g, half_gap = get(work, LEVELS, p, q), 0.5 * (level(work, q) - level(work, p))
    g2 = _TINY + real(g) * real(g) + imag(g) * imag(g)
    tolerance = max(slack, 1e-16 if is_double(g2) else 2e-7)
    allowed = tolerance / length_km * (1 / length_km + 2 * copysign(half_gap, 1))
    if largest(g2 - allowed) < 2 * _TINY:
        return False
    r = 1 / (half_gap + copysign(sqrt(half_gap * half_gap + g2), half_gap))
    repulsion = g2 * r
    c = 1 / sqrt(1 + repulsion * r)
    s = flushed(g * (r * c), 1e-10)
    put(work, LEVELS, p, p, get(work, LEVELS, p, p) - repulsion)
    put(work, LEVELS, q, q, get(work, LEVELS, q, q) + repulsion)
    put(work, LEVELS, p, q, zero(work))
    put(work, LEVELS, q, p, zero(work))
    for k in range(states):
        turn_columns(work, VECTORS, k, p, q, c, s)
        if k != p and k != q:
            turn_columns(work, LEVELS, k, p, q, c, s)
            for turned in (p, q):
                entry = flushed(get(work, LEVELS, k, turned), 1e-15)
                put(work, LEVELS, k, turned, entry)
                put(work, LEVELS, turned, k, conj(entry))
    return True


@inline
def diagonalise(
    work: Array, states: int, v_e: Lanes, v_n: Lanes, length_km: Lanes, slack: float
) -> None:
    """Diagonalise H at these potentials, well enough for that length. The levels are not sorted.

    The heavy states go first, as the light pair is then nearly alone.
    """
    for i in range(states):
        for j in range(states):
            matter = v_e * get(work, PER_ELECTRON, i, j) + v_n * get(work, PER_NEUTRON, i, j)
            put(work, LEVELS, i, j, get(work, VACUUM, i, j) + matter)
    set_identity(work, VECTORS, states)
    for _ in range(MOST_SWEEPS):
        has_turned = False
        for q in range(states - 1, 0, -1):
            for p in range(q):
                has_turned |= rotate_pair(work, states, p, q, length_km, slack)
        if not has_turned:
            break


@inline
def sort_levels(work: Array, states: int) -> None:
    """Sort the levels into rising order, with their eigenvectors. Each lane has its own order."""
    for last in range(1, states):
        for high in range(last, 0, -1):
            low = high - 1
            lower, higher = get(work, LEVELS, low, low), get(work, LEVELS, high, high)
            rise = real(higher - lower)
            put(work, LEVELS, low, low, where_negative(rise, higher, lower))
            put(work, LEVELS, high, high, where_negative(rise, lower, higher))
            for k in range(states):
                first, second = get(work, VECTORS, k, low), get(work, VECTORS, k, high)
                put(work, VECTORS, k, low, where_negative(rise, second, first))
                put(work, VECTORS, k, high, where_negative(rise, first, second))
