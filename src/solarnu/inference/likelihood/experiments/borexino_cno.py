"""Borexino's phase III measured the rate of ¹³N, ¹⁵O and ¹⁷F together, a day in 100 t."""

from solarnu.inference.likelihood.context import Experiment, ExperimentContext
from solarnu.inference.likelihood.data import Gaussian
from solarnu.inference.likelihood.experiments.borexino import TARGET
from solarnu.inference.likelihood.term import Term

RATE, MINUS, PLUS = 6.7, 0.8, 2.0


def term(context: ExperimentContext) -> Term:
    """Return the term of the CNO rate, with its unequal errors."""
    data = Gaussian.of([RATE], [MINUS], [PLUS])
    return context.term_of_rates(["CNO (a day in 100 t)"], data, TARGET)


BOREXINO_CNO: Experiment = Experiment(
    "The Borexino Collaboration (arXiv:2205.15975)",
    "LNGS",
    ("2017-01-01", "2021-10-01"),
    ("13N", "15O", "17F"),
    term,
    "electron",
)
