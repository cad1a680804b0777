"""This module draws the energy that a detector observes, and whether it counts the event.

A recoil far below the threshold is seen only through the upper tail of the resolution. To waste no
draws, such recoils are drawn less often, by the size of that tail, and then only from the tail.
"""

import numpy as np
import scipy

from solarnu.core.constants import Array
from solarnu.physics.detector.folding import Target
from solarnu.physics.detector.response import FARTHEST_SIGMAS, GaussianWidth
from solarnu.physics.detector.simulated import SimulatedResponse

#: A resolution of zero counts as this, in MeV, which changes no recoil's last digit.
LEAST_SIGMA_MEV = 1e-100


def _sigma_mev(resolution: GaussianWidth, recoil_mev: Array) -> Array:
    return resolution.sigma_mev(recoil_mev).clip(min=LEAST_SIGMA_MEV)


def upper_tail(target: Target, recoil_mev: Array) -> Array:
    """Return an upper bound on the chance that a recoil is observed above the threshold.

    `recoil_mev` is (..., point), and the bound holds for any recoil between those points. It is
    zero if all those recoils lie far outside the window.
    """
    if target.edges_mev is None:
        return np.ones(recoil_mev.shape[:-1])
    threshold_mev, top_mev = target.edges_mev[[0, -1]]
    if isinstance(target.smearing, SimulatedResponse):
        matrix = target.smearing
        passes = matrix.probability[:, matrix.observed_mev[1:] > threshold_mev].any(axis=1)
        lowest_mev = matrix.true_mev[:-1].min(initial=np.inf, where=passes)
        return (recoil_mev.max(axis=-1) >= lowest_mev).astype(float)
    sigma_mev = _sigma_mev(target.smearing, recoil_mev)
    sigmas_below = ((threshold_mev - recoil_mev) / sigma_mev).min(axis=-1)
    sigmas_above = ((recoil_mev - top_mev) / sigma_mev).min(axis=-1)
    tail = np.where(sigmas_below > 0, scipy.special.ndtr(-sigmas_below), 1)
    return tail * (np.maximum(sigmas_below, sigmas_above) < FARTHEST_SIGMAS)


def observed(
    target: Target, recoil_mev: Array, tail: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return each recoil's observed energy, from its upper tail, and whether it is counted."""
    if target.edges_mev is None:
        return recoil_mev, np.ones(len(recoil_mev), bool)
    for_energy, for_efficiency = rng.random((2, len(recoil_mev)))
    if isinstance(target.smearing, SimulatedResponse):
        observed_mev = target.smearing.drawn(recoil_mev, for_energy)
    else:
        sigmas = -scipy.special.ndtri(tail * for_energy)
        observed_mev = recoil_mev + sigmas * _sigma_mev(target.smearing, recoil_mev)
    is_counted = (observed_mev >= target.edges_mev[0]) & (observed_mev < target.edges_mev[-1])
    if target.efficiency:
        is_counted &= for_efficiency < np.interp(observed_mev, *target.efficiency)
    return observed_mev, is_counted
