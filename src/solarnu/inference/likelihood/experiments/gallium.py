"""SAGE, GALLEX and GNO measured the capture rate on gallium. Their mean is put at SAGE's site."""

from solarnu.inference.likelihood.context import Experiment, ExperimentContext
from solarnu.inference.likelihood.term import Term
from solarnu.physics.sun.sources import SOURCES

RATE_SNU, ERROR_SNU = 66.1, 3.1
#: Bahcall's ±3σ cross sections (1997), with the oscillated B16 fluxes, give 77.6 and 58.6 SNU
#: about 65.3. That is +6.3 and −3.4 % for each σ, of which this is the mean.
CROSS_SECTION_ERROR = 0.049


def term(context: ExperimentContext) -> Term:
    """Return the term of the gallium rate, whose error includes that of the cross section."""
    return context.radiochemical("gallium", RATE_SNU, [ERROR_SNU, CROSS_SECTION_ERROR * RATE_SNU])


GALLIUM: Experiment = Experiment(
    "SAGE, with GALLEX and GNO (arXiv:0901.2200)",
    "Baksan",
    ("1990-01-01", "2008-01-01"),
    tuple(SOURCES),
    term,
    "gallium",
)
