"""Defines a published solar experiment, and what it builds its prediction from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import DAY_S, Array
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.evaluator.standard import SiteEvaluator
from solarnu.inference.likelihood.data import Data, Gaussian
from solarnu.inference.likelihood.term import Prediction, Term
from solarnu.physics.detector.folding import BEST_SHAPE, ResponseMatrix, Target
from solarnu.physics.detector.moments import Moments

#: The moments of each source. With the standard kernels, the only moment is P_ee.
MomentsBySource = Mapping[str, Moments]


@dataclass(frozen=True)
class AtSite:
    """Predicts an experiment's data from the neutrinos that reach its site."""

    evaluator: SiteEvaluator
    predict: Callable[[MomentsBySource], Prediction]

    def __call__(self, batch: ParameterBatch) -> Prediction:
        return self.predict(self.evaluator.by_source(batch))


@dataclass(frozen=True)
class MeanRates:
    """Predicts each source's rate, averaged over the livetime, in the data that count the source.

    The sources' responses lie end to end, as their energies do, so a few steps serve them all.
    """

    evaluator: SiteEvaluator
    floors: Array
    gains: Array
    starts: Array
    #: (source, datum)
    is_counted: Array

    @classmethod
    def of(
        cls, evaluator: SiteEvaluator, responses: Mapping[str, ResponseMatrix], is_counted: Array
    ) -> "MeanRates":
        """Return the prediction from each source's response matrix, which has one bin."""
        floors = np.array([responses[source].floor.item() for source in evaluator.emitters])
        gains = np.concatenate([responses[source].gain[:, 0] for source in evaluator.emitters])
        starts = np.array([columns.start for columns in evaluator.columns.values()])
        return cls(evaluator, floors, gains, starts, is_counted)

    def __call__(self, batch: ParameterBatch) -> Prediction:
        pee = self.evaluator.livetime_shares @ self.evaluator.moments(batch)
        rates = self.floors + np.add.reduceat(pee * self.gains, self.starts, axis=1)
        by_source = rates[:, :, None] * self.is_counted
        return {source: by_source[:, index] for index, source in enumerate(self.evaluator.emitters)}


@dataclass(frozen=True)
class ExperimentContext:
    """Gives an experiment its site over its running period, its sources' spectra and its files."""

    evaluator: SiteEvaluator
    spectra: Mapping[str, xr.Dataset]
    files: Mapping[str, Path] = field(default_factory=dict)

    def flux_cm2_s(self, source: str) -> float:
        """Return the solar model's flux of a source."""
        return float(self.spectra[source]["total_flux"])

    def grid_mev(self, source: str) -> Array:
        """Return the energies at which a source is evaluated."""
        return self.evaluator.emitters[source].energy_mev

    def response(self, target: Target, source: str, shape: int = BEST_SHAPE) -> ResponseMatrix:
        """Return the matrix that turns a source's moments into the target's events in each bin."""
        return target.response(self.spectra[source], self.evaluator.inputs(source), shape)

    def unoscillated(self, source: str) -> Array:
        """Return the moments of a source that arrives as ν_e alone."""
        return self.evaluator.inputs(source).unoscillated

    def term(
        self, labels: Sequence[str], data: Data, predict: Callable[[MomentsBySource], Prediction]
    ) -> Term:
        """Return the term whose data `predict` gives from the neutrinos that reach the site."""
        return Term(labels, data, AtSite(self.evaluator, predict), list(self.spectra))

    def term_of_rates(self, labels: Sequence[str], data: Data, target: Target) -> Term:
        """Return the term of rates at 1 AU in a target with one bin.

        The data are one rate of all the sources, or one rate for each of the experiment's
        `sources`, in their order.
        """
        responses = {source: self.response(target, source) for source in self.spectra}
        is_counted = np.eye(len(responses)) if len(labels) > 1 else np.ones((len(responses), 1))
        return Term(
            labels, data, MeanRates.of(self.evaluator, responses, is_counted), list(responses)
        )

    def radiochemical(self, reaction: str, rate_snu: float, errors_snu: list[float]) -> Term:
        """Return the term of one capture rate, whose errors are added in quadrature."""
        target = Target(reaction, targets=1e36 / DAY_S)  # so that events a day are SNU
        data = Gaussian.of([rate_snu], [np.linalg.norm(errors_snu)])
        return self.term_of_rates(["rate (SNU)"], data, target)


class Experiment(NamedTuple):
    """Describes a published solar experiment. Each file in experiments/ defines one.

    `site` is a name in the config, and `files` are names in resources/datasets.yaml.
    """

    credit: str
    site: str
    period: tuple[str, str]
    sources: Sequence[str]
    term: Callable[[ExperimentContext], Term]
    reaction: str | None = None
    files: Sequence[str] = ()
    same_data_as: str | None = None
    #: The target of a CEvNS experiment.
    nucleus: str = ""

    @property
    def full_reaction(self) -> str:
        """Its reaction as `reaction_named` takes it. For SNO, the one that models change."""
        return f"{self.reaction}:{self.nucleus}" if self.nucleus else self.reaction or "electron"
