"""Plans the steps that vary the oscillation parameters: a site's model, the fit and its scan."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from solarnu.core.errors import InputError
from solarnu.core.progress import ranges
from solarnu.inference.likelihood.catalogue import EXPERIMENTS, PUBLISHED, table_key
from solarnu.io.tables.times import parse_time
from solarnu.physics.detector.counting import Analysis
from solarnu.physics.detector.reaction import REACTIONS, reaction_named
from solarnu.pipeline.config.fields import slug
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.recipe import with_recipe
from solarnu.pipeline.dag.step import Call, Function, Step
from solarnu.pipeline.plan import fit_costs, functions, inputs, regeneration, results, sites, solar
from solarnu.pipeline.plan.credits import of_physics
from solarnu.pipeline.plan.fit_costs import scan_axes
from solarnu.pipeline.plan.inputs import Files, Needs
from solarnu.pipeline.plan.shared_steps import shared

LUMINOSITY_CREDIT = "the coefficients of arXiv:2311.16226"
MOST_SCAN_JOBS = 1000
#: In filling a job, a point with a `fit.profile` counts as so many plain points.
PROFILED_POINT_WEIGHT = 3
#: Those of a fit's settings that `experiments_of` takes.
_OF_EXPERIMENTS = (
    "detectors",
    "analyses",
    "halls",
    "sources",
    "energy_points",
    "best",
    "mesh",
    "scenario",
    "tabled",
)


def _call(config: Config, function: Function, detectors: list[str], **settings: Any) -> Call:
    """Return a call with the settings of an evaluator, and these detectors with their files."""
    files: Files = {}
    described, credits, plugins = {}, of_physics(config), list[str]()
    for name in detectors:
        call = results.target(config, name)
        described[name] = {
            k: v for k, v in {**call.settings, **call.files}.items() if k != "detector"
        }
        files |= {f"{kind}_{len(described)}": file for kind, file in call.files.items()}
        credits, plugins = credits | dict(call.credits), [*plugins, *call.plugins]
    settings |= {
        "energy_points": config.energy_points,
        "best": config.oscillation.best(),
        "mesh": config.sun.model_dump(include={"rings", "tolerance", "energy_bins"}),
        "detectors": described,
    }
    return Call(function, settings, files, config.backend, credits=credits, plugins=tuple(plugins))


def _sun(config: Config, sources: list[str]) -> Needs:
    return {
        "models": [solar.solar_model(config, source) for source in sources],
        "spectra": [solar.spectrum(config, source) for source in sources],
    }


def model(config: Config, site: str, detectors: list[str]) -> Step:
    """Return the step that sets up a site's `Model`, with these detectors."""
    call = _call(config, functions.site_model, detectors, scenario=config.scenario)
    needs = _sun(config, config.sources) | {"chords": sites.chords(config, site)}
    return Step("model", call, needs, {"site": slug(site)}, fit_costs.model_cost(config, detectors))


def _analysis(config: Config, name: str) -> Analysis:
    detector = config.detectors[name]
    has_runs = bool(config.sites[detector.site].livetime.intervals)
    return detector.analysis(name)._replace(site_has_runs=has_runs)


def _tables(analyses: Mapping[str, Analysis]) -> Files:
    """Return the files of the detectors' counts and backgrounds, which their analyses also name."""
    files = [each.observed for each in analyses.values()]
    files += [own.spectrum for each in analyses.values() for own in each.backgrounds.values()]
    return {f"table_{index}": file for index, file in enumerate(filter(None, files))}


def _same_runs(config: Config) -> list[tuple[str, str]]:
    """Return each fitted detector and published experiment that may hold the same events.

    Such a pair shares its site, its reaction and some of its years.
    """
    pairs = []
    for name, published in product(config.fitted_detectors, config.solar_experiments):
        detector, experiment = config.detectors[name], EXPERIMENTS[published]
        start, stop = map(parse_time, experiment.period)
        shares_years = config.period.start < stop and start < config.period.stop
        # SNO names no reaction, since it has three.
        shares_reaction = experiment.reaction in (None, detector.reaction_name)
        if (
            detector.observed
            and detector.site == experiment.site
            and shares_years
            and shares_reaction
        ):
            pairs.append((name, published))
    return pairs


