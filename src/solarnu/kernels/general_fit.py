"""These functions serve a fit with new physics, always on the CPU and in double precision.

They are faster than those of `general`, but take only three states and a matter term that does not
depend on the energy.
"""

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.kernels.arguments import Chords


def light_pair(chords: Chords, weight: Array, matter: Array, ratio: float, k21: Array) -> Array:
    """Return ρ₂₂, Re ρ₁₂ and Im ρ₁₂ with which ν₁ arrives, summed over the chords, at each k₂₁.

    `matter` is A and B in the mass basis, and `ratio` is k₃₁/k₂₁. Matter must be weak beside k₃₁.
    """
    from solarnu.kernels.cpu.light_pair import K21, PER_K21, ROWS, WIDTH, add_light_pair
    from solarnu.kernels.cpu.runtime import aligned

    count = len(k21)
    work = aligned((ROWS, count + -count % WIDTH), np.dtype(float))
    work[K21, :count], work[K21, count:] = k21, k21[-1]
    work[PER_K21] = 1 / work[K21]
    total = np.zeros((3, work.shape[1]))
    add_light_pair(chords.offsets, chords.pieces, weight, matter, ratio, work, total)
    return total[:, :count]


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

    count = len(per_ev2)
    in_blocks = np.append(per_ev2, per_ev2[-1:].repeat(-count % three_levels.WIDTH))
    out = np.empty((len(potentials), len(vacua), len(in_blocks)))
    three_levels.least_gaps(vacua, matter, in_blocks, potentials, out)
    return out[..., :count]
