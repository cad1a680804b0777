"""A term of the χ² is some data, and the way to predict them.

A published experiment, a user's counts and a forecast are each a `Term`. Terms that name the same
nuisance parameter share it.
"""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from solarnu.core.constants import Array
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.likelihood.data import Data, Gaussian
from solarnu.inference.likelihood.minimum import Quadratic
from solarnu.inference.likelihood.prior import Nuisance
from solarnu.physics.detector.bins import Bins
from solarnu.physics.sun.sources import CNO, CNO_SOURCES, with_cno_as_one

#: Arrays (set, datum). The expectation is their sum, each times the nuisance parameter that names
#: it: a source's flux, a background or a systematic error. Nothing multiplies that under FIXED.
Prediction = Mapping[str, Array]
Predict = Callable[[ParameterBatch], Prediction]
FIXED = "fixed"
#: The one systematic error that experiments share.
SHAPE = "8B shape"
#: From a systematic error η for each set: what it multiplies each datum's events by, and the slope
#: of that factor's log in η. Both are (set, datum).
Factor = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Term:
    """Holds one experiment's data, its prediction, and the nuisance parameters that enter it.

    The classes of `predict` and of the factors must be listed in `api.pickling`.
    """

    labels: Sequence[str]
    data: Data
    predict: Predict
    #: The fluxes that it depends on. CNO may stand for its three sources.
    sources: Sequence[str] = ()
    #: Those besides the fluxes of its sources.
    nuisances: Mapping[str, Nuisance] = field(default_factory=dict)
    #: By source or by background, the systematic errors that multiply its events.
    factors: Mapping[str, Mapping[str, Factor]] = field(default_factory=dict)
    bins: Bins | None = None
    #: For data that were themselves fitted at given oscillation parameters. They replace `data`.
    data_at: Callable[[Array], Data] | None = None
    is_forecast: bool = False
    is_reactor: bool = False
    #: Whether a forecast's data were made under another config, and so are never made anew.
    has_own_truth: bool = False

    @property
    def parameters(self) -> list[str]:
        """The names of its nuisance parameters, with its sources' fluxes first."""
        return [*self.sources, *self.nuisances]

    def parameter_of(self, part: str) -> str:
        """Return the nuisance parameter that multiplies this part of its prediction."""
        return with_cno_as_one(part) if CNO in self.sources else part

    def with_one_cno(self) -> "Term":
        """Return the term with one flux in place of the three of the CNO cycle."""
        fluxes = [with_cno_as_one(source) for source in self.sources]
        return replace(self, sources=list(dict.fromkeys(fluxes)))

    def with_separate_cno(self, known: Container[str]) -> "Term":
        """Return the term with each of the `known` CNO sources as a flux of its own."""
        if CNO not in self.sources:
            return self
        others = [source for source in self.sources if source != CNO]
        return replace(self, sources=others + [each for each in CNO_SOURCES if each in known])

    @property
    def is_quadratic(self) -> bool:
        """Whether its χ² is a quadratic in the nuisance parameters."""
        if isinstance(self.data, Gaussian) and not self.parameters:  # it is constant in them
            return True
        return self.data.is_quadratic and not any(self.factors.values())

    def data_for(self, sets: Array) -> Data:
        """Return the data to compare with at these sets. For most terms they never change."""
        return self.data_at(sets) if self.data_at else self.data

    def expected(self, prediction: Prediction, values: Array) -> tuple[Array, Array]:
        """Return the expectation at `values`, (set, datum), and its slopes.

        The slopes are in the nuisance parameters, as (set, parameter, datum). If one row of values
        serves several sets, the slopes are those of the first set.
        """
        place = {name: index for index, name in enumerate(self.parameters)}
        value = {name: values[:, index] for name, index in place.items()}
        total = np.zeros((len(values), len(self.labels))) + prediction.get(FIXED, 0)
        slopes, rows = np.zeros((len(values), len(place), len(self.labels))), slice(len(values))
        for name, per_unit in prediction.items():
            if (parameter := self.parameter_of(name)) not in place:
                continue
            log_slopes = {}
            for error, factor_at in self.factors.get(name, {}).items():
                factor, log_slopes[error] = factor_at(value[error])
                per_unit = per_unit * factor
            part = value[parameter][:, None] * per_unit
            total = total + part
            slopes[:, place[parameter]] += per_unit[rows]
            for error, log_slope in log_slopes.items():
                slopes[:, place[error]] += part[rows] * log_slope
        return total, slopes

    def expanded(self, prediction: Prediction, values: Array) -> Quadratic:
        """Return χ² about these values. As in Gauss–Newton, the expectation is taken as linear."""
        data, (expected, slopes) = self.data, self.expected(prediction, values)
        gradient = -np.einsum("spd,sd->sp", slopes, data.score(expected))
        curvature = data.weighted(expected, slopes) @ slopes.transpose(0, 2, 1)
        return Quadratic(data.chi2(expected), gradient, curvature)