@shared
def _without_truth(config: Config) -> Step:
    if not config.fit.experiments:
        raise InputError("There is nothing to fit. Set fit.experiments.")
    measured = {name: EXPERIMENTS[name] for name in config.solar_experiments}
    detectors = {name: config.detectors[name] for name in config.fitted_detectors}
    analyses = {name: _analysis(config, name) for name in detectors}
    own_fluxes = config.sun.flux_cm2_s.keys() & config.sun.flux_error.keys()
    has_livetime = [name for name, each in measured.items() if sites.exposure(config, each.site)[1]]
    call = _call(
        config,
        functions.solar_fit,
        list(detectors),
        experiments=config.fit.experiments,
        free_fluxes=config.fit.free_fluxes,
        luminosity=config.fit.luminosity and bool(config.fitted_sources),
        analyses=analyses,
        sources=config.sources if detectors else [],
        halls={name: sites.hall(config, each.site) for name, each in measured.items()},
        unused_livetimes=has_livetime,
        own_fluxes=sorted(own_fluxes - set(config.fit.free_fluxes)),
        same_runs=_same_runs(config),
        tabled=regeneration.tabled(config),
        scenario=config.scenario,
    )
    reactions = dict.fromkeys(each.reaction for each in measured.values() if each.reaction)
    if "SNO" in measured and config.scenario.chain.detector.moment_count > 1:
        reactions |= dict.fromkeys(("electron", "deuterium-nc"))
    published_files = {table_key(file): file for each in measured.values() for file in each.files}
    published = config.fit.published(config.detectors)
    call = replace(
        call,
        files={**call.files, **published_files, **_tables(analyses)},
        backend=None,
        credits={
            **call.credits,
            **sites.prem_credits(config),
            **{f"Cross section, {name}": reaction_named(name).credit for name in reactions},
            **{f"Data of {name}": PUBLISHED[name].credit for name in published},
            **({"Luminosity constraint": LUMINOSITY_CREDIT} if config.fit.luminosity else {}),
        },
        plugins=(*call.plugins, *(REACTIONS[n] for n in reactions)),
    )
    needs = _sun(config, config.fitted_sources) | regeneration.of_fit(config)
    return Step("fit", call, needs, cost=fit_costs.set_up_cost(config))


@shared
def _truth(config: Config) -> Step:
    """Return the step that sets up the forecasts under `fit.truth`. It is only ever a recipe."""
    truth = config.truth()
    step = _without_truth(truth)
    # The solar model only breaks ties between the paths, so another one needs no new chords.
    of_geometry = truth.model_copy(
        update={"sun": truth.sun.model_copy(update={"model": config.sun.model})}
    )
    settings = {key: step.call.settings[key] for key in _OF_EXPERIMENTS}
    call = replace(step.call, function=functions.experiments_of, settings=settings)
    return Step("truth", call, {**step.needs, **regeneration.of_fit(of_geometry)}, cost=step.cost)


def _with_truth(step: Step, config: Config) -> Step:
    if not config.fit.truth:
        return step
    return with_recipe(step, "truth", _truth(config), _without_truth(config).with_all_before())


@shared
def likelihood(config: Config) -> Step:
    """Return the step of the fit without any scan, at the cost of its set-up alone."""
    return _with_truth(_without_truth(config), config)


@shared
def scan_batches(config: Config) -> list[range]:
    """Return the scan's points for each job. A job sets up the likelihood, so it takes several."""
    points = fit_costs.scan_points(config)
    fewest = config.scenario.varying(config.fit.varied).chain.costs.scan_points_per_job
    if config.fit.profile:
        fewest = math.ceil(fewest / PROFILED_POINT_WEIGHT)
    return ranges(points, max(fewest, math.ceil(points / MOST_SCAN_JOBS)))


@shared
def _any_scan_job(config: Config) -> Step:
    """Return what all the jobs of a scan have in common, at the cost of their set-up."""
    varying = config.varying(config.fit.varied)
    whole = _without_truth(varying)
    detectors = [config.detectors[name] for name in config.fitted_detectors]
    settings = {
        "scan": scan_axes(config),
        "profile": config.fit.profile,
        "compression": regeneration.compression(config),
        "tolerance": config.earth.tolerance,
        "tabled": [],
        "detector_halls": [sites.hall(varying, each.site) for each in detectors],
    }
    solar_files = solar.solar_model(config, "8B").call.files
    call = replace(
        whole.call,
        function=functions.scan_batch,
        settings={**whole.call.settings, **settings},
        files={**whole.call.files, **{f"solar_{name}": each for name, each in solar_files.items()}},
        credits=_without_truth(config).call.credits,
    )
    needs: Needs = {
        "spectra": whole.needs["spectra"],
        **inputs.earth_data(config),
        "paths": [sites.paths(config, each.site) for each in detectors],
    }
    return _with_truth(Step("scan", call, needs, cost=whole.cost), config)


@shared
def scan(config: Config, batch: int) -> Step:
    """Return the step that fits the data at one batch of the scan's points."""
    if batch >= len(scan_batches(config)):
        raise InputError(f"fit.scan gives no batch {batch}.")
    common, points = _any_scan_job(config), scan_batches(config)[batch]
    call = replace(common.call, settings={**common.call.settings, "batch": points})
    kernel_s = common.cost.kernel_s + fit_costs.scan_s(config, points)
    if config.fit.profile and batch == 0:
        kernel_s += fit_costs.known_points_s(config)
    cost = common.cost._replace(kernel_s=kernel_s)
    return Step("scan", call, common.needs, {"batch": str(batch)}, cost)


@shared
def fit(config: Config) -> Step:
    """Return the step that fits the data, and gathers the batches of any scan."""
    step = likelihood(config)
    kernel_s = step.cost.kernel_s + fit_costs.fitting_s(config, config.scenario)
    if config.fit.scan and not config.fit.profile:
        kernel_s += fit_costs.known_points_s(config)
    step = replace(step, cost=step.cost._replace(kernel_s=kernel_s))
    if not config.fit.scan:
        return step
    call = replace(step.call, settings={**step.call.settings, "scan": scan_axes(config)})
    scanned = [scan(config, batch) for batch in range(len(scan_batches(config)))]
    return replace(step, call=call, needs={**step.needs, "scanned": scanned})
