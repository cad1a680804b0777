"""These functions serve a fit with new physics, always on the CPU and in double precision.

They are faster than those of `general`, but take only three states and a matter term that does not
depend on the energy.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.kernels.arguments import Chords
from solarnu.kernels.modes import packed
from solarnu.kernels.scan import BLOCK
from solarnu.kernels.threads import side_by_side

#: The calling thread takes more than half of the pieces, because the other one must wake up first.
CALLERS_SHARE = 0.53


def packed_without_trace(matrices: Array) -> Array:
    """Return Hermitian matrices (matrix, 3, 3) less their traces, as (matrix, element)."""
    numbers = packed(matrices.transpose(1, 2, 0)).T.copy()
    numbers[:, :ACTIVE] -= numbers[:, :ACTIVE].sum(axis=1, keepdims=True) / ACTIVE
    return numbers


def _in_whole_blocks(values: Array) -> Array:
    """Return the values, with the last repeated to fill the last set of lanes."""
    return np.append(values, values[-1:].repeat(-len(values) % BLOCK))


def light_pair(chords: Chords, weight: Array, matter: Array, ratio: float, k21: Array) -> Array:
    """Return ρ₂₂, Re ρ₁₂ and Im ρ₁₂ with which ν₁ arrives, summed over the chords, at each k₂₁.

    `matter` is A and B in the mass basis, and `ratio` is k₃₁/k₂₁. Matter must be weak beside k₃₁.
    """
    from solarnu.kernels.cpu.light_pair import K21, PER_K21, ROWS, add_light_pair
    from solarnu.kernels.cpu.runtime import aligned

    in_blocks, offsets, pieces = _in_whole_blocks(k21), chords.offsets, chords.pieces

    def prepared(start: int, stop: int, total: Array) -> Callable[[], None]:
        """Return the kernel's call for these chords, so that a thread can start it at once."""
        work = aligned((ROWS, len(in_blocks)), pieces.dtype)
        work[K21], work[PER_K21] = in_blocks, 1 / in_blocks
        of_chords = offsets[start:], pieces, weight[start:stop]
        return partial(add_light_pair, *of_chords, matter, ratio, work, total)

    middle = int(offsets.searchsorted(int(CALLERS_SHARE * len(pieces))))
    first, second = np.zeros((2, 3, len(in_blocks)))
    side_by_side(prepared(0, middle, first), prepared(middle, len(chords), second))
    return (first + second)[:, : len(k21)]


def second_differences(coefficients: Array, places: Array, widths: Array) -> Array:
    """Return [F(x + w) − 2F(x) + F(x − w)]/w² at each place x, as (place, element).

    F is a quintic B-spline, whose `coefficients` are (knot, element). Coefficient i belongs to the
    B-spline that is centred on the place i + 1. Nothing checks that the places lie within them.
    """
    from solarnu.kernels.cpu.triangles import add_second_differences

    out = np.zeros((len(places), coefficients.shape[1]))
    add_second_differences(coefficients, places, widths, out)
    return out


def mean_contents(vacua: Array, matter: Array, per_ev2: Array, shells: Array) -> Array:
    """Return each rising level's |⟨ν_e|m⟩|², averaged over the shells, as (set, level, energy).

    `vacua` are each set's U diag(Δm²) U†, and `matter` is A and B. All are packed, and have no
    trace. `per_ev2` is k/Δm², in blocks of `scan.BLOCK` energies. Each block has its own `shells`,
    which are rows of V_e, V_n and a share.
    """
    from solarnu.kernels.cpu import three_levels

    out = np.empty((len(vacua), ACTIVE, len(per_ev2)))
    three_levels.mean_contents(vacua, matter, per_ev2, shells, out)
    return out


def least_gaps(vacua: Array, matter: Array, per_ev2: Array, potentials: Array) -> Array:
    """Return the gap of the closest two levels at each row of (V_e, V_n), as (row, set, energy).

    The matrices are as for `mean_contents`.
    """
    from solarnu.kernels.cpu import three_levels

    in_blocks = _in_whole_blocks(per_ev2)
    out = np.empty((len(potentials), len(vacua), len(in_blocks)))
    three_levels.least_gaps(vacua, matter, in_blocks, potentials, out)
    return out[..., : len(per_ev2)]


def solar_pair(
    rays: Chords, potentials: Array, matrices: Array, electron: Array, per_ev2: Array
) -> Array:
    """Return the shares (state, energy) that leave the Sun, if only ν₁ and ν₂ can jump.

    `potentials` are (V_e, V_n) on even radii, from one step before the centre to two past the
    surface. A piece of a ray holds its length, the places of its middle and its far end among those
    radii, and its births and their spacing. `matrices` are diag(Δm²), A and B, packed and without
    their traces. They and the vector of the `electron` neutrino are in the mass basis.
    """
    from solarnu.kernels.cpu.runtime import aligned
    from solarnu.kernels.cpu.solar_pair import ROWS, born_as_light_pair

    in_blocks, parts = _in_whole_blocks(per_ev2), np.column_stack([electron.real, electron.imag])
    of_sun, of_set = (rays.offsets, rays.pieces, potentials), (matrices[0], matrices[1:], parts)
    blocks = in_blocks.reshape(-1, BLOCK)
    shares = np.empty((len(blocks), ACTIVE, BLOCK))

    def every_second_block(first: int) -> None:
        table = aligned((len(potentials), ROWS, BLOCK), np.dtype(float))
        for index in range(first, len(blocks), 2):
            born_as_light_pair(*of_sun, *of_set, blocks[index], table, shares[index])

    side_by_side(partial(every_second_block, 0), partial(every_second_block, 1))
    return np.hstack(list(shares))[:, : len(per_ev2)]
