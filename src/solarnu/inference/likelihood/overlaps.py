"""Warns of a fit that would count the same information twice."""

import logging
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from solarnu.inference.likelihood.prior import NuisancePrior
from solarnu.inference.likelihood.term import Term

#: The solar models know pp to 0.6 %. An error above this one no longer rests on the luminosity.
WIDE_PP_ERROR = 0.05
#: The fluxes that each experiment is quoted for, and which a user may have copied from it.
MEASURED_FLUXES = {
    "SNO": ("8B",),
    "Borexino": ("pp", "pep", "7Be"),
    "Borexino-CNO": ("13N", "15O", "17F"),
}
log = logging.getLogger(__name__)


def _of_luminosity(prior: NuisancePrior) -> Iterator[str]:
    if prior.luminosity and prior.nuisances["pp"].error < WIDE_PP_ERROR:
        yield (
            "fit.luminosity counts the Sun's luminosity twice, because the solar model was tuned "
            "to it and already holds the flux of pp. Errors and limits then come out too tight. "
            "Add pp to fit.free_fluxes, or turn fit.luminosity off."
        )


def _of_own_fluxes(terms: Mapping[str, Term], own_fluxes: list[str]) -> Iterator[str]:
    for experiment, sources in MEASURED_FLUXES.items():
        if experiment in terms and (shared := [each for each in sources if each in own_fluxes]):
            yield (
                f"sun.flux_cm2_s and sun.flux_error set the flux of {', '.join(shared)}, which "
                f"{experiment} measures in this fit. If your figures come from {experiment}, the "
                "fit counts that measurement twice. Then list the flux in fit.free_fluxes."
            )


def _of_counts(terms: Mapping[str, Term]) -> Iterator[str]:
    counts = {
        name: term.data.observed
        for name, term in terms.items()
        if term.bins and not term.is_forecast and term.data.observed.any()
    }
    for one, other in combinations(counts, 2):
        if np.array_equal(counts[one], counts[other]):
            yield (
                f"{one} and {other} have the same observed counts, which the fit then counts "
                "twice. Leave one of them out of fit.experiments."
            )


def warn_of_overlaps(
    terms: Mapping[str, Term],
    prior: NuisancePrior,
    own_fluxes: list[str],
    same_runs: list[tuple[str, str]],
) -> None:
    """Warn of a luminosity, a flux or some counts that may enter the fit twice.

    `own_fluxes` are the sources whose value and error the user gave. `same_runs` are pairs of a
    user's detector and a published experiment that may have seen the same events.
    """
    for text in (*_of_luminosity(prior), *_of_own_fluxes(terms, own_fluxes), *_of_counts(terms)):
        log.warning("%s", text)
    for detector, experiment in same_runs:
        log.warning(
            "detectors.%s has counts from the site and the years of %s. If they are that "
            "experiment's events, the fit counts them twice. Then leave one of the two out of "
            "fit.experiments.",
            *(detector, experiment),
        )
