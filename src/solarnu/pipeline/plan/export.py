"""Plans the steps that write flux files and simulated events for an experiment's own software."""

from dataclasses import replace
from pathlib import Path

from solarnu.core.constants import DAY_S
from solarnu.core.cost import Cost
from solarnu.io.formats.names import files_of
from solarnu.kernels.arguments import SLAB
from solarnu.physics.sun.catalogue import FLUXES
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.config.export import DrawnEvents
from solarnu.pipeline.config.fields import slug
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.step import Call, Function, Step
from solarnu.pipeline.plan import estimates, functions, inputs, propagation, results, sites, solar
from solarnu.pipeline.plan.inputs import Needs, credit_of
from solarnu.pipeline.plan.shared_steps import shared

#: The paths of a ROOT map, and its energies for each continuum. They serve only to estimate costs.
MAP_PATHS, MAP_ENERGIES = 32_000, 2560
#: A rough cross section for each MeV² of the neutrino's mean energy, in cm².
ROUGH_CM2_PER_MEV2 = {"electron": 1e-44, "cevns": 1e-41}
ROUGH_CAPTURE_CM2_PER_MEV2 = 1e-43


def files(config: Config, format_name: str) -> list[str]:
    """Return a format's files, with "{site}" in the place of the site's folder."""
    parts: list[tuple[str, float | None]] = []
    for source in config.sources:
        parts += [(source, line_mev) for line_mev, _ in SOURCES[source].lines] or [(source, None)]
    return [f"results/export/{{site}}/{name}" for name in files_of(format_name, parts)]


def wanted_files(config: Config) -> list[Path]:
    """Return every flux file that the config asks for."""
    patterns = [each for name in config.export.formats for each in files(config, name)]
    return [Path(each.format(site=slug(site))) for site in config.selected for each in patterns]


def _on_own_paths(function: Function, config: Config, site: str) -> tuple[Call, Needs]:
    """Return the call and the needs of a stage that traces its own paths at a site."""
    settings, files = sites.exposure(config, site)
    settings |= {
        "site": site,
        "hall": sites.hall(config, site),
        "tolerance": config.earth.tolerance,
        "best": config.oscillation.best(),
        "flight": config.scenario.chain.flight,
    }
    credits = sites.prem_credits(config)
    credits |= {f"Livetime of {site}": credit_of(file) for file in files.values()}
    needs: Needs = {"ephemeris": inputs.ephemeris(config), "suns": results.suns(config)}
    return Call(function, settings, files, credits=credits), {**needs, **inputs.earth_data(config)}


def _in_threads(config: Config, cost: Cost) -> Cost:
    """Return the cost, with nothing for threads to share if a user's hooks would run in them."""
    return cost._replace(kernel_s=0, other_s=cost.core_s) if config.scenario.users_model else cost


@shared
def root(config: Config, site: str) -> Step:
    """Return the step that writes a site's map of P_ee as a ROOT file."""
    call, needs = _on_own_paths(functions.survival_map, config, site)
    link = config.scenario.chain.earth
    call = replace(call, settings={**call.settings, "link": link})
    energies = sum(len(SOURCES[source].lines) or MAP_ENERGIES for source in config.sources)
    kernel_s = propagation.earth_kernel_s(config, link.solver(SLAB), MAP_PATHS, energies)
    cost = Cost(kernel_s + MAP_PATHS * estimates.tracing_s(config.earth.kind), 8, 1500)
    return Step("export_root", call, needs, {"site": slug(site)}, _in_threads(config, cost))


def _flux_files(config: Config, site: str, rule: str) -> Step:
    settings = {
        "site": site,
        "best": config.oscillation.best(),
        "flight": config.scenario.chain.flight,
        "hamiltonian": config.scenario.hamiltonian,
    }
    needs: Needs = {
        "spectra": solar.spectra(config),
        "suns": results.suns(config),
        "earths": [propagation.earth(config, site, source) for source in config.sources],
        "chords": sites.chords(config, site),
    }
    read_mb = sum(propagation.earth_result_mb(config, source) for source in config.sources)
    other_s = 10 + 1e-3 * config.energy_points * len(config.sources)
    cost = Cost(0, other_s, 200 + sites.site_chords_mb(config) + 2 * read_mb)
    return Step(rule, Call(functions.flavour_fluxes, settings), needs, {"site": slug(site)}, cost)


@shared
def marley(config: Config, site: str) -> Step:
    """Return the step that writes a site's fluxes for MARLEY."""
    return _flux_files(config, site, "export_marley")


@shared
def ratdb(config: Config, site: str) -> Step:
    """Return the step that writes a site's fluxes for RAT-PAC."""
    return _flux_files(config, site, "export_ratdb")


@shared
def snowglobes(config: Config, site: str) -> Step:
    """Return the step that writes a site's fluxes for SNOwGLoBES."""
    return _flux_files(config, site, "export_snowglobes")


def _rough_event_count(config: Config, detector: str) -> float:
    """Return a generous guess at a detector's events, which sets only the job's time limit."""
    given, times_s = config.detectors[detector], config.period.times_s
    per_mev2 = ROUGH_CM2_PER_MEV2.get(given.reaction_name, ROUGH_CAPTURE_CM2_PER_MEV2)
    fluxes_cm2_s = dict(zip(SOURCES, FLUXES["B16-GS98"], strict=True))
    seen = [source for source in config.sources if SOURCES[source].top_mev > given.threshold_mev]
    per_s = per_mev2 * sum(fluxes_cm2_s[each] * (SOURCES[each].top_mev / 2) ** 2 for each in seen)
    exposure_s = (
        DAY_S * given.exposure_days if given.exposure_days else times_s.stop - times_s.start
    )
    return float(given.settings["targets"] * per_s * exposure_s)


def simulation(config: Config, detector: str, seed: int | None) -> Step:
    """Return the step that draws a detector's events from this seed, or else from the config's."""
    if seed is None:
        seed = config.export.events.get(detector, DrawnEvents()).seed
    given, target = config.detectors[detector], results.target(config, detector)
    own, needs = _on_own_paths(functions.simulation, config, given.site)
    # The rates' own settings are left out: the generator has all three flavours.
    settings = {
        key: each for key, each in target.settings.items() if key not in ("exposure", "mixing")
    }
    settings |= {
        **own.settings,
        "seed": seed,
        "exposure_days": given.exposure_days,
        "hamiltonian": config.scenario.hamiltonian,
        "scattering": config.scenario.chain.scattering,
    }
    credits = {what: each for what, each in target.credits.items() if what.startswith("Cross")}
    call = replace(
        target,
        function=own.function,
        settings=settings,
        files={**target.files, **own.files},
        credits=credits | dict(own.credits),
    )
    event_s = estimates.EVENT_S + estimates.tracing_s(config.earth.kind)
    cost = Cost(min(_rough_event_count(config, detector), 1e9) * event_s, 20, 2000)
    needs |= {"spectra": solar.spectra(config)}
    return Step("events", call, needs, {"detector": slug(detector)}, _in_threads(config, cost))


@shared
def events(config: Config, detector: str) -> Step:
    """Return the step that writes a detector's events, with the config's seed."""
    return simulation(config, detector, None)


def wanted_steps(config: Config) -> list[Step]:
    """Return every step that the section `export` asks for."""
    plans = {"root": root, "marley": marley, "ratdb": ratdb, "snowglobes": snowglobes}
    steps = [
        plans[name](config, site) for name in config.export.formats for site in config.selected
    ]
    return steps + [events(config, detector) for detector in config.export.events]
