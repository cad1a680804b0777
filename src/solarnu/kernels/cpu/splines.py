"""These kernels read the table of regeneration, at single energies or as a mean about each.

`solarnu.kernels.scan.add_regeneration` describes the arguments.
"""

import math

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.cpu.runtime import inline, kernel


@inline
def find_places(
    axis: Array, dm2_21: float, shift: float, per_ev2: Array, knots: int, places: Array
) -> tuple[int, int]:
    """Fill in each energy's place, where knot i lies at i, and return the range of knots needed."""
    potential, count, bend, first_knot = axis[0], axis[1], axis[2], axis[3]
    for point in range(len(per_ev2)):
        kappa = dm2_21 * per_ev2[point] - potential * shift
        places[point] = count * kappa / math.sqrt(kappa * kappa + bend * bend) - 0.5 - first_knot
    lowest, highest = knots, 0
    for point in range(len(per_ev2)):
        lowest, highest = min(lowest, int(places[point])), max(highest, int(places[point]))
    if lowest < 1 or highest + 3 > knots:
        raise ValueError("A table is never extrapolated")
    return lowest - 1, highest + 3


@inline
def add_up_terms(splines: Array, weights: Array, first: int, stop: int, summed: Array) -> None:
    """Write into `summed` the weighted sum of the splines (term, knot) of all the terms."""
    own = summed[first:stop]
    for knot in range(len(own)):
        own[knot] = 0
    for term in range(len(weights)):
        weight, spline = weights[term], splines[term, first:stop]
        for knot in range(len(own)):
            own[knot] += weight * spline[knot]


@inline
def spline_at(spline: Array, place: float) -> float:
    """Return Σₖ spline[k] B(place − k), with the cubic B-spline B."""
    knot = int(place)
    u = place - knot
    v = 1 - u
    return (1 / 6) * (
        v * v * v * spline[knot - 1]
        + (4 + u * u * (3 * u - 6)) * spline[knot]
        + (4 + v * v * (3 * v - 6)) * spline[knot + 1]
        + u * u * u * spline[knot + 2]
    )


@inline
def accumulate(splines: Array, first: int, stop: int, sums: Array, moments: Array) -> None:
    """Fill in Σ splines[k] and Σ splines[k] (knot − k) for each knot, over the knots k up to it."""
    sum2, sum3, moment2, moment3 = 0.0, 0.0, 0.0, 0.0
    for knot in range(first, stop):
        moment2, moment3 = moment2 + sum2, moment3 + sum3
        sum2, sum3 = sum2 + splines[0, knot], sum3 + splines[1, knot]
        sums[0, knot], sums[1, knot] = sum2, sum3
        moments[0, knot], moments[1, knot] = moment2, moment3


@inline
def double_integral_to(
    splines: Array, sums: Array, moments: Array, state: int, place: float
) -> float:
    """Return the double integral of `spline_at`, up to this place.

    Twice integrated, a B-spline is the distance past its centre, but for a correction within two
    knots of there.
    """
    knot = max(int(place), 1)  # it is, and the compiler then leaves out Python's negative indices
    u = place - knot
    v = 1 - u
    u2, v2 = u * u, v * v
    correction = (
        v2 * v2 * v * splines[state, knot - 1]
        + (28 - 60 * u + u2 * (40 + u2 * (3 * u - 10))) * splines[state, knot]
        + (28 - 60 * v + v2 * (40 + v2 * (3 * v - 10))) * splines[state, knot + 1]
        + u2 * u2 * u * splines[state, knot + 2]
    )
    return moments[state, knot] + u * sums[state, knot] + (1 / 120) * correction


@kernel
def add_at_points(
    splines: Array,
    axis: Array,
    factors: Array,
    per_ev2: Array,
    arrival: Array,
    pee: Array,
    sky_bin: int,
) -> None:
    """Add the regeneration at each single energy to `pee`."""
    places, spline = np.empty(len(per_ev2)), np.empty(splines.shape[2])
    for row in range(len(factors)):
        dm2_21, shift, weights = factors[row, 0], factors[row, 1], factors[row, 2:]
        first, stop = find_places(axis, dm2_21, shift, per_ev2, splines.shape[2], places)
        for state in range(len(splines)):
            add_up_terms(splines[state], weights, first, stop, spline)
            for point in range(len(per_ev2)):
                kappa = dm2_21 * per_ev2[point] - axis[0] * shift
                gain = spline_at(spline, places[point]) / kappa
                pee[row, sky_bin, point] += arrival[row, 1 + state, point] * gain


@kernel
def add_over_hats(
    splines: Array,
    axis: Array,
    factors: Array,
    nodes_per_ev2: Array,
    peaks: Array,
    arrival: Array,
    pee: Array,
    sky_bin: int,
) -> None:
    """Add the regeneration to `pee`, as a mean with a triangular weight about each of the peaks.

    Such a mean is twice the second divided difference of the function's double integral, at the
    triangle's three nodes.
    """
    by_knot, by_node = np.empty((3, 2, splines.shape[2])), np.empty((5, len(nodes_per_ev2)))
    summed, sums, moments = by_knot[0], by_knot[1], by_knot[2]  # each (ν₂ and ν₃, knot)
    places, integrals2, integrals3 = by_node[0], by_node[1], by_node[2]
    slopes2, slopes3 = by_node[3], by_node[4]
    for row in range(len(factors)):
        dm2_21, shift, weights = factors[row, 0], factors[row, 1], factors[row, 2:]
        first, stop = find_places(axis, dm2_21, shift, nodes_per_ev2, splines.shape[2], places)
        for state in range(2):
            add_up_terms(splines[state], weights, first, stop, summed[state])
        accumulate(summed, first, stop, sums, moments)
        for node in range(len(nodes_per_ev2)):
            place = places[node]  # both come before either is stored, and so share their work
            integral2 = double_integral_to(summed, sums, moments, 0, place)
            integral3 = double_integral_to(summed, sums, moments, 1, place)
            integrals2[node], integrals3[node] = integral2, integral3
        for node in range(len(nodes_per_ev2) - 1):
            per_step = 1 / (places[node + 1] - places[node])
            slopes2[node] = (integrals2[node + 1] - integrals2[node]) * per_step
            slopes3[node] = (integrals3[node + 1] - integrals3[node]) * per_step
        for point in range(len(peaks)):
            node = max(peaks[point], 1)
            kappa = dm2_21 * nodes_per_ev2[node] - axis[0] * shift
            bend2, bend3 = slopes2[node] - slopes2[node - 1], slopes3[node] - slopes3[node - 1]
            bend = arrival[row, 1, point] * bend2 + arrival[row, 2, point] * bend3
            pee[row, sky_bin, point] += 2 * bend / ((places[node + 1] - places[node - 1]) * kappa)
