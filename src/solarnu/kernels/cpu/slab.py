"""The slab solver crosses the Earth with one exponential for each smooth piece of a chord.

1. Matter tilts ν₃ towards the direction a ∝ (e₁/k₃₁, e₂/(k₃₁ − k₂₁)) of the 1–2 plane, by the angle
   τ(V) ≈ V e_a e₃/k₃₁. That angle is about 10⁻³ at 20 MeV. In the tilted frame, H splits into a 2×2
   block and a phase. τ is expanded to second order in V/k₃₁, which makes the exponential of a
   constant piece exact to 5×10⁻⁷ in probability up to 20 MeV.
2. The frame follows V inside a piece. At a jump it turns at once, which is how ν₃ takes part.
3. In the block, H = ω n·σ + (V₁P₁ + V₂P₂) g·σ, with Legendre polynomials P along the piece. To
   first order in the interaction picture, and with φ = ωL, the propagator is

       U = exp(−iφ n·σ) − iK·σ,    K = −L (n×g)_y [ V₁ j₁(φ) ŷ + V₂ j₂(φ) ŷ×n ].

   The spherical Bessel functions j₁ and j₂ reuse the sine and the cosine of φ.

The errors are the square of K, and the terms of V beyond P₂. The tracer of the chords estimates
both at the worst energy, and splits a piece until they are under half the tolerance.

H is real and symmetric, so the mirror image of a piece has the transposed propagator, and each such
pair is computed once. If the tolerance is 2×10⁻⁵ or more and the matching is averaged, the solver
runs in single precision. That more than halves its time, and adds an error under 5×10⁻⁶.
"""

from typing import NamedTuple

from solarnu.core.constants import Array
from solarnu.kernels.arguments import GROUP
from solarnu.kernels.cpu.algebra import load_mode, load_state, norm2, phasor, store_state, su2_apply
from solarnu.kernels.cpu.lanes import (
    Lanes,
    align_stack,
    conj,
    imag,
    join,
    load,
    minimum,
    real,
    sqrt,
    store,
    width,
)
from solarnu.kernels.cpu.runtime import inline, kernel

SMALL_PHI = 1e-2
#: A piece is (L, V₀, V₁, V₂). Its numbers are plain if all lanes cross the same piece.
Piece = tuple[Lanes, Lanes, Lanes, Lanes]
Amplitudes = tuple[Lanes, Lanes, Lanes]


class Frame(NamedTuple):
    """The axes (a, b, c) of one mode, and its Hamiltonian in them.

    The direction a is (n₁, n₂) in the 1–2 plane, and ν_e is (e_a, e_b, e₃). The block is
    (x₀ + V gx) σx + (z₀ + V gz) σz, and c lies c₀ + V gc above its centre.
    """

    n1: Lanes
    n2: Lanes
    ea: Lanes
    eb: Lanes
    e3: Lanes
    x0: Lanes
    z0: Lanes
    c0: Lanes
    gx: Lanes
    gz: Lanes
    gc: Lanes
    #: Matter tilts c towards a by the angle tilt1 · V + tilt2 · V².
    tilt1: Lanes
    tilt2: Lanes


@inline
def frame_of(k21: Lanes, k31: Lanes, e1: Lanes, e2: Lanes, e3: Lanes) -> Frame:
    """Return the frame of these modes."""
    n1, n2 = e1 * (k31 - k21), e2 * k31
    per_norm = 1 / sqrt(n1 * n1 + n2 * n2)
    n1, n2 = n1 * per_norm, n2 * per_norm
    ea, eb = n1 * e1 + n2 * e2, n1 * e2 - n2 * e1
    x0, z0, c0 = k21 * n1 * n2, 0.5 * k21 * (n2 * n2 - n1 * n1), k31 - 0.5 * k21
    gx, gz, gc = ea * eb, 0.5 * (ea * ea - eb * eb), 1.5 * e3 * e3 - 0.5
    per_gap = 1 / (k31 - k21 * n2 * n2)
    tilt1 = ea * e3 * per_gap
    tilt2 = tilt1 * (ea * ea - e3 * e3) * per_gap
    return Frame(n1, n2, ea, eb, e3, x0, z0, c0, gx, gz, gc, tilt1, tilt2)


