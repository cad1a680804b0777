"""These functions serve a fit with new physics, always on the CPU and in double precision.

They are faster than those of `general`, but take only three states and a matter term that does not
depend on the energy.
"""

import numpy as np

from solarnu.core.constants import Array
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
