"""This kernel takes ν₁ and ν₂ through the Sun as a two-level system, where their levels may jump.

Matter is not weak beside k₃₁ there, but the level λ₃ of ν₃ stays far from the other two, so ν₃
follows its local eigenvector u. In the mass basis, with aᵢ = uᵢ/(1 + u₃), the least rotation that
takes ν₃ to u leaves the light pair with the Hamiltonian

    hᵢⱼ = Gᵢⱼ − aᵢG₃ⱼ − Gᵢ₃aⱼ* + aᵢaⱼ*G₃₃,    G = H − λ₃.

That depends only on the radius, so one table serves all the rays. A Hermitian 2×2 matrix is held
as its vector of Pauli components. Along a piece of length L, h = ω n + g₁P₁ + g₂P₂, with Legendre
polynomials P. To first order in g₁ and g₂, and with φ = ωL, the piece's propagator is

    U = cos φ − i v·σ,    v = sin φ n − L j₁(φ) n×g₁ − L j₂(φ) [g₂ − (n·g₂) n].

As in `general_slab`, S is built up against the flight, and so serves every place of birth on a ray.
"""

from solarnu.core.constants import Array
from solarnu.kernels.cpu.algebra import half_angle, norm2
from solarnu.kernels.cpu.general_slab import coherence
from solarnu.kernels.cpu.lanes import (
    Lanes,
    align_stack,
    conj,
    imag,
    join,
    load,
    real,
    sqrt,
    store,
    where_negative,
)
from solarnu.kernels.cpu.runtime import inline, kernel
from solarnu.kernels.cpu.three_levels import Hermitian, hamiltonian, roots

Vector = tuple[Lanes, Lanes, Lanes]
#: The table's rows: the vectors of h and of ν_e's light part |e⟩⟨e|, and the trace of that part.
FIELD, ELECTRON, LIGHT_SHARE, ROWS = 0, 3, 6, 7
#: Added to ω², in km⁻², so that the two levels may meet.
_TINY = 1e-20


@inline
def dot(a: Vector, b: Vector) -> Lanes:
    """Return a·b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def combined(p: Lanes, a: Vector, q: Lanes, b: Vector, r: Lanes, c: Vector) -> Vector:
    """Return p a + q b + r c."""
    return (
        p * a[0] + q * b[0] + r * c[0],
        p * a[1] + q * b[1] + r * c[1],
        p * a[2] + q * b[2] + r * c[2],
    )


@inline
def put_matrix(table: Array, node: int, row: int, m11: Lanes, m22: Lanes, m12: Lanes) -> None:
    """Store the Pauli components of a Hermitian 2×2 matrix."""
    store(table, (node, row, 0), real(m12))
    store(table, (node, row + 1, 0), -imag(m12))
    store(table, (node, row + 2, 0), 0.5 * (m11 - m22))


@inline
def third_level(h: Hermitian, is_normal: bool) -> Lanes:
    """Return λ₃, which is the highest level in the normal ordering and else the lowest."""
    lone, split = roots(h)
    if is_normal:
        return where_negative(lone, split - 0.5 * lone, lone)
    return where_negative(lone, lone, -split - 0.5 * lone)


@inline
def tabulate(h: Hermitian, is_normal: bool, electron: Array, table: Array, node: int) -> None:
    """Fill one node of the table. `electron` is Re and Im of ν_e in the mass basis."""
    level = third_level(h, is_normal)
    g11, g22, g33, g12, g13, g23 = h[0] - level, h[1] - level, h[2] - level, h[3], h[4], h[5]
    # The first two rows of G u = 0 give u, but for its norm.
    u1, u2, u3 = g12 * g23 - g22 * g13, conj(g12) * g13 - g11 * g23, g11 * g22 - norm2(g12)
    per_norm = 1 / sqrt(norm2(u1) + norm2(u2) + u3 * u3)
    u1, u2, u3 = u1 * per_norm, u2 * per_norm, u3 * per_norm
    a1, a2 = u1 / (1 + u3), u2 / (1 + u3)
    h11 = g11 - 2 * real(a1 * conj(g13)) + norm2(a1) * g33
    h22 = g22 - 2 * real(a2 * conj(g23)) + norm2(a2) * g33
    h12 = g12 - a1 * conj(g23) - g13 * conj(a2) + a1 * conj(a2) * g33
    put_matrix(table, node, FIELD, h11, h22, h12)

    e1, e2 = join(electron[0, 0], electron[0, 1]), join(electron[1, 0], electron[1, 1])
    e3 = join(electron[2, 0], electron[2, 1])
    in_third = conj(u1) * e1 + conj(u2) * e2 + u3 * e3
    e1, e2 = e1 - a1 * (in_third + e3), e2 - a2 * (in_third + e3)
    put_matrix(table, node, ELECTRON, norm2(e1), norm2(e2), e1 * conj(e2))
    store(table, (node, LIGHT_SHARE, 0), norm2(e1) + norm2(e2))


@inline
def number_at(table: Array, row: int, place: float) -> Lanes:
    """Return one row of the table between its nodes, by the cubic through the nearest four."""
    node = int(place)
    x = place - node
    return (
        load(table, (node - 1, row, 0)) * (x * (x - 1) * (x - 2) * (-1 / 6))
        + load(table, (node, row, 0)) * ((x + 1) * (x - 1) * (x - 2) * 0.5)
        + load(table, (node + 1, row, 0)) * ((x + 1) * x * (x - 2) * -0.5)
        + load(table, (node + 2, row, 0)) * ((x + 1) * x * (x - 1) * (1 / 6))
    )


@inline
def vector_at(table: Array, row: int, place: float) -> Vector:
    """Return the vector that starts in this row of the table."""
    x, y = number_at(table, row, place), number_at(table, row + 1, place)
    return x, y, number_at(table, row + 2, place)


@inline
def propagator(near: Vector, middle: Vector, far: Vector, length_km: float) -> tuple[Lanes, Lanes]:
    """Return α and β of U = [[α, β], [−β*, α*]], from h at a piece's two ends and its middle."""
    h = combined(1 / 6, near, 2 / 3, middle, 1 / 6, far)
    g1 = 0.5 * (near[0] - far[0]), 0.5 * (near[1] - far[1]), 0.5 * (near[2] - far[2])
    g2 = combined(1 / 3, near, -2 / 3, middle, 1 / 3, far)
    omega = sqrt(_TINY + dot(h, h))
    sin, cos = half_angle(omega * (2 * length_km))
    per_omega, per_length = 1 / omega, 1 / length_km
    per_omega2, length_j0 = per_omega * per_omega, sin * per_omega
    length_j1_per_omega = (length_j0 * per_length - cos) * per_omega2
    length_j2 = length_j1_per_omega * (3 * per_length) - length_j0
    across = h[1] * g1[2] - h[2] * g1[1], h[2] * g1[0] - h[0] * g1[2], h[0] * g1[1] - h[1] * g1[0]
    along_h = length_j0 + length_j2 * dot(h, g2) * per_omega2
    x, y, z = combined(along_h, h, -length_j1_per_omega, across, -length_j2, g2)
    return join(cos, -z), join(-y, -x)


