"""These kernels solve small linear fits, on which NumPy would spend most of its time starting."""

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.cpu.runtime import inline, kernel


@inline
def eliminate(system: Array, solution: Array) -> None:
    """Solve by Gauss's elimination, given a matrix's upper triangle with its right side appended.

    The matrix is symmetric and positive, and so needs no pivots.
    """
    count = len(solution)
    for i in range(count):
        for below in range(i + 1, count):
            factor = system[i, below] / system[i, i]
            for j in range(below, count + 1):
                system[below, j] -= factor * system[i, j]
    for i in range(count - 1, -1, -1):
        rest = system[i, count]
        for j in range(i + 1, count):
            rest -= system[i, j] * solution[j]
        solution[i] = rest / system[i, i]


@kernel
def newton_steps(curvature: Array, gradient: Array, out: Array) -> None:
    """Write into `out` each fit's step s, for which curvature · s = −gradient."""
    count = out.shape[1]
    system = np.empty((count, count + 1))
    for fit in range(len(out)):
        for i in range(count):
            for j in range(i, count):
                system[i, j] = curvature[fit, i, j]
            system[i, count] = -gradient[fit, i]
        eliminate(system, out[fit])


@kernel
def least_squares(rows: Array, weights: Array, out: Array) -> None:
    """Write each weighted linear fit's coefficients into `out`, by the normal equations."""
    count = out.shape[1]
    normal = np.empty((count, count + 1))
    for fit in range(len(out)):
        for i in range(count):
            for j in range(i, count + 1):
                total = 0.0
                for point in range(rows.shape[2]):
                    total += weights[fit, point] * rows[fit, i, point] * rows[fit, j, point]
                normal[i, j] = total
        eliminate(normal, out[fit])