@inline
def tilt_at(frame: Frame, v: Lanes) -> Lanes:
    """Return the angle τ(V) by which this potential tilts ν₃."""
    return v * (frame.tilt1 + v * frame.tilt2)


@inline
def rotate(angle: Lanes, a: Lanes, c: Lanes) -> tuple[Lanes, Lanes]:
    """Turn the axes (a, c) by a small angle."""
    square = angle * angle
    cos, sin = 1 - 0.5 * square, angle * (1 - 0.125 * square)
    return cos * a - sin * c, sin * a + cos * c


@inline
def piece_propagator(
    x: Lanes, z: Lanes, gx: Lanes, gz: Lanes, length_km: Lanes, v1: Lanes, v2: Lanes
) -> tuple[Lanes, Lanes]:
    """Return (α, β) of the SU(2) propagator for H = xσx + zσz + (V₁P₁ + V₂P₂)(gxσx + gzσz).

    With H's mean = ω n·σ and φ = ωL, it is exp(−iφ n·σ) − iK·σ, normalised, where
    K = −L (n×g)_y [V₁ j₁(φ) ŷ + V₂ j₂(φ) ŷ×n] is first order in the interaction picture.
    """
    omega = sqrt(x * x + z * z)
    per_omega = 1 / omega
    nx, nz, per_phi = x * per_omega, z * per_omega, per_omega * (1 / length_km)
    turn = phasor(omega * length_km)
    cos, sin = real(turn), -imag(turn)
    j0 = sin * per_phi
    j1 = (j0 - cos) * per_phi
    # j₂ ≈ φ²/15 is nothing at small φ, where dividing by φ would only magnify the rounding.
    j2 = (3 * j1 - sin) * minimum(per_phi, 1 / SMALL_PHI)
    across = nz * gx - nx * gz
    gradient, curvature = across * j1 * (length_km * v1), across * j2 * (length_km * v2)
    scale = 1 - 0.5 * (gradient * gradient + curvature * curvature)
    alpha = join(cos, -(sin * nz + curvature * nx))
    beta = join(gradient, curvature * nz - sin * nx)
    return scale * alpha, scale * beta


@inline
def propagator(frame: Frame, piece: Piece) -> Amplitudes:
    """Return (α, β) of a piece's SU(2) block, and the phasor of the axis c."""
    length_km, v0, v1, v2 = piece
    tilt = tilt_at(frame, v0)
    repulsion = tilt * (frame.ea * frame.e3) * v0
    x = (frame.x0 + v0 * frame.gx) * (1 + 0.5 * tilt * tilt)
    z = frame.z0 + v0 * frame.gz - 0.5 * repulsion
    alpha, beta = piece_propagator(x, z, frame.gx, frame.gz, length_km, v1, v2)
    return alpha, beta, phasor((frame.c0 + v0 * frame.gc + 1.5 * repulsion) * length_km)


@inline
def cross_piece(
    frame: Frame, piece: Piece, across: Amplitudes, state: Amplitudes, tilt: Lanes
) -> tuple[Amplitudes, Lanes]:
    """Return the state after a piece whose propagator is `across`, and the tilt at its far end."""
    (_, v0, v1, v2), (alpha, beta, phase), (a, b, c) = piece, across, state
    a, c = rotate(tilt_at(frame, v0 - v1 + v2) - tilt, a, c)
    a, b = su2_apply(alpha, beta, a, b)
    return (a, b, c * phase), tilt_at(frame, v0 + v1 + v2)


@inline
def electron_state(frame: Frame) -> Amplitudes:
    """Return ν_e on the axes (a, b, c)."""
    return join(frame.ea, 0), join(frame.eb, 0), join(frame.e3, 0)


@inline
def in_mass_basis(frame: Frame, state: Amplitudes, tilt: Lanes) -> Amplitudes:
    """Return a state's amplitudes of ν₁, ν₂ and ν₃, as it passes from this tilt into the vacuum."""
    a, b, c = state
    a, c = rotate(-tilt, a, c)
    return frame.n1 * a - frame.n2 * b, frame.n2 * a + frame.n1 * b, c


@inline
def piece_at(pieces: Array, row: int) -> Piece:
    """Return one piece, for all the lanes."""
    return pieces[row, 0], pieces[row, 1], pieces[row, 2], pieces[row, 3]


