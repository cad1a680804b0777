"""Finds percentile bands. An array of draws has the best fit in row 0, and then the ensemble."""

from collections.abc import Callable, Hashable

import numpy as np

from solarnu.core.constants import Array

MOST_DRAWS = 4_000_000
MOST_CURVE_DRAWS = 8192
SHAPES_PER_BLOCK = 64
QUANTILES = np.array([0.16, 0.84])

Variables = dict[Hashable, tuple[tuple[str, ...], Array]]


def _has_shapes(values: Array) -> bool:
    samples = values[1:]
    return len(samples) > 0 and not np.array_equal(samples[:, 1], samples[:, 2], equal_nan=True)


def _paired(samples: Array, sigma: Array) -> Array:
    """Return the samples at each row of shapes in turn. A row broadcasts against the samples."""
    sigma = sigma.reshape(sigma.shape + (1,) * (samples.ndim - 2))
    up, down = samples[:, 1] - samples[:, 0], samples[:, 2] - samples[:, 0]
    draws = np.where(sigma > 0, up, -down)
    draws *= sigma / 3
    draws += samples[:, 0]
    return draws.reshape(-1, *samples.shape[2:])


def over_shapes(values: Array, shape_sigma: Array, most: int = MOST_DRAWS) -> Array:
    """Pair every oscillation sample with every spectral shape, or make `most` of the pairs.

    `values` is (1 + sample, variant, ...), and linear in the spectrum. The variants are the best,
    +3σ and −3σ shapes. Each sums to 1, so every shape between them does too.
    """
    if not _has_shapes(values):
        return values[:, 0]
    count, shapes = len(values) - 1, len(shape_sigma)
    if count * shapes <= most:
        sigma = shape_sigma[:, None]
    else:
        sigma = np.resize(shape_sigma, (max(most // count, 1), count))
    return np.concatenate([values[:1, 0], _paired(values[1:], sigma)])


def _at_rank(ordered: Array, rank: float) -> Array:
    """Return the value at a rank on the last axis, linear between ranks as NumPy's are."""
    below, above = ordered[..., int(rank)], ordered[..., int(np.ceil(rank))]
    return np.where(np.isnan(ordered[..., -1]), np.nan, below + rank % 1 * (above - below))


def _percentiles(draws: Array) -> list[Array]:
    """Return the QUANTILES along the first axis. NumPy's sort is faster than its `percentile`."""
    ordered = np.array(np.moveaxis(draws, 0, -1), order="C")
    ordered.sort()
    return [_at_rank(ordered, rank) for rank in QUANTILES * (len(draws) - 1)]


def _sides(name: str, dims: tuple[str, ...], best: Array, low: Array, high: Array) -> Variables:
    return {
        name: (dims, np.array(best)),
        f"{name}_minus": (dims, np.maximum(best - low, 0)),
        f"{name}_plus": (dims, np.maximum(high - best, 0)),
    }


def banded(name: str, draws: Array, dims: tuple[str, ...] = ()) -> Variables:
    """Return the best fit and its distances to the 16th and 84th percentiles.

    With no ensemble, the distances are NaN.
    """
    low, high = _percentiles(draws[1:]) if len(draws) > 1 else np.full(2, np.nan)
    return _sides(name, dims, draws[0], low, high)


def banded_about_centre(name: str, draws: Array, dims: tuple[str, ...] = ()) -> Variables:
    """Return the best fit, and a band whose sides are measured from the band's own middle.

    This is for a quantity that ripples with the parameters. The best fit may sit on a crest, and a
    side measured from it would carry all the noise of that one point.
    """
    low, high = _percentiles(draws[1:]) if len(draws) > 1 else [draws[0] * np.nan] * 2
    centre = (low + high) / 2
    own: Variables = {name: (dims, np.array(draws[0])), f"{name}_centre": (dims, centre)}
    return _sides(name, dims, centre, low, high) | own


def _in_blocks(shape_sigma: Array) -> Array:
    """Return rows of neighbouring shapes, padded with NaN. No row runs across the best shape."""
    sigma = np.sort(shape_sigma)
    sides = sigma[sigma < 0], sigma[sigma >= 0]
    filled = [np.append(side, np.full(-len(side) % SHAPES_PER_BLOCK, np.nan)) for side in sides]
    return np.concatenate(filled).reshape(-1, SHAPES_PER_BLOCK)


def _selected(total: Callable[[Array], Array], samples: Array, shape_sigma: Array) -> list[Array]:
    """Return the percentiles over all pairs of a sample and a shape.

    A sample's draws in one block of shapes lie between those at the block's ends, so most blocks
    need only be counted, as wholly below or above.
    """
    blocks, last = _in_blocks(shape_sigma), len(samples) * len(shape_sigma) - 1
    ends = np.append(blocks[:, 0], np.nanmax(blocks, axis=1))
    at_ends = total(_paired(samples, ends[:, None])).reshape(2, len(blocks), len(samples))
    least, most = at_ends.min(axis=0), at_ends.max(axis=0)
    rising, falling = np.sort(least, axis=None), np.sort(most, axis=None)[::-1]
    sizes, found = np.isfinite(blocks).sum(axis=1), []
    for rank in QUANTILES * last:
        is_below = most < rising[int(rank) // SHAPES_PER_BLOCK]
        is_above = least > falling[int(last - rank) // SHAPES_PER_BLOCK]
        block, sample = np.nonzero(~is_below & ~is_above)
        draws = np.sort(total(_paired(samples[sample], blocks[block].T)))  # the NaNs come last
        found.append(_at_rank(draws[: sizes[block].sum()], rank - sizes @ is_below.sum(axis=1)))
    return found


def banded_total(
    name: str, total: Callable[[Array], Array], values: Array, shape_sigma: Array
) -> Variables:
    """Return `banded` of `total(over_shapes(values, shape_sigma))`, without making most pairs.

    The total must be monotonic on each side of the best shape, as a flux and an asymmetry are.
    """
    all_pairs = _has_shapes(values) and len(values[1:]) * len(shape_sigma) <= MOST_DRAWS
    if not all_pairs or np.isnan(values).any():
        return banded(name, total(over_shapes(values, shape_sigma)))
    return _sides(name, (), total(values[:1, 0])[0], *_selected(total, values[1:], shape_sigma))