@inline
def excess_of_first(a: Lanes, b: Lanes, h: Vector, electron: Vector, spacing_km: float) -> Lanes:
    """Return half of P(ν₁) − P(ν₂) for a ν_e that is born where S has the first row (a, b)."""
    product = 2 * conj(a) * b
    leaves_as_first = real(product), -imag(product), norm2(a) - norm2(b)
    omega2 = _TINY + dot(h, h)
    kept = coherence(2 * sqrt(omega2), spacing_km)
    incoherent = dot(leaves_as_first, h) * dot(electron, h)
    coherent = dot(leaves_as_first, electron) * omega2
    return (incoherent + kept * (coherent - incoherent)) / (omega2 * (norm2(a) + norm2(b)))


@kernel
def born_as_light_pair(
    offsets: Array,
    pieces: Array,
    potentials: Array,
    vacuum: Array,
    matter: Array,
    electron: Array,
    per_ev2: Array,
    table: Array,
    out: Array,
) -> None:
    """Write the share of each mass state that leaves the Sun into `out`, as (state, lane)."""
    align_stack()
    is_normal, surface = vacuum[2] > vacuum[0], len(potentials) - 3
    for node in range(len(potentials)):
        v_e, v_n = potentials[node, 0], potentials[node, 1]
        h = hamiltonian(vacuum, matter, load(per_ev2, (0,)), v_e, v_n)
        tabulate(h, is_normal, electron, table, node)
    light, excess = real(0), real(0)
    for ray in range(len(offsets) - 1):
        a, b, near = join(1, 0), join(0, 0), vector_at(table, FIELD, surface)
        for piece in range(offsets[ray], offsets[ray + 1]):
            length_km, at_middle, at_far = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
            middle, far = vector_at(table, FIELD, at_middle), vector_at(table, FIELD, at_far)
            alpha, beta = propagator(near, middle, far, length_km)
            a, b, near = a * alpha - b * conj(beta), a * beta + b * conj(alpha), far
            births, spacing_km = pieces[piece, 3], pieces[piece, 4]
            if births:
                born = vector_at(table, ELECTRON, at_far)
                excess += births * excess_of_first(a, b, far, born, spacing_km)
                light += births * number_at(table, LIGHT_SHARE, at_far)
    store(out, (0, 0), 0.5 * light + excess)
    store(out, (1, 0), 0.5 * light - excess)
    store(out, (2, 0), 1 - light)
