"""Warnings of a fit that would count the same information twice."""

import logging
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from solarnu.fit.prior import NuisancePrior
from solarnu.fit.term import Term

#: The solar models know pp to 0.6 %. An error above this one no longer rests on the luminosity.
WIDE_PP_ERROR = 0.05
#: A flux this near to SNO's, with an error below the second number, is taken to be SNO's own.
LIKE_SNO_FLUX, LIKE_SNO_ERROR = 0.005, 0.05
log = logging.getLogger(__name__)


def _of_luminosity(prior: NuisancePrior) -> Iterator[str]:
    if prior.luminosity and prior.nuisances["pp"].error < WIDE_PP_ERROR:
        yield (
            "fit.luminosity counts the Sun's luminosity twice, because the solar model was tuned "
            "to it and already holds the flux of pp. Errors and limits then come out too tight. "
            "Add pp to fit.free_fluxes, or turn fit.luminosity off."
        )


def _of_sno(terms: Mapping[str, Term], prior: NuisancePrior) -> Iterator[str]:
    if "SNO" not in terms or prior.nuisances["8B"].error > LIKE_SNO_ERROR:
        return
    measured_cm2_s = 1e6 * terms["SNO"].data.observed[0]
    if abs(prior.fluxes_cm2_s["8B"] / measured_cm2_s - 1) < LIKE_SNO_FLUX:
        yield (
            "sun.flux_cm2_s and sun.flux_error give 8B the flux that SNO measured, and SNO is in "
            "the fit too. That counts its measurement twice. Add 8B to fit.free_fluxes, or keep "
            "the solar model's error."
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
    terms: Mapping[str, Term], prior: NuisancePrior, same_runs: list[tuple[str, str]]
) -> None:
    """`same_runs` are pairs of a user's detector and a published experiment that may have seen the
    same events."""
    for text in (*_of_luminosity(prior), *_of_sno(terms, prior), *_of_counts(terms)):
        log.warning("%s", text)
    for detector, experiment in same_runs:
        log.warning(
            "detectors.%s has counts from the site and the years of %s. If they are that "
            "experiment's events, the fit counts them twice. Then leave one of the two out of "
            "fit.experiments.",
            *(detector, experiment),
        )
