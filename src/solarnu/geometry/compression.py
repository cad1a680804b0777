"""k-medoids on the sky, from a k-means start, with the paper's W2-inspired distance.

D² = θ² + 2(σᵢ − σⱼ)². A sample is held as the point (u, √2 σ), where the Euclidean distance is D
with the chord in place of the arc θ. A k-d tree then finds the nearest medoid, with no N×N matrix.
"""

import numpy as np
from scipy.spatial import KDTree

from solarnu.constants import Array
from solarnu.kernels import backend

KMEANS_ROUNDS = 12
KMEANS_SAMPLES_PER_CLUSTER = 10
CANDIDATES = 3


def embed(direction: Array, sigma_tan: Array) -> Array:
    return np.column_stack([direction, np.sqrt(2) * sigma_tan])


def dissimilarity2(a: Array, b: Array) -> Array:
    """D² between embedded points."""
    gap = a - b
    half_chord = np.sqrt(np.einsum("...i,...i", gap[..., :3], gap[..., :3])) / 2
    return (2 * np.arcsin(half_chord.clip(max=1))) ** 2 + gap[..., 3] ** 2


def assign(points: Array, centres: Array) -> Array:
    """The nearest centre to each point."""
    return KDTree(centres).query(points, workers=backend.current().threads)[1]


def _prototypes(points: Array, labels: Array, previous: Array) -> Array:
    """Each cluster's mean, put back on the sphere. An empty cluster stays where it was."""
    count = np.bincount(labels, minlength=len(previous))[:, None]
    sums = np.column_stack([np.bincount(labels, column, len(previous)) for column in points.T])
    means = np.where(count > 0, sums / count.clip(min=1), previous)
    means[:, :3] /= np.linalg.norm(means[:, :3], axis=1, keepdims=True)
    return means


def _medoids(points: Array, labels: Array, centres: Array) -> Array:
    """The member of each cluster with the least Σ D², or −1 if it has none.

    For the squared chord that is the member nearest the mean. The arc can prefer a runner-up, so
    the nearest few are tried.
    """
    gap = points - _prototypes(points, labels, centres)[labels]
    remoteness = np.einsum("ni,ni->n", gap, gap)
    best, least = np.full(len(centres), -1), np.full(len(centres), np.inf)
    for _ in range(CANDIDATES):
        nearest = np.full(len(centres), np.inf)
        np.minimum.at(nearest, labels, remoteness)
        found = np.flatnonzero((remoteness == nearest[labels]) & (remoteness < np.inf))
        candidate = best.copy()
        candidate[labels[found]] = found
        remoteness[found] = np.inf
        cost = np.bincount(labels, dissimilarity2(points, points[candidate][labels]), len(best))
        best, least = np.where(cost < least, candidate, best), np.minimum(cost, least)
    return best


def refine(points: Array, centres: Array, tolerance: float) -> Array:
    """Assign and update in turn, until a round lowers Σ D² by no more than that fraction."""
    objective = np.inf
    while True:
        labels = assign(points, centres)
        medoids = _medoids(points, labels, centres)
        previous, objective = objective, dissimilarity2(points, points[medoids][labels]).sum()
        medoids = medoids[medoids >= 0]
        if objective >= (1 - tolerance) * previous:
            return medoids
        centres = points[medoids]


def k_medoids(points: Array, count: int, seed: int, tolerance: float = 0.01) -> Array:
    """Indices of at most `count` medoids. With no more points than that, all of them."""
    if len(points) <= count:
        return np.arange(len(points))
    rng = np.random.default_rng(seed)
    centres = points[rng.choice(len(points), count, replace=False)]
    size = min(len(points), KMEANS_SAMPLES_PER_CLUSTER * count)
    for _ in range(KMEANS_ROUNDS):
        # A fresh draw each round shakes the centres out of the random start's clumps.
        some = points[np.sort(rng.choice(len(points), size, replace=False))]
        centres = _prototypes(some, assign(some, centres), centres)
    return refine(points, centres, tolerance)
