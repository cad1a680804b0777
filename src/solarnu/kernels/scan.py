"""What a scan of very many parameters needs. This always runs on the CPU."""

import numpy as np

from solarnu.constants import Array


def mass_contents(modes: Array, potentials: Array, shares: Array) -> Array:
    """The adiabatic Sun, (3, mode), averaged over the potentials. |k₃₁| must be well above k₂₁
    and V."""
    from solarnu.kernels.cpu.adiabatic import adiabatic
    from solarnu.kernels.cpu.runtime import padded

    lanes = padded(modes)
    out = np.empty((3, lanes.shape[1]))
    adiabatic(lanes, np.array(potentials), np.array(shares), out)
    return out[:, : modes.shape[1]]


def spline_sums(splines: Array, weights: Array, places: Array) -> Array:
    """(curve, set, place), from cubic splines (curve, term, knot) and each set's weights.

    Knot i lies at i, and each set's places must fall.
    """
    from solarnu.kernels.cpu.splines import weighted_splines

    if not 1 <= places[:, -1].min() <= places[:, 0].max() < splines.shape[2] - 2:
        raise ValueError("A table is never extrapolated")
    out, room = np.empty((len(splines), *places.shape)), np.empty(splines.shape[2])
    weighted_splines(splines, np.ascontiguousarray(weights), places, room, out)
    return out
