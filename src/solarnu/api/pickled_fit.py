"""What a `Likelihood` pickled by release 0.2 holds, and how that becomes today's terms.

It keeps its data and its predictions, and so its χ².
"""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import DAY, NIGHT, Array
from solarnu.inference.evaluator.scanner import Scanner
from solarnu.inference.likelihood import joint, setting
from solarnu.inference.likelihood.data import Correlated
from solarnu.inference.likelihood.experiments import sno
from solarnu.inference.likelihood.prior import Nuisance, NuisancePrior
from solarnu.inference.likelihood.setting import Survivals, from_survivals
from solarnu.inference.likelihood.term import FIXED, Prediction, Term
from solarnu.physics.detector.folding import Fold
from solarnu.physics.flux.matching import asymmetry_pct, over_livetime
from solarnu.physics.oscillation import Oscillation

log = logging.getLogger(__name__)


class Setting(setting.Setting):
    def mean(self, pee: Array) -> Array:
        return over_livetime(pee, self.scanner.livetime_s, axis=1)

    def rates(self, folds: Mapping[str, Fold], pee: Survivals) -> Prediction:
        return {source: fold(self.mean(pee[source])) for source, fold in folds.items()}


class Measurement(NamedTuple):
    labels: Sequence[str]
    observed: Array
    covariance: Array
    predict: Callable[[Survivals], Prediction]


class Part:
    scanner: Scanner
    measurement: Measurement
    is_forecast: bool

    def term(self) -> Term:
        labels, observed, covariance, predict = self.measurement
        return Term(
            labels,
            Correlated(observed, covariance),
            partial(from_survivals, self.scanner, predict),
            list(self.scanner.emitters),
            is_forecast=self.is_forecast,
        )


class Joint:
    parts: Mapping[str, Part]
    flux_errors: Mapping[str, float]

    def migrated(self, truth: Oscillation, provenance: str) -> joint.Joint:
        log.warning(
            "This Likelihood was pickled by solarnu 0.2, and keeps that release's SK-IV, gallium, "
            "forecasts and uncorrelated fluxes, since corrected. Make it anew to quote it."
        )
        records = json.loads(provenance)
        settings = {
            source: records[f"spectrum {source}"]["settings"] for source in self.flux_errors
        }
        prior = NuisancePrior(
            {source: Nuisance.ratio(error) for source, error in self.flux_errors.items()},
            # A flux from a B23 file is not among the settings.
            fluxes_cm2_s={source: own["flux_cm2_s"] or np.nan for source, own in settings.items()},
        )
        return joint.Joint({name: part.term() for name, part in self.parts.items()}, prior, truth)


def sno_polynomials(
    flux_cm2_s: float, seen: Array, u: Array, events: Array, pee: Survivals
) -> Prediction:
    return sno.predicted(flux_cm2_s, seen, sno.Polynomials(u, events), pee)


def summed_flux_and_asymmetry(setting: Setting, fold: Fold, pee: Survivals) -> Prediction:
    rates, unoscillated = fold(pee["8B"]), fold(np.ones(len(fold.gain))).sum()
    flux = setting.flux_cm2_s("8B") / 1e6 * setting.mean(rates).sum(axis=1) / unoscillated
    asymmetry = asymmetry_pct(rates[:, DAY, 1], rates[:, NIGHT, 1])
    return {"8B": np.outer(flux, [1, 0]), FIXED: np.outer(asymmetry, [0, 1])}


def rates_in_bins(folds: Mapping[str, Fold], pee: Survivals) -> Prediction:
    return {name: fold(pee[name]).reshape(len(pee[name]), -1) for name, fold in folds.items()}


def forecast_counts(
    folds: Mapping[str, Fold], days: Array, background: Array, kept: Array, pee: Survivals
) -> Prediction:
    counts = {name: (fold(pee[name]) * days[:, None])[:, kept] for name, fold in folds.items()}
    return counts | {FIXED: background[kept][None]}
