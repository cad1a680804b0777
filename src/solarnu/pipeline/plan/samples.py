"""Plans the steps that take the ensemble's samples, in batches, through the Sun and the Earth."""

from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.config.fields import slug
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.step import Call, Step
from solarnu.pipeline.plan import estimates, functions, memory, propagation, sites, solar, wave
from solarnu.pipeline.plan.sampling import energies_of, has_narrow_priors, samples_in, sobol
from solarnu.pipeline.plan.shared_steps import shared


@shared
def sun_ensemble(config: Config, source: str, batch: int) -> Step:
    """Return the step that takes a batch of one source's samples through the Sun."""
    if config.scenario.phases:
        return wave.ensemble(config, source, batch)
    given, some = config.uncertainty, samples_in(config, batch)
    energies = energies_of(config, source, given.energy_points)
    settings = propagation.sun_settings(config, given.sun_solver) | {
        "source": source,
        "energy_points": energies,
        "best": config.oscillation.best(),
        "batch": some,
    }
    backend = propagation.sun_backend(config, given.sun_solver)
    call = Call(functions.sun_ensemble, settings, backend=backend)
    cost = propagation.sun_cost(config, given.sun_solver, energies, len(some) + 1)
    needs = {"model": solar.solar_model(config, source), "samples": sobol(config)}
    return Step("sun_ensemble", call, needs, {"source": source, "batch": str(batch)}, cost)


def _fits_one_table(config: Config) -> bool:
    given = config.uncertainty
    allows_one = (given.paths, given.earth_solver, config.matching) == ("auto", "slab", "averaged")
    return allows_one and has_narrow_priors(config)


def precompile(config: Config) -> Step:
    """Return the step that compiles the kernels. It is no job of the DAG, and has no result."""
    solver = propagation.earth_solver(config, config.earth.solver, config.sources[0])
    settings = propagation.coherence(config) | {
        "tolerance": config.earth.tolerance,
        "solver": solver,
        "has_table": bool(config.uncertainty.samples) and _fits_one_table(config),
    }
    return Step("precompile", Call(functions.precompile, settings))


@shared
def ensemble(config: Config, site: str, source: str, batch: int) -> Step:
    """Return the step that takes a batch of one source's samples along a site's chords."""
    given = config.uncertainty
    solver = propagation.earth_solver(config, given.earth_solver, source)
    # A line has no spectrum to average out the noise of fewer paths, and costs little.
    paths = None if SOURCES[source].lines or given.paths == "auto" else given.paths
    settings = propagation.coherence(config) | {"solver": solver, "paths": paths}
    settings |= propagation.after_sun(config)
    modes = (len(samples_in(config, batch)) + 1) * energies_of(config, source, given.energy_points)
    own_mb = memory.samples_in_earth_mb(modes, config.scenario.chain)
    crossed = paths or config.compression.paths
    if _fits_one_table(config):
        settings["table_for"], modes = config.oscillation.priors(), estimates.TABLE_MODES
        crossed += config.compression.check_paths + estimates.TABLE_EXTRA_PATHS
        modes *= config.scenario.chain.costs.table_nodes
    call = Call(functions.sample_shifts, settings, backend=config.backend)
    cost = propagation.earth_cost(config, [solver], crossed, modes, own_mb)
    needs = {"chords": sites.chords(config, site), "sun": sun_ensemble(config, source, batch)}
    wildcards = {"site": slug(site), "source": source, "batch": str(batch)}
    return Step("ensemble", call, needs, wildcards, cost)
