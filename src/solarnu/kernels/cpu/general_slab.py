"""This is the slab solver for any H = diag(k) + V_e A + V_n B, with three or four states.

On each piece of length L, V_e and V_n are parabolas. Jacobi rotations diagonalise the mean H into
levels λ and eigenvectors W. With D = exp(−iλL/2), the piece's propagator is
W D (1 + K + K²/2) D W†, where

    Kᵢⱼ = L Σ Mᵢⱼ [V₁ j₁(φ) + i V₂ j₂(φ)],   φ = (λᵢ − λⱼ) L/2

is the first order in the gradient V₁ and the curvature V₂, summed over M = A and B.

Rows of the evolution operator S are built up against the flight, so one pass along a ray of the Sun
serves every place of birth on it.
"""

import math

from solarnu.core.constants import Array
from solarnu.kernels.arguments import BIRTHS, ELECTRONS, EXACT_KM, GROUP, NEUTRONS, SPACING
from solarnu.kernels.cpu.algebra import norm2, phasor
from solarnu.kernels.cpu.lanes import (
    Lanes,
    add_to,
    align_stack,
    conj,
    imag,
    join,
    load,
    maximum,
    minimum,
    real,
    sqrt,
    store,
    times_i,
    where_negative,
    width,
)
from solarnu.kernels.cpu.matrices import (
    KICK,
    LEVELS,
    MIXING,
    PER_ELECTRON,
    PER_NEUTRON,
    ROWS,
    STATE,
    VECTORS,
    diagonalise,
    get,
    level,
    put,
    row_times_column,
    set_identity,
    sort_levels,
    zero,
)
from solarnu.kernels.cpu.runtime import inline, kernel

#: The rows of ROWS: each level's phasor for half of a piece, and three that hold steps between.
HALF_TURNS, FIRST, SECOND, THIRD = range(4)
#: Below this φ², dividing by φ would magnify the rounding, so the jₙ come from their series.
SMALL_SQUARE = 0.25
#: A piece is its length, then (V₀, V₁, V₂) of the electrons and of the neutrons. Its numbers are
#: plain if all lanes cross the same piece.
Piece = tuple[Lanes, tuple[Lanes, Lanes, Lanes], tuple[Lanes, Lanes, Lanes]]


@inline
def piece_at(pieces: Array, row: int) -> Piece:
    """Return one piece, for all the lanes."""
    return (
        pieces[row, 0],
        (pieces[row, ELECTRONS], pieces[row, ELECTRONS + 1], pieces[row, ELECTRONS + 2]),
        (pieces[row, NEUTRONS], pieces[row, NEUTRONS + 1], pieces[row, NEUTRONS + 2]),
    )


