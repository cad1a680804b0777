"""What an experiment builds its prediction from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from solarnu.core.constants import DAY_S, Array
from solarnu.inference.evaluator.scanner import AnyScanner
from solarnu.inference.evaluator.trial import Trial
from solarnu.inference.likelihood.data import Data, Gaussian
from solarnu.inference.likelihood.term import Prediction, Term
from solarnu.physics.detector.folding import BEST_SHAPE, Fold, Target
from solarnu.physics.detector.moments import Moments, unoscillated

#: The moments of each source. With the standard kernels, the only moment is P_ee.
Survivals = Mapping[str, Moments]


@dataclass(frozen=True)
class AtSite:
    """Predicts an experiment's data from the neutrinos that reach its site."""

    scanner: AnyScanner
    predict: Callable[[Survivals], Prediction]

    def __call__(self, trial: Trial) -> Prediction:
        return self.predict(self.scanner.by_source(trial))


@dataclass(frozen=True)
class MeanRates:
    """Each source's whole rate over the livetime, in the data that count it.

    The sources' folds lie end to end, as their energies do, so that a few steps serve them all.
    """

    scanner: AnyScanner
    floors: Array
    gains: Array
    starts: Array
    #: (source, datum)
    is_counted: Array

    @classmethod
    def of(cls, scanner: AnyScanner, folds: Mapping[str, Fold], is_counted: Array) -> "MeanRates":
        floors = np.array([folds[source].floor.item() for source in scanner.emitters])
        gains = np.concatenate([folds[source].gain[:, 0] for source in scanner.emitters])
        starts = np.array([columns.start for columns in scanner.columns.values()])
        return cls(scanner, floors, gains, starts, is_counted)

    def __call__(self, trial: Trial) -> Prediction:
        pee = self.scanner.livetime_shares @ self.scanner.moments(trial)
        rates = self.floors + np.add.reduceat(pee * self.gains, self.starts, axis=1)
        by_source = rates[:, :, None] * self.is_counted
        return {source: by_source[:, index] for index, source in enumerate(self.scanner.emitters)}


@dataclass(frozen=True)
class Setting:
    """Its site over its running period, its sources' spectra, and its published file."""

    scanner: AnyScanner
    spectra: Mapping[str, xr.Dataset]
    file: Path | None = None

    def flux_cm2_s(self, source: str) -> float:
        return float(self.spectra[source]["total_flux"])

    def grid_mev(self, source: str) -> Array:
        return self.scanner.emitters[source].energy_mev

    def fold(self, target: Target, source: str, shape: int = BEST_SHAPE) -> Fold:
        return target.folds(self.spectra[source], self.grid_mev(source), self.scanner.moment_count)[
            shape
        ]

    def unoscillated(self, source: str) -> Array:
        """What a fold takes of ν_e alone."""
        return unoscillated(len(self.grid_mev(source)), self.scanner.moment_count)

    def term(
        self, labels: Sequence[str], data: Data, predict: Callable[[Survivals], Prediction]
    ) -> Term:
        """Return the term whose data `predict` gives from the neutrinos that reach the site."""
        return Term(labels, data, AtSite(self.scanner, predict), list(self.spectra))

    def term_of_rates(self, labels: Sequence[str], data: Data, target: Target) -> Term:
        """Of a target with one bin, at 1 AU: one rate of all the sources, or one for each in the
        order of the experiment's own `sources`."""
        folds = {source: self.fold(target, source) for source in self.spectra}
        is_counted = np.eye(len(folds)) if len(labels) > 1 else np.ones((len(folds), 1))
        return Term(labels, data, MeanRates.of(self.scanner, folds, is_counted), list(folds))

    def radiochemical(self, reaction: str, rate_snu: float, errors_snu: list[float]) -> Term:
        target = Target(reaction, targets=1e36 / DAY_S)  # so that events a day are SNU
        data = Gaussian.of([rate_snu], [np.linalg.norm(errors_snu)])
        return self.term_of_rates(["rate (SNU)"], data, target)
