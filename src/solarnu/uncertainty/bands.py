"""Percentile bands. An array of draws has the best fit in row 0, and the ensemble below it."""

from collections.abc import Hashable

import numpy as np

from solarnu.constants import Array

MOST_DRAWS = 4_000_000
MOST_CURVE_DRAWS = 8192

Variables = dict[Hashable, tuple[tuple[str, ...], Array]]


def over_shapes(values: Array, shape_sigma: Array, most: int = MOST_DRAWS) -> Array:
    """Pair every oscillation sample with every spectral shape, or make `most` of the pairs.

    `values` is (1 + sample, variant, ...), and linear in the spectrum. The variants are the best,
    +3σ and −3σ shapes. Each sums to 1, so every shape between them does too.
    """
    best, samples = values[:1, 0], values[1:]
    if not len(samples) or np.array_equal(samples[:, 1], samples[:, 2], equal_nan=True):
        return values[:, 0]
    count, shapes = len(samples), len(shape_sigma)
    if count * shapes <= most:
        sigma = shape_sigma[:, None]
    else:
        sigma = np.resize(shape_sigma, (max(most // count, 1), count))
    sigma = sigma.reshape(sigma.shape + (1,) * (values.ndim - 2))
    up, down = samples[:, 1] - samples[:, 0], samples[:, 2] - samples[:, 0]
    draws = np.where(sigma > 0, up, -down)
    draws *= sigma / 3
    draws += samples[:, 0]
    return np.concatenate([best, draws.reshape(-1, *best.shape[1:])])


def _percentiles(draws: Array) -> list[Array]:
    """NumPy's 16th and 84th along the first axis. Its vectorised sort is faster than its
    selection."""
    ordered, found = np.array(np.moveaxis(draws, 0, -1), order="C"), []
    ordered.sort()
    for place in np.array([0.16, 0.84]) * (len(draws) - 1):
        below, above = ordered[..., int(place)], ordered[..., int(np.ceil(place))]
        found.append(
            np.where(np.isnan(ordered[..., -1]), np.nan, below + place % 1 * (above - below))
        )
    return found


def banded(name: str, draws: Array, dims: tuple[str, ...] = ()) -> Variables:
    """The best fit, and its distances to the 16th and 84th percentiles. NaN with no ensemble."""
    best = draws[0]
    low, high = _percentiles(draws[1:]) if len(draws) > 1 else [np.nan] * 2
    return {
        name: (dims, np.array(best)),
        f"{name}_minus": (dims, np.maximum(best - low, 0)),
        f"{name}_plus": (dims, np.maximum(high - best, 0)),
    }