@inline
def is_mirror(pieces: Array, one: int, other: int) -> bool:
    """Return whether two pieces have exactly the same length, V₀ and V₂, and opposite V₁."""
    return (
        (pieces[one, 0] == pieces[other, 0])
        & (pieces[one, 1] == pieces[other, 1])
        & (pieces[one, 2] == -pieces[other, 2])
        & (pieces[one, 3] == pieces[other, 3])
    )


@inline
def find_images(pieces: Array, first: int, stop: int, image: Array) -> None:
    """Write into `image` the earlier piece that each piece of a chord mirrors, or else itself.

    Through shells, the way out retraces the way in, about a middle piece or between two. So a
    piece can only mirror the image of the piece before it, or the one before that.
    """
    before = first - 1
    for piece in range(first, stop):
        image[piece] = piece
        for other in range(before - 1, before + 1):
            if other >= first and image[other] == other and is_mirror(pieces, piece, other):
                image[piece] = other
        before = image[piece]


@kernel
def slab(
    offsets: Array, pieces: Array, modes: Array, image: Array, kept: Array, out: Array
) -> None:
    """Write r = Π exp(−iH L)|e⟩ into `out`, for each chord and mode. The lanes hold modes.

    `out` is (chord, 6, mode). `image` is room for an index to each piece, and `kept` for the
    propagators of one chord. The arithmetic has the precision of the arrays.
    """
    for chord in range(len(offsets) - 1):
        find_images(pieces, offsets[chord], offsets[chord + 1], image)
    for at in range(0, modes.shape[1], width(modes)):
        k21, k31, e1, e2, e3 = load_mode(modes, at)
        frame = frame_of(k21, k31, e1, e2, e3)
        for chord in range(len(offsets) - 1):
            first, stop = offsets[chord], offsets[chord + 1]
            for row in range(first, stop):
                if image[row] == row:
                    alpha, beta, phase = propagator(frame, piece_at(pieces, row))
                    store_state(kept, row - first, 0, alpha, beta, phase)
            state, tilt = electron_state(frame), 0 * k21
            for row in range(first, stop):
                alpha, beta, phase = load_state(kept, image[row] - first, 0)
                if image[row] != row:
                    beta = -conj(beta)  # the transpose
                across = alpha, beta, phase
                state, tilt = cross_piece(frame, piece_at(pieces, row), across, state, tilt)
            r1, r2, r3 = in_mass_basis(frame, state, tilt)
            store_state(out, chord, at, r1, r2, r3)


@inline
def pieces_at(pieces: Array, row: int, lane: int) -> Piece:
    """Return a piece for each lane, from one row of `ChordGroups`."""
    return (
        load(pieces, (row, 0, lane)),
        load(pieces, (row, 1, lane)),
        load(pieces, (row, 2, lane)),
        load(pieces, (row, 3, lane)),
    )


@kernel
def slab_of_events(
    offsets: Array, pieces: Array, at_1_mev: Array, energy_mev: Array, out: Array
) -> None:
    """Write |rᵢ|² into `out` (3, slot). Each lane holds an event, with its own chord and energy."""
    align_stack()
    for slot in range(0, len(energy_mev), width(pieces)):
        group, lane = divmod(slot, GROUP)
        per_mev = 1 / load(energy_mev, (slot,))
        zero = 0 * per_mev
        k21, k31 = at_1_mev[0] * per_mev, at_1_mev[1] * per_mev
        frame = frame_of(k21, k31, zero + at_1_mev[2], zero + at_1_mev[3], zero + at_1_mev[4])
        state, tilt = electron_state(frame), zero
        for row in range(offsets[group], offsets[group + 1]):
            piece = pieces_at(pieces, row, lane)
            state, tilt = cross_piece(frame, piece, propagator(frame, piece), state, tilt)
        r1, r2, r3 = in_mass_basis(frame, state, tilt)
        p1, p2, p3 = norm2(r1), norm2(r2), norm2(r3)
        scale = 1 / (p1 + p2 + p3)  # which removes most of single precision's drift
        store(out, (0, slot), scale * p1)
        store(out, (1, slot), scale * p2)
        store(out, (2, slot), scale * p3)
