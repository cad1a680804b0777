"""Plans the steps whose results users read: fluxes, time series, event rates and their tables."""

from dataclasses import replace

from solarnu.core.cost import Cost
from solarnu.kernels.arguments import SLAB
from solarnu.physics.detector.muon_share import StandardMixing
from solarnu.physics.detector.reaction import OWN_CAPTURE, REACTIONS, reaction_named
from solarnu.pipeline.config.fields import slug
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.step import Call, Step
from solarnu.pipeline.plan import (
    functions,
    inputs,
    memory,
    propagation,
    samples,
    sampling,
    sites,
    solar,
)
from solarnu.pipeline.plan.backgrounds import with_backgrounds
from solarnu.pipeline.plan.inputs import Needs, credit_of
from solarnu.pipeline.plan.shared_steps import shared

DECAYS_CREDIT = "DECAY0's branches, AME2020's masses, and for 210Bi the shape of arXiv:2005.08481"


def _curves(config: Config) -> int:
    """A source has one curve for the best fit, for each sample and for each phase of a wave."""
    return 1 + config.uncertainty.samples + config.scenario.phases


def summary_file_mb(config: Config) -> float:
    """Return the size of a site's result, in which a line's curves are as long as a continuum's."""
    curves = (_curves(config) + 20) * len(config.sources)  # with the bands
    return memory.curves_mb(curves, config.energy_points, config.scenario.chain)


@shared
def _summary_cost(config: Config) -> Cost:
    """The job holds all that it reads, and a few copies of its result."""
    given, sources, chain = config.uncertainty, config.sources, config.scenario.chain
    energies = [sampling.energies_of(config, each, given.energy_points) for each in sources]
    files = len(sources) * len(sampling.batches(config))
    read_mb = memory.curves_mb(given.samples, sum(energies) + 2 * max(energies), chain)
    read_mb += sum(propagation.earth_result_mb(config, each) for each in sources) + 0.05 * files
    of_phases = 25 * config.scenario.phases * len(sources)  # each comes with its numerical errors
    read_mb += memory.curves_mb(of_phases, config.energy_points, chain)
    own_mb = summary_file_mb(config) * (3 + 1 / len(sources))
    keys = "uncertainty.samples, the energy_points and the `sources`. Lower any of them"
    memory_mb = memory.within_limit(700 + read_mb + own_mb, "summary", keys)
    other_s = (0.2 + 2e-3 * min(config.energy_points, 2000)) * len(sources) + 0.02 * files
    return memory.with_handling(Cost(0, other_s, memory_mb))


def _rates_cost(config: Config, detector: str) -> Cost:
    """Reading the site's file takes twice its size. One source's curves are then copied thrice."""
    bins, sources = config.detectors[detector].bins, len(config.sources)
    memory_mb = 700 + summary_file_mb(config) * (2 + 3 / sources)
    memory_mb += memory.events_mb(_curves(config), bins, sources)
    responses_s = 2e-3 * memory.responses_mb(bins, config.energy_points, config.scenario.chain)
    other_s = (0.3 + responses_s * (3 + _curves(config) / 100)) * sources
    return memory.with_handling(Cost(0, other_s, memory_mb))


def suns(config: Config) -> list[Step]:
    """Return the step that takes each source through the Sun, in the config's order."""
    return [propagation.sun(config, source) for source in config.sources]


@shared
def summary(config: Config, site: str) -> Step:
    """Return the step that joins the Sun and the Earth into a site's fluxes and asymmetries."""
    needs: Needs = {
        "spectra": solar.spectra(config),
        "suns": suns(config),
        "earths": [propagation.earth(config, site, source) for source in config.sources],
    }
    if batches := sampling.batches(config):
        needs["samples"] = sampling.sobol(config)
        needs["ensembles"] = [
            samples.ensemble(config, site, source, i) for source in config.sources for i in batches
        ]
    settings = {
        "flight": config.scenario.chain.flight,
        "loses_neutrinos": config.scenario.loses_neutrinos,
        "site": site,
        "place": sites.place(config, site),
        "flux_normalisation": config.uncertainty.flux_normalisation,
    }
    call = Call(functions.site_summary, settings)
    return Step("summary", call, needs, {"site": slug(site)}, _summary_cost(config))


@shared
def site_table(config: Config) -> Step:
    """Return the step that gathers the selected sites into one table."""
    call = Call(functions.site_table, only_dimension="source")
    return Step("site_table", call, {"summaries": [summary(config, s) for s in config.selected]})


