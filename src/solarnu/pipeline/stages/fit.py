"""Fits the user's detectors, and each published experiment at its site over its own period."""

import logging
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.progress import progress
from solarnu.inference.estimates.profile_search import ProfileRanges
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.evaluator.choice import evaluator_of
from solarnu.inference.evaluator.emitters import SolarSources
from solarnu.inference.evaluator.standard import SiteEvaluator
from solarnu.inference.likelihood.catalogue import EXPERIMENTS, table_key
from solarnu.inference.likelihood.context import ExperimentContext
from solarnu.inference.likelihood.counts import detector_term
from solarnu.inference.likelihood.fluxes import flux_prior
from solarnu.inference.likelihood.joint import JointChi2
from solarnu.inference.likelihood.overlaps import warn_of_overlaps
from solarnu.inference.likelihood.reactor_term import reactor_term
from solarnu.inference.likelihood.reactors import REACTORS
from solarnu.inference.output import scan_points as bounds
from solarnu.inference.output.limits import of_scan
from solarnu.inference.output.result import fitted
from solarnu.inference.output.scan_points import ScanAxes
from solarnu.io.tables.times import parse_time
from solarnu.io.tables.user_file import File
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.detector.counting import Analysis
from solarnu.physics.earth.slices import Slices, day_and_night, slices
from solarnu.physics.geometry.ephemeris import sun_positions
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.scenario import Scenario
from solarnu.pipeline.stages.chords import site_chords
from solarnu.pipeline.stages.paths import site_paths
from solarnu.readers.sun.models import solar_model

#: A prime, so that over years the samples visit every time of day.
STEP_S = 3571
_EARTH_DATA = ("lithosphere", "mantle", "radial_model")
log = logging.getLogger(__name__)


def _chords(
    period: tuple[str, str],
    hall: Mapping[str, Any],
    model: xr.Dataset,
    compression: Mapping[str, Any],
    **earth: Any,
) -> xr.Dataset:
    """Return the chords of a published experiment over its own period.

    Meeus's ephemeris moves an asymmetry by 0.001 pp at most, and is fast even for decades.
    """
    start_s, stop_s = (int(parse_time(each).timestamp()) for each in period)
    paths = site_paths(
        sun_positions(start_s, stop_s, meeus=True),
        model,
        hall["place"],
        range(start_s, stop_s, STEP_S),
        check_paths=1,
        underground=hall["overburden_m"] is not None,
        **compression,
    )
    return site_chords(paths, **hall, **earth)


def joint_likelihood(
    experiments: list[str],
    free_fluxes: list[str],
    luminosity: bool,
    halls: Mapping[str, Mapping[str, Any]],
    unused_livetimes: list[str],
    own_fluxes: list[str],
    same_runs: list[tuple[str, str]],
    compression: Mapping[str, Any],
    tolerance: float,
    detectors: Mapping[str, Mapping[str, Any]],
    analyses: Mapping[str, Analysis],
    sources: list[str],
    energy_points: int,
    best: Oscillation,
    mesh: Mapping[str, Any],
    scenario: Scenario,
    models: Sequence[xr.Dataset] = (),
    spectra: Sequence[xr.Dataset] = (),
    chords: Sequence[xr.Dataset] = (),
    **data: Any,
) -> JointChi2:
    """Return the joint χ² of the experiments, with the priors of the solar fluxes.

    `halls` belong to the published solar experiments, and `analyses`, `chords` and `sources` to the
    user's `detectors`. The halls and the chords must be those of the scenario's kernels.
    """
    emitted = {each["source"].item(): each for each in spectra}
    fluxes = flux_prior(emitted, free_fluxes, luminosity)
    sun = SolarSources.of(dict(zip(emitted, models, strict=True)), energy_points)

    def evaluator_under(sky: Slices, seen: Sequence[str], reaction: str) -> SiteEvaluator:
        own = [emitted[source] for source in seen]
        return evaluator_of(
            scenario.chain, sky, sun, own, [reaction], best, mesh, Accuracy.INTEGRALS
        )

    def sliced_evaluator(traced: xr.Dataset, reaction: str, cos_zenith: Array) -> SiteEvaluator:
        return evaluator_under(slices(traced, cos_zenith), sources, reaction)

    truth = ParameterBatch(np.array([best]), scenario)
    terms = {name: reactor_term(each) for name, each in REACTORS.items()}
    for (name, settings), traced in zip(detectors.items(), chords, strict=True):
        seen = [emitted[source] for source in sources]
        evaluator_for = partial(sliced_evaluator, traced, settings["reaction"])
        terms[name] = detector_term(name, seen, evaluator_for, truth, analyses[name], **settings)
    earth = {name: data[name] for name in _EARTH_DATA if name in data}
    for name, hall in progress(halls.items(), len(halls), "experiments"):
        experiment = EXPERIMENTS[name]
        if name in unused_livetimes:
            log.warning(
                "sites.%s.livetime has no effect on the published data of %s, whose livetime is "
                "even from %s to %s.",
                *(experiment.site, name, *experiment.period),
            )
        traced = _chords(
            experiment.period, hall, models[0], compression, tolerance=tolerance, **earth
        )
        evaluator = evaluator_under(
            day_and_night(traced), experiment.sources, experiment.full_reaction
        )
        own = {source: emitted[source] for source in experiment.sources}
        files = {file: data[table_key(file)] for file in experiment.files}
        terms[name] = experiment.term(ExperimentContext(evaluator, own, files))
    terms = {name: terms[name] for name in experiments}
    warn_of_overlaps(terms, fluxes, own_fluxes, same_runs)
    return JointChi2.of(terms, fluxes, best, scenario)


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
    earth = {name: rest[name] for name in _EARTH_DATA if name in rest}
    chords = [
        site_chords(own, **hall, tolerance=rest["tolerance"], **earth)
        for own, hall in zip(paths, detector_halls, strict=True)
    ]
    joint = joint_likelihood(best=best, models=models, spectra=spectra, chords=chords, **rest)
    return bounds.scanned(joint, best, scan, batch, profile)
