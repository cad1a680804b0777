"""The Homestake experiment measured the rate of capture on chlorine."""

from solarnu.inference.likelihood.context import Experiment, ExperimentContext
from solarnu.inference.likelihood.term import Term

RATE_SNU, CROSS_SECTION_ERROR = 2.56, 0.033


def term(context: ExperimentContext) -> Term:
    """Return the term of the chlorine rate, whose error includes that of the cross section."""
    return context.radiochemical("chlorine", RATE_SNU, [0.16, 0.16, CROSS_SECTION_ERROR * RATE_SNU])


CHLORINE: Experiment = Experiment(
    "the Homestake chlorine experiment",
    "SURF",
    ("1970-01-01", "1995-01-01"),
    ("pep", "hep", "7Be", "8B", "13N", "15O", "17F"),
    term,
    "chlorine",
)
