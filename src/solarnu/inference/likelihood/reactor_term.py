"""Makes the χ² term of a reactor experiment."""

import numpy as np

from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.likelihood.data import Correlated, Data, Gaussian
from solarnu.inference.likelihood.reactors import Reactor
from solarnu.inference.likelihood.term import FIXED, Prediction, Term

DM2_UNIT_EV2 = 1e-5


def seen_by_reactors(batch: ParameterBatch) -> Prediction:
    """Return the sin²θ₁₂ and Δm²₂₁ that a reactor experiment would measure."""
    sin2_theta12, _, dm2_21, _ = batch.sets.T
    if batch.scenario.has_dark_side:  # which a reactor's sin²2θ₁₂ cannot tell from the other
        sin2_theta12 = np.minimum(sin2_theta12, 1 - sin2_theta12)
    return {FIXED: np.column_stack([sin2_theta12, dm2_21 / DM2_UNIT_EV2])}


def reactor_term(reactor: Reactor) -> Term:
    """Return the term that compares sin²θ₁₂ and Δm²₂₁ with a reactor's published values."""
    best, minus, plus = np.transpose([reactor.sin2_theta12, reactor.dm2_21]) / [1, DM2_UNIT_EV2]
    data: Data = Gaussian(best, minus, plus)
    if reactor.correlation:
        correlations = np.array([[1, reactor.correlation], [reactor.correlation, 1]])
        data = Correlated(best, correlations * np.outer(plus, plus))
    labels = ["measured sin2_theta12", "measured dm2_21 (1e-5 eV2)"]
    return Term(labels, data, seen_by_reactors, is_reactor=True)
