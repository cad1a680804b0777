"""The terms whose χ² is a quadratic in the nuisance parameters, as one linear least squares."""

from collections.abc import Mapping

import numpy as np

from solarnu.constants import Array
from solarnu.fit.data import Poisson
from solarnu.fit.minimum import Quadratic
from solarnu.fit.prior import NuisancePrior
from solarnu.fit.term import FIXED, Prediction, Term


class LinearTerms:
    """Their data lie end to end. There is a row of slopes for each nuisance parameter, and a last
    row for the residuals. In units of the errors, the rows' products are then all of χ²."""

    def __init__(self, terms: Mapping[str, Term], prior: NuisancePrior) -> None:
        self._terms, self._prior = terms, prior
        self._row_of = {name: row for row, name in enumerate([*prior.nuisances, FIXED])}
        self._columns, self._size = {}, 0
        for name, term in terms.items():
            self._columns[name] = slice(self._size, self._size + len(term.labels))
            self._size += len(term.labels)

    @property
    def values_per_set(self) -> int:
        return len(self._row_of) * self._size

    def quadratic(self, sets: Array, predictions: Mapping[str, Prediction]) -> Quadratic:
        """Their χ² and the prior's, about the nominal values."""
        rows = np.zeros((len(sets), len(self._row_of), self._size))
        for name, term in self._terms.items():
            columns, data = self._columns[name], term.data_for(sets)
            assert not isinstance(data, Poisson)
            for parameter, slopes in predictions[name].items():
                rows[:, self._row_of[parameter], columns] = slopes
            rows[:, -1, columns] -= data.observed
            data.scale_to_errors(rows[..., columns])
        rows[:, -1] += self._prior.nominal @ rows[:, :-1]
        products = rows @ rows.transpose(0, 2, 1)
        value, gradient, curvature = self._prior.quadratic
        return Quadratic(
            value + products[:, -1, -1],
            gradient + products[:, -1, :-1],
            curvature + products[:, :-1, :-1],
        )
