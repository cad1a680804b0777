"""This kernel applies a linear flight. `solarnu.kernels.scan.after_flight` has the shapes."""

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.cpu.runtime import kernel


@kernel
def after_flight(matrix: Array, weights: Array, first: int, shares: Array, out: Array) -> None:
    """Add to `out` the shares that arrive in each sky bin, by its own mean over the distances."""
    energies = shares.shape[2]
    mean = np.empty(energies)
    for sky_bin in range(len(weights)):
        for arriving in range(len(matrix)):
            for leaving in range(len(matrix)):
                mean[:] = 0
                for distance in range(weights.shape[1]):
                    weight = weights[sky_bin, distance]
                    there = matrix[arriving, leaving, distance, first : first + energies]
                    for energy in range(energies):
                        mean[energy] += weight * there[energy]
                for row in range(shares.shape[1]):
                    total, share = out[sky_bin, row, arriving], shares[leaving, row]
                    for energy in range(energies):
                        total[energy] += mean[energy] * share[energy]
