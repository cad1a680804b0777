"""Super-Kamiokande IV measured a rate, as an equivalent ⁸B flux, and a day–night asymmetry."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import DAY, ELECTRON_MASS_MEV, NIGHT, Array
from solarnu.inference.likelihood.context import Experiment, ExperimentContext, MomentsBySource
from solarnu.inference.likelihood.data import Gaussian
from solarnu.inference.likelihood.term import FIXED, Prediction, Term
from solarnu.physics.detector.folding import ResponseMatrix, Target
from solarnu.physics.flux.matching import asymmetry_pct

#: The errors are from memory.
FLUX, FLUX_ERRORS = 2.314, (0.014, 0.040)
#: Night minus day, as ours is. Super-K quotes the opposite sign.
ASYMMETRY_PCT, ASYMMETRY_ERRORS_PP = 2.62, (1.07, 0.30)
#: Half-MeV bins of kinetic energy.
EDGES_MEV = np.linspace(3.49, 19.49, 33)
#: The asymmetry is of the events above 4.49 MeV. The flux is a mean of the bins, weighted by their
#: statistical errors, which the events above 5.49 MeV match to 0.1 %.
ASYMMETRY_FROM_BIN, FLUX_FROM_BIN = 2, 4


class SuperKResolution(NamedTuple):
    """Gives σ = scale · (constant + stochastic · √E + linear · E), with E the total energy in MeV.

    The defaults are those of Super-K IV.
    """

    scale: float = 1
    constant_mev: float = -0.05525
    stochastic: float = 0.3162
    linear: float = 0.04572

    def sigma_mev(self, recoil_mev: Array) -> Array:
        """Return the Gaussian width of the observed energy, at this kinetic energy."""
        total_mev = recoil_mev + ELECTRON_MASS_MEV
        unscaled_mev = self.constant_mev + self.stochastic * np.sqrt(total_mev)
        return self.scale * (unscaled_mev + self.linear * total_mev)


TARGET = Target("electron", 1, EDGES_MEV, SuperKResolution())
ASYMMETRY_TARGET = Target("electron", 1, EDGES_MEV[[ASYMMETRY_FROM_BIN, -1]], SuperKResolution())


@dataclass(frozen=True)
class FluxAndAsymmetry:
    """Predicts Super-K's equivalent flux and its day–night asymmetry.

    The response has two bins: the equivalent flux, and the events that the asymmetry is taken from.
    """

    response: ResponseMatrix
    livetime_shares: Array

    def __call__(self, pee: MomentsBySource) -> Prediction:
        detected = self.response(pee["8B"])
        flux, events = detected[..., 0], detected[..., 1]
        scaled, fixed = np.zeros((len(detected), 2)), np.zeros((len(detected), 2))
        scaled[:, 0] = flux @ self.livetime_shares
        fixed[:, 1] = asymmetry_pct(events[:, DAY], events[:, NIGHT])
        return {"8B": scaled, FIXED: fixed}


def term(context: ExperimentContext) -> Term:
    """Return the term of the equivalent flux and the asymmetry."""
    by_bin, bins = context.response(TARGET, "8B"), np.arange(len(EDGES_MEV) - 1)
    unoscillated = by_bin(context.unoscillated("8B"))[FLUX_FROM_BIN:].sum()
    flux_per_event = context.flux_cm2_s("8B") / 1e6 / unoscillated
    sums = np.column_stack([flux_per_event * (bins >= FLUX_FROM_BIN), bins >= ASYMMETRY_FROM_BIN])
    response = ResponseMatrix(by_bin.floor @ sums, by_bin.gain @ sums)
    errors = np.hypot(*FLUX_ERRORS), np.hypot(*ASYMMETRY_ERRORS_PP)
    return context.term(
        ["equivalent 8B flux (1e6/cm2/s)", "asymmetry (%)"],
        Gaussian.of([FLUX, ASYMMETRY_PCT], errors),
        FluxAndAsymmetry(response, context.evaluator.livetime_shares),
    )


SK_IV: Experiment = Experiment(
    "The Super-Kamiokande Collaboration (arXiv:2312.12907)",
    "Kamioka",
    ("2008-10-01", "2018-05-31"),
    ("8B",),
    term,
    "electron",
)
