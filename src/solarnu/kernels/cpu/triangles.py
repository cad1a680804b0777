"""This kernel averages a cubic B-spline with a triangular weight, by its double integral."""

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.cpu.runtime import inline, kernel

#: The six quintic B-splines around a place, as polynomials in its distance past a knot. Each row
#: is one power of that distance.
_QUINTIC = np.divide(
    [
        [1, 26, 66, 26, 1, 0],
        [-5, -50, 0, 50, 5, 0],
        [10, 20, -60, 20, 10, 0],
        [-10, 20, 0, -20, 10, 0],
        [5, -20, 30, -20, 5, 0],
        [-1, 5, -10, 10, -5, 1],
    ],
    120,
)


@inline
def add_quintic(coefficients: Array, place: float, factor: float, out: Array, row: int) -> None:
    """Add factor times the quintic spline at this place to a row of `out`.

    Coefficient i belongs to the B-spline that is centred on the place i + 1.
    """
    before = int(place)
    past = place - before
    for nearby in range(6):
        weight = 0.0
        for power in range(5, -1, -1):
            weight = weight * past + _QUINTIC[power, nearby]
        knot = np.uint64(before - 3 + nearby)
        for element in range(out.shape[1]):
            out[row, element] += factor * weight * coefficients[knot, element]


@kernel
def add_second_differences(coefficients: Array, places: Array, widths: Array, out: Array) -> None:
    """Add [F(x + w) − 2F(x) + F(x − w)]/w² to `out`, which is (place, element).

    F is the quintic spline of the `coefficients`, which are (knot, element).
    """
    for row in range(len(places)):
        place, width = places[row], widths[row]
        per_width2 = 1 / width**2
        add_quintic(coefficients, place + width, per_width2, out, row)
        add_quintic(coefficients, place, -2 * per_width2, out, row)
        add_quintic(coefficients, place - width, per_width2, out, row)