@inline
def series_at(pieces: Array, row: int, column: int, lane: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return each lane's (V₀, V₁, V₂), from this column of `ChordGroups` on."""
    return (
        load(pieces, (row, column, lane)),
        load(pieces, (row, column + 1, lane)),
        load(pieces, (row, column + 2, lane)),
    )


@inline
def pieces_at(pieces: Array, row: int, lane: int) -> Piece:
    """Return a piece for each lane, from one row of `ChordGroups`."""
    return (
        load(pieces, (row, 0, lane)),
        series_at(pieces, row, ELECTRONS, lane),
        series_at(pieces, row, NEUTRONS, lane),
    )


@inline
def bessels(phi: Lanes, turn: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Return the spherical j₀, j₁ and j₂ of φ, given exp(iφ)."""
    square = phi * phi
    per_phi, past_small = phi / maximum(square, SMALL_SQUARE), square - SMALL_SQUARE
    j0 = imag(turn) * per_phi
    j1 = (j0 - real(turn)) * per_phi
    j2 = 3 * j1 * per_phi - j0
    return (
        where_negative(past_small, 1 - square * (1 / 6 - square * (1 / 120)), j0),
        where_negative(past_small, phi * (1 / 3 - square * (1 / 30 - square * (1 / 840))), j1),
        where_negative(past_small, square * (1 / 15 - square * (1 / 210)), j2),
    )


@inline
def find_kick(work: Array, states: int, piece: Piece) -> None:
    """Put K into KICK: the first order in all that the levels leave out, in their basis.

    With φ = (λᵢ − λⱼ)L/2, Kᵢⱼ = L [Σ Mᵢⱼ (V₁j₁ + iV₂j₂) − i Hᵢⱼ j₀], summed over M = A and B. V₁ is
    along the flight.
    """
    length_km, electrons, neutrons = piece
    e1, e2 = -length_km * electrons[1], length_km * electrons[2]
    n1, n2 = -length_km * neutrons[1], length_km * neutrons[2]
    for j in range(1, states):
        for k in range(states):
            put(work, ROWS, FIRST, k, row_times_column(work, PER_ELECTRON, k, VECTORS, j, states))
            put(work, ROWS, SECOND, k, row_times_column(work, PER_NEUTRON, k, VECTORS, j, states))
        for i in range(j):
            a = b = zero(work)
            for k in range(states):
                a += conj(get(work, VECTORS, k, i)) * get(work, ROWS, FIRST, k)
                b += conj(get(work, VECTORS, k, i)) * get(work, ROWS, SECOND, k)
            phi = (level(work, i) - level(work, j)) * (length_km / 2)
            turn = conj(get(work, ROWS, HALF_TURNS, i)) * get(work, ROWS, HALF_TURNS, j)
            j0, j1, j2 = bessels(phi, turn)
            kick = a * join(e1 * j1, e2 * j2) + b * join(n1 * j1, n2 * j2)
            kick = kick - times_i(get(work, LEVELS, i, j) * (length_km * j0))
            put(work, KICK, i, j, kick)
            put(work, KICK, j, i, -conj(kick))


@inline
def cross(work: Array, states: int, rows: int, piece: Piece, slack: float) -> None:
    """Multiply STATE by a piece's W D (1 + K + K²/2) D W†, for eigenvectors W and half phases D."""
    length_km, electrons, neutrons = piece
    diagonalise(work, states, electrons[0], neutrons[0], length_km, slack)
    for m in range(states):
        put(work, ROWS, HALF_TURNS, m, phasor(level(work, m) * (length_km / 2)))
    find_kick(work, states, piece)
    for row in range(rows):
        for m in range(states):
            in_levels = row_times_column(work, STATE, row, VECTORS, m, states)
            put(work, ROWS, FIRST, m, in_levels * get(work, ROWS, HALF_TURNS, m))
        for m in range(states):
            kicked = row_times_column(work, ROWS, FIRST, KICK, m, states)
            put(work, ROWS, SECOND, m, get(work, ROWS, FIRST, m) + 0.5 * kicked)
        for m in range(states):
            kicked = get(work, ROWS, FIRST, m) + row_times_column(
                work, ROWS, SECOND, KICK, m, states
            )
            put(work, ROWS, THIRD, m, kicked * get(work, ROWS, HALF_TURNS, m))
        for i in range(states):
            total = zero(work)
            for m in range(states):
                total += get(work, ROWS, THIRD, m) * conj(get(work, VECTORS, i, m))
            put(work, STATE, row, i, total)


@inline
def load_modes(work: Array, blocks: Array, block: int) -> None:
    """Copy one block of modes into `work`. Every kernel calls this, so it aligns the stack too."""
    align_stack()
    for at in range(blocks.shape[1]):
        work[at] = blocks[block, at]


@inline
def per_norm2(work: Array, states: int, row: int) -> Lanes:
    """Return 1/|row|² for a row of S. Its norm should be 1, but single precision drifts."""
    total = real(zero(work))
    for i in range(states):
        total += norm2(get(work, STATE, row, i))
    return 1 / total


@inline
def start_rows(work: Array, states: int, rows: int) -> None:
    """Set STATE to the first rows of U, which are the flavours at the detector."""
    for row in range(rows):
        for i in range(states):
            put(work, STATE, row, i, get(work, MIXING, row, i))


@inline
def store_rows(work: Array, out: Array, at: int) -> None:
    """Store STATE's rows with the norm 1 in `out`, which is (row, state, Re and Im, lane)."""
    rows, states = out.shape[:2]
    for row in range(rows):
        scale = sqrt(per_norm2(work, states, row))
        for i in range(states):
            amplitude = scale * get(work, STATE, row, i)
            store(out, (row, i, 0, at), real(amplitude))
            store(out, (row, i, 1, at), imag(amplitude))


@kernel
def flavour_rows(
    offsets: Array, pieces: Array, slack: float, blocks: Array, work: Array, out: Array
) -> None:
    """Write ⟨ν_α|S|νᵢ⟩ for the first few α into `out`, which is (chord, α, i, Re and Im, mode)."""
    chords, rows, states = out.shape[:3]
    for block in range(len(blocks)):
        load_modes(work, blocks, block)
        for chord in range(chords):
            start_rows(work, states, rows)
            for piece in range(offsets[chord], offsets[chord + 1]):
                cross(work, states, rows, piece_at(pieces, piece), slack)
            store_rows(work, out[chord], block * width(work))


@kernel
def rows_of_events(offsets: Array, pieces: Array, blocks: Array, work: Array, out: Array) -> None:
    """Write ⟨ν_α|S|νᵢ⟩ into `out` (α, i, Re and Im, slot). Each lane has its own chord and mode."""
    rows, states = out.shape[:2]
    for block in range(len(blocks)):
        slot = block * width(work)
        group, lane = divmod(slot, GROUP)
        load_modes(work, blocks, block)
        start_rows(work, states, rows)
        for piece in range(offsets[group], offsets[group + 1]):
            cross(work, states, rows, pieces_at(pieces, piece, lane), 0.0)
        store_rows(work, out, slot)


@inline
def coherence(gap: Lanes, spacing_km: float) -> Lanes:
    """Return what is kept of two levels' interference, among places of birth that far apart.

    It integrates to nothing where it turns quickly, but a sum over those places would alias it.
    """
    half_turns = gap * (spacing_km / math.pi)
    square = minimum(half_turns * half_turns, 1e4)
    fourth = square * square
    return 1 / (1 + fourth * fourth)


@inline
def add_births(
    work: Array, states: int, pieces: Array, piece: int, slack: float, total: Array, at: int
) -> None:
    """Add share · |⟨νᵢ|S|ν_e⟩|² to `total`, for the ν_e that are made at the piece's far end."""
    v_e = pieces[piece, ELECTRONS] + pieces[piece, ELECTRONS + 1] + pieces[piece, ELECTRONS + 2]
    v_n = pieces[piece, NEUTRONS] + pieces[piece, NEUTRONS + 1] + pieces[piece, NEUTRONS + 2]
    diagonalise(work, states, v_e, v_n, EXACT_KM, slack)
    for m in range(states):
        put(work, ROWS, FIRST, m, conj(row_times_column(work, MIXING, 0, VECTORS, m, states)))
    for i in range(states):
        chance = real(zero(work))
        for m in range(states):
            by_level = row_times_column(work, STATE, i, VECTORS, m, states)
            by_level = by_level * get(work, ROWS, FIRST, m)
            put(work, ROWS, SECOND, m, by_level)
            chance += norm2(by_level)
            for other in range(m):
                kept = coherence(level(work, m) - level(work, other), pieces[piece, SPACING])
                chance += 2 * kept * real(by_level * conj(get(work, ROWS, SECOND, other)))
        add_to(total, (i, at), pieces[piece, BIRTHS] * chance * per_norm2(work, states, i))


@kernel
def born_along(pieces: Array, slack: float, blocks: Array, work: Array, total: Array) -> None:
    """Add one ray's share of each mass state that leaves the Sun to `total`, (state, mode)."""
    states = len(total)
    for block in range(len(blocks)):
        load_modes(work, blocks, block)
        set_identity(work, STATE, states)
        for piece in range(len(pieces)):
            cross(work, states, states, piece_at(pieces, piece), slack)
            if pieces[piece, BIRTHS]:
                add_births(work, states, pieces, piece, slack, total, block * width(work))


@inline
def electron_content(work: Array, states: int, m: int) -> Lanes:
    """Return |⟨ν_e|m⟩|² for the level m."""
    return norm2(row_times_column(work, MIXING, 0, VECTORS, m, states))


@kernel
def eigensystem(potentials: Array, blocks: Array, work: Array, out: Array) -> None:
    """Write the rising levels and |⟨ν_e|m⟩|² at each (V_e, V_n), as (point, 2, level, mode)."""
    states = out.shape[2]
    for block in range(len(blocks)):
        load_modes(work, blocks, block)
        for point in range(len(potentials)):
            diagonalise(work, states, potentials[point, 0], potentials[point, 1], EXACT_KM, 0)
            sort_levels(work, states)
            for m in range(states):
                store(out, (point, 0, m, block * width(work)), level(work, m))
                store(out, (point, 1, m, block * width(work)), electron_content(work, states, m))
