"""Fits the user's detectors, and each published experiment at its site over its own period."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import xarray as xr

from solarnu.core.progress import progress
from solarnu.inference.estimates.profile_search import ProfileRanges
from solarnu.inference.likelihood.catalogue import EXPERIMENTS
from solarnu.inference.likelihood.counts import detector_term
from solarnu.inference.likelihood.expectation import Expectation
from solarnu.inference.likelihood.fluxes import flux_prior
from solarnu.inference.likelihood.joint import JointChi2
from solarnu.inference.likelihood.overlaps import warn_of_overlaps
from solarnu.inference.likelihood.reactor_term import reactor_term
from solarnu.inference.likelihood.reactors import REACTORS
from solarnu.inference.output import scan_points as bounds
from solarnu.inference.output.limits import of_scan
from solarnu.inference.output.result import fitted
from solarnu.inference.output.scan_points import ScanAxes
from solarnu.io.tables.user_file import File
from solarnu.physics.earth.hall import EARTH_DATA
from solarnu.physics.oscillation import Oscillation
from solarnu.pipeline.dag.recipe import Recipe
from solarnu.pipeline.stages.chords import site_chords
from solarnu.pipeline.stages.experiments import Experiments, experiments_of
from solarnu.pipeline.stages.regeneration import experiment_chords
from solarnu.readers.sun.models import solar_model

log = logging.getLogger(__name__)


class FitSetUp(NamedTuple):
    """Holds a fit's χ², with what its predictions were made from."""

    joint: JointChi2
    experiments: Experiments
    #: By the user's detectors.
    expectations: Mapping[str, Expectation]


def fit_set_up(
    experiments: list[str],
    free_fluxes: list[str],
    luminosity: bool,
    unused_livetimes: list[str],
    own_fluxes: list[str],
    same_runs: list[tuple[str, str]],
    truth: Recipe | None = None,
    **rest: Any,
) -> FitSetUp:
    """Return the joint χ² of the experiments, with the priors of the solar fluxes.

    The `rest` are the arguments of `experiments_of`. The recipe of the `truth` calls that too.
    """
    solar = experiments_of(**rest)
    fluxes = flux_prior(solar.spectra, free_fluxes, luminosity)
    true: Experiments | None = truth.result(rest) if truth else None
    terms = {name: reactor_term(each) for name, each in REACTORS.items()}
    expectations = {name: solar.expectation(name) for name in solar.detectors}
    for name, own in expectations.items():
        true_counts = None
        if true and name in true.detectors:
            true_counts = true.expectation(name, like=own.layout).total
        terms[name] = detector_term(name, own, true_counts)
    for name in progress(rest["halls"], len(rest["halls"]), "experiments"):
        if name in unused_livetimes:
            log.warning(
                "sites.%s.livetime has no effect on the published data of %s, whose livetime is "
                "even from %s to %s.",
                *(EXPERIMENTS[name].site, name, *EXPERIMENTS[name].period),
            )
        terms[name] = solar.published_term(name)
    terms = {name: terms[name] for name in experiments}
    warn_of_overlaps(terms, fluxes, own_fluxes, same_runs)
    return FitSetUp(JointChi2.of(terms, fluxes, solar.best, solar.scenario), solar, expectations)


def joint_likelihood(**arguments: Any) -> JointChi2:
    """Return the χ² of `fit_set_up` alone."""
    return fit_set_up(**arguments).joint


def solar_fit(
    best: Oscillation,
    scan: ScanAxes | None = None,
    scanned: Sequence[xr.Dataset] = (),
    **rest: Any,
) -> xr.Dataset:
    """Return the fit's results, with the limits from any `scan`, whose batches are `scanned`."""
    joint = joint_likelihood(best=best, **rest)
    fit = fitted(joint, best)
    if not scan:
        return fit
    known = bounds.known_points(joint, best, scan, fit["chi2"].item(), scanned[0])
    return fit.assign(of_scan(scan, scanned, known))


def scan_batch(
    best: Oscillation,
    scan: ScanAxes,
    batch: range,
    detector_halls: Sequence[Mapping[str, Any]],
    compression: Mapping[str, Any],
    tolerance: float,
    spectra: Sequence[xr.Dataset],
    paths: Sequence[xr.Dataset] = (),
    solar_table: File | None = None,
    solar_structure: File | None = None,
    profile: ProfileRanges | None = None,
    **rest: Any,
) -> xr.Dataset:
    """Return the fit at one batch of the scan's points, minimised over any `profile`.

    This reads the Sun and traces the detectors' `paths` itself, as the run's own models and chords
    may have no neutrons. So a scan can be added to a finished run.
    """
    models = [
        solar_model(
            each["source"].item(), solar_table, solar_structure, rest["scenario"].needs_neutrons
        )
        for each in spectra
    ]
    earth = {name: rest[name] for name in EARTH_DATA if name in rest}
    earth["tolerance"] = tolerance
    chords = [
        site_chords(own, **hall, **earth) for own, hall in zip(paths, detector_halls, strict=True)
    ]
    rest["published_chords"] = [
        experiment_chords(EXPERIMENTS[name].period, hall, models[0], compression, **earth)
        for name, hall in rest["halls"].items()
    ]
    joint = joint_likelihood(best=best, models=models, spectra=spectra, chords=chords, **rest)
    return bounds.scanned(joint, best, scan, batch, profile)
