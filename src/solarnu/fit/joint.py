"""The joint χ² of several experiments, with the solar fluxes profiled out.

Every prediction is linear in the fluxes, so the profile is a linear solve and needs no minimiser.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solarnu.constants import Array
from solarnu.fit.measurement import Measurement
from solarnu.kernels.threads import in_threads
from solarnu.scan.scanner import Scanner, require_few_direct

#: The fractional errors that stand for a fixed flux and for a free one.
FIXED_ERROR, FREE_ERROR = 1e-9, 1e4


class Linear(NamedTuple):
    """A prediction (set, datum) at the model's fluxes, and its slope in each (set, datum,
    source)."""

    nominal: Array
    slopes: Array


@dataclass(frozen=True)
class Part:
    scanner: Scanner
    measurement: Measurement
    is_forecast: bool = False

    @cached_property
    def _whitener(self) -> Array:
        return np.linalg.inv(np.linalg.cholesky(self.measurement.covariance)).T

    def predicted(self, sets: Array, sources: Sequence[str]) -> Linear:
        pee = {source: self.scanner.pee(source, sets) for source in self.scanner.emitters}
        terms = self.measurement.predict(pee)
        nothing = np.zeros((len(sets), len(self.measurement.observed)))
        slopes = np.stack([terms.get(source, nothing) for source in sources], axis=2)
        return Linear(sum(terms.values(), nothing), slopes)

    def moments(self, predicted: Linear) -> Array:
        """M (set, 1 + source, 1 + source), with χ² = vᵀMv for v = (−1, each flux's relative
        change)."""
        residual = self.measurement.observed - predicted.nominal
        rows = np.concatenate([residual[:, None], predicted.slopes.transpose(0, 2, 1)], axis=1)
        white = (rows.reshape(-1, rows.shape[2]) @ self._whitener).reshape(rows.shape)
        return white @ white.transpose(0, 2, 1)


class Profile(NamedTuple):
    """For each set: the least χ², the fluxes' relative changes there, and the curvature in them."""

    chi2: Array
    changes: Array
    curvature: Array


@dataclass(frozen=True)
class Joint:
    """`flux_errors` are the fractional errors of the sources that any part sees."""

    parts: Mapping[str, Part]
    flux_errors: Mapping[str, float]

    def moments(self, sets: Array) -> Array:
        """Of each part, along the first axis."""
        require_few_direct(sets)
        parts, sources = self.parts.values(), list(self.flux_errors)

        def task(some: slice) -> Array:
            return np.array([each.moments(each.predicted(sets[some], sources)) for each in parts])

        size = min(each.scanner.sets_at_once for each in parts)
        return np.concatenate(list(in_threads(task, len(sets), size, "likelihood")), axis=1)

    def profile(self, moments: Array) -> Profile:
        """From the moments of one part, or their sum over several."""
        errors = np.clip(list(self.flux_errors.values()), FIXED_ERROR, FREE_ERROR)
        curvature, pull = moments[:, 1:, 1:] + np.diag(errors**-2), moments[:, 1:, 0]
        changes = np.linalg.solve(curvature, pull[..., None])[..., 0]
        return Profile(moments[:, 0, 0] - (pull * changes).sum(axis=1), changes, curvature)

    def chi2(self, sets: Array) -> Array:
        return self.profile(self.moments(sets).sum(axis=0)).chi2
