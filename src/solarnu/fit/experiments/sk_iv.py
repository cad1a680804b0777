"""Super-Kamiokande IV's rate, as an equivalent ⁸B flux, and its day–night asymmetry."""

from functools import partial
from typing import NamedTuple

import numpy as np

from solarnu.constants import DAY, ELECTRON_MASS_MEV, NIGHT, Array
from solarnu.detector.folding import Fold, Target
from solarnu.fit.experiment import Experiment
from solarnu.fit.measurement import FIXED, Measurement, Prediction, Survivals
from solarnu.fit.setting import Setting
from solarnu.flux.matching import asymmetry_pct

FLUX, FLUX_ERROR = 2.314, 1005 / 65_443
#: Night minus day, as ours is. Super-K quotes the opposite sign.
ASYMMETRY_PCT, ASYMMETRY_ERRORS_PP = 2.62, (1.07, 0.30)
#: Half-MeV bins of kinetic energy. The asymmetry starts at the third, 4.49 MeV.
EDGES_MEV = np.linspace(3.49, 19.49, 33)


class Resolution(NamedTuple):
    scale: float = 1

    def sigma_mev(self, recoil_mev: Array) -> Array:
        total_mev = recoil_mev + ELECTRON_MASS_MEV
        return self.scale * (-0.05525 + 0.3162 * np.sqrt(total_mev) + 0.04572 * total_mev)


TARGET = Target("electron", 1, EDGES_MEV, Resolution())


def _predict(setting: Setting, fold: Fold, pee: Survivals) -> Prediction:
    rates, unoscillated = fold(pee["8B"]), fold(np.ones(len(fold.gain))).sum()
    flux = setting.flux_cm2_s("8B") / 1e6 * setting.mean(rates).sum(axis=1) / unoscillated
    asymmetry = asymmetry_pct(rates[:, DAY, 1], rates[:, NIGHT, 1])
    return {"8B": np.outer(flux, [1, 0]), FIXED: np.outer(asymmetry, [0, 1])}


def measurement(setting: Setting) -> Measurement:
    return Measurement(
        ["equivalent 8B flux (1e6/cm2/s)", "asymmetry (%)"],
        np.array([FLUX, ASYMMETRY_PCT]),
        np.diag([FLUX * FLUX_ERROR, np.hypot(*ASYMMETRY_ERRORS_PP)]) ** 2,
        partial(_predict, setting, setting.fold(TARGET, "8B").merged([0, 2])),
    )


SK_IV: Experiment = Experiment(
    "The Super-Kamiokande Collaboration (arXiv:2312.12907)",
    "Kamioka",
    ("2008-10-01", "2018-05-31"),
    ("8B",),
    measurement,
    "electron",
)
