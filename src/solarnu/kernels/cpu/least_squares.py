"""Small linear fits, for which NumPy would take longer to start than to finish."""

import numpy as np

from solarnu.constants import Array
from solarnu.kernels.cpu.runtime import kernel


@kernel
def least_squares(rows: Array, weights: Array, out: Array) -> None:
    """By the normal equations. Their matrix is positive, so Gauss's elimination needs no pivots."""
    count = out.shape[1]
    normal = np.empty((count, count + 1))  # with the right side as its last column
    for fit in range(len(rows)):
        for i in range(count):
            for j in range(i, count + 1):
                total = 0.0
                for point in range(rows.shape[2]):
                    total += weights[fit, point] * rows[fit, i, point] * rows[fit, j, point]
                normal[i, j] = total
        for i in range(count):
            for below in range(i + 1, count):
                factor = normal[i, below] / normal[i, i]
                for j in range(below, count + 1):
                    normal[below, j] -= factor * normal[i, j]
        for i in range(count - 1, -1, -1):
            rest = normal[i, count]
            for j in range(i + 1, count):
                rest -= normal[i, j] * out[fit, j]
            out[fit, i] = rest / normal[i, i]