@shared
def timeseries(config: Config, site: str) -> Step:
    """Return the step that bins a site's flux by time, day, local hour and nadir angle."""
    settings, files = sites.exposure(config, site)
    solvers = [propagation.earth_solver(config, config.earth.solver, s) for s in config.sources]
    settings |= propagation.coherence(config) | config.timeseries.model_dump(exclude={"enabled"})
    settings |= {
        "best": config.oscillation.best(),
        "solvers": solvers,
        **propagation.after_sun(config),
    }
    call = Call(functions.timeseries, settings, files, config.backend)
    paths = sites.paths(config, site)
    needs: Needs = {
        "ephemeris": inputs.ephemeris(config),
        "paths": paths,
        "chords": sites.chords(config, site),
        "spectra": solar.spectra(config),
        "suns": suns(config),
    }
    times_s = config.period.times_s
    bins = (times_s.stop - times_s.start) / config.timeseries.cadence_s
    own_mb = 500 + 4 * bins * (1 + len(config.sources)) * memory.NUMBER_MB
    crossed = config.compression.paths
    cost = propagation.earth_cost(config, solvers, crossed, config.energy_points, own_mb)
    cost = cost._replace(other_s=paths.cost.other_s + 1e-7 * bins * len(config.sources))
    return Step("timeseries", call, needs, {"site": slug(site)}, cost)


def target(config: Config, detector: str) -> Call:
    """Return the call of `rates`. Its settings and files describe the detector to other stages."""
    given = config.detectors[detector]
    settings = given.settings | {"exposure": given.exposure, "config_key": f"detectors.{detector}"}
    if given.reaction == "cevns":
        usual = config.oscillation.standard_model
        best = config.oscillation.best()
        settings["mixing"] = StandardMixing(best, usual.sin2_theta23, usual.delta_cp_deg)
    files, reaction = given.tables(detector), given.reaction_name
    if reaction == OWN_CAPTURE:
        credits, plugins = {f"Cross section, {detector}": credit_of(files["cross_section"])}, []
    else:
        credits = {f"Cross section, {reaction}": reaction_named(reaction).credit}
        plugins = [REACTIONS[reaction]]
    if given.isotopes:
        credits["Radioactive backgrounds"] = DECAYS_CREDIT
    settings["detector"] = detector
    return Call(functions.detector_rates, settings, files, credits=credits, plugins=tuple(plugins))


def _with_series(step: Step, config: Config, detector: str) -> Step:
    """Add the rate against time to a detector's step. It reads what the site's series reads."""
    of_site = timeseries(config, config.detectors[detector].site)
    given, chain = of_site.call.settings, config.scenario.chain
    series = {key: given[key] for key in ("place", "times_s", "cadence_s", "best", "coherent")}
    series |= {"flight": chain.flight, "earth": chain.earth}
    call = replace(
        step.call,
        settings={**step.call.settings, "series": series},
        files={**step.call.files, **of_site.call.files},
    )
    solvers = [chain.earth.solver(SLAB)] * len(config.sources)
    paths, energies = config.compression.paths, config.energy_points
    in_earth_s = propagation.earth_cost(config, solvers, paths, energies, 0).kernel_s
    other_s = step.cost.other_s + of_site.cost.other_s + in_earth_s  # it has only one thread
    cost = Cost(0, other_s, step.cost.memory_mb + of_site.cost.memory_mb)
    return replace(step, call=call, needs={**of_site.needs, **step.needs}, cost=cost)


@shared
def rates(config: Config, detector: str) -> Step:
    """Return the step that computes a detector's event rates and spectra."""
    needs: Needs = {
        "summary": summary(config, config.detectors[detector].site),
        "spectra": solar.spectra(config),
    }
    call = with_backgrounds(target(config, detector), config, [detector])
    chain = config.scenario.chain
    links = {"link": chain.detector, "scattering": chain.scattering}
    call = replace(call, settings={**call.settings, **links})
    step = Step("rates", call, needs, {"detector": slug(detector)}, _rates_cost(config, detector))
    return _with_series(step, config, detector) if config.timeseries.enabled else step


@shared
def rate_table(config: Config) -> Step:
    """Return the step that gathers the detectors into one table."""
    call = Call(functions.rate_table, only_dimension="source")
    return Step("rate_table", call, {"rates": [rates(config, d) for d in config.detectors]})
