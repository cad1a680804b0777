"""What an experiment builds its prediction from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from solarnu.constants import DAY_S, Array
from solarnu.detector.folding import BEST_SHAPE, Fold, Target
from solarnu.fit.measurement import Measurement, Prediction, Survivals
from solarnu.flux.matching import over_livetime
from solarnu.scan.scanner import Scanner


@dataclass(frozen=True)
class Setting:
    """Its site over its running period, its sources' spectra, and its published file."""

    scanner: Scanner
    spectra: Mapping[str, xr.Dataset]
    file: Path | None = None

    def flux_cm2_s(self, source: str) -> float:
        return float(self.spectra[source]["total_flux"])

    def grid_mev(self, source: str) -> Array:
        return self.scanner.emitters[source].energy_mev

    def fold(self, target: Target, source: str, shape: int = BEST_SHAPE) -> Fold:
        return target.folds(self.spectra[source], self.grid_mev(source))[shape]

    def mean(self, pee: Array) -> Array:
        """Over the livetime, of (set, half, ...). The published rates are at 1 AU."""
        return over_livetime(pee, self.scanner.livetime_s, axis=1)

    def rates(self, folds: Mapping[str, Fold], pee: Survivals) -> Prediction:
        return {source: fold(self.mean(pee[source])) for source, fold in folds.items()}

    def radiochemical(self, reaction: str, rate_snu: float, errors_snu: list[float]) -> Measurement:
        target = Target(reaction, targets=1e36 / DAY_S)  # so that events a day are SNU
        folds = {source: self.fold(target, source) for source in self.spectra}
        variance = np.square(errors_snu).sum()
        return Measurement(
            ["rate (SNU)"], np.array([rate_snu]), np.array([[variance]]), partial(self.rates, folds)
        )
