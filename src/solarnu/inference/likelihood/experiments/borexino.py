"""Borexino's phase II measured the rates of pp, pep and ⁷Be, in events a day in 100 t."""

import numpy as np

from solarnu.inference.likelihood.context import Experiment, ExperimentContext
from solarnu.inference.likelihood.data import Correlated
from solarnu.inference.likelihood.term import Term
from solarnu.physics.detector.folding import Target

TARGET = Target("electron", 3.307e31, np.array([0.0, 2.0]))
RATES = {"pp": 134, "pep": 2.43, "7Be": 48.3}
#: As Super-Kamiokande emulates it.
INVERSE_COVARIANCE = [
    [0.00647, -0.0126, -0.0170],
    [-0.0126, 6.36, -0.501],
    [-0.0170, -0.501, 0.784],
]


def term(context: ExperimentContext) -> Term:
    """Return the term of the three rates, with their correlations."""
    return context.term_of_rates(
        [f"{source} (a day in 100 t)" for source in RATES],
        Correlated(np.array(list(RATES.values())), np.linalg.inv(INVERSE_COVARIANCE)),
        TARGET,
    )


BOREXINO: Experiment = Experiment(
    "The Borexino Collaboration (arXiv:1707.09279)",
    "LNGS",
    ("2011-12-14", "2016-05-21"),
    tuple(RATES),
    term,
    "electron",
)
