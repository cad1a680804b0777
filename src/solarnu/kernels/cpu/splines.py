"""Sums of cubic splines, at many places."""

from solarnu.constants import Array
from solarnu.kernels.cpu.runtime import kernel


@kernel
def weighted_splines(
    splines: Array, weights: Array, places: Array, room: Array, out: Array
) -> None:
    """out[c, s, p] = Σₜ weights[s, t] · Σₖ splines[c, t, k] B(places[s, p] − k), with B-splines B.

    Each row of places falls from its first to its last, and only the knots between are summed.
    """
    for row in range(len(weights)):
        first, stop = int(places[row, -1]) - 1, int(places[row, 0]) + 3
        for curve in range(len(splines)):
            own = room[first:stop]
            for knot in range(len(own)):
                own[knot] = 0
            for term in range(weights.shape[1]):
                weight, spline = weights[row, term], splines[curve, term, first:stop]
                for knot in range(len(own)):
                    own[knot] += weight * spline[knot]
            for point in range(places.shape[1]):
                knot = int(places[row, point])
                u = places[row, point] - knot
                v = 1 - u
                out[curve, row, point] = (1 / 6) * (
                    v * v * v * room[knot - 1]
                    + (4 + u * u * (3 * u - 6)) * room[knot]
                    + (4 + v * v * (3 * v - 6)) * room[knot + 1]
                    + u * u * u * room[knot + 2]
                )
