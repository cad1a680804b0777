"""The steps of the ensemble: its Sobol samples, in batches through the Sun and the Earth."""

from solarnu.config.fields import slug
from solarnu.config.schema import Config
from solarnu.dag.step import Call, Step
from solarnu.plan import estimates, propagation, sites, solar
from solarnu.sun.sources import SOURCES


def sobol(config: Config) -> Step:
    settings = config.uncertainty.model_dump(include={"samples", "shapes", "seed"})
    settings["priors"] = config.oscillation.priors()
    return Step("sobol", Call("solarnu.statistics.sampling:draw_samples", settings))


def batches(config: Config) -> list[range]:
    every, size = range(config.uncertainty.samples), config.uncertainty.batch_size
    return [every[start : start + size] for start in every[::size]]


def sun_ensemble(config: Config, source: str, batch: int) -> Step:
    given, some = config.uncertainty, batches(config)[batch]
    energies = propagation.energies(config, source, given.energy_points)
    settings = propagation.sun_solver(config, given.sun_solver) | {
        "source": source,
        "energy_points": energies,
        "best": config.oscillation.best(),
        "batch": some,
    }
    backend = propagation.sun_backend(config, given.sun_solver)
    call = Call("solarnu.stages.sun:sun_ensemble", settings, backend=backend)
    mesh = config.sun.rings, config.sun.tolerance
    cost = estimates.sun(given.sun_solver, *mesh, energies, len(some) + 1)
    needs = {"model": solar.solar_model(config, source), "samples": sobol(config)}
    return Step("sun_ensemble", call, needs, {"source": source, "batch": str(batch)}, cost)


def ensemble(config: Config, site: str, source: str, batch: int) -> Step:
    given = config.uncertainty
    solver = propagation.earth_solver(config, given.earth_solver, source)
    # A line has no spectrum to average out the noise of fewer paths, and costs little.
    paths = None if SOURCES[source].lines else given.paths
    settings = propagation.coherence(config) | {"solver": solver, "paths": paths}
    call = Call("solarnu.stages.ensemble:pee_shifts", settings, backend=config.backend)
    energies = propagation.energies(config, source, given.energy_points)
    modes = (len(batches(config)[batch]) + 1) * energies
    cost = propagation.earth_cost(config, [solver], paths or config.compression.paths, modes)
    needs = {"chords": sites.chords(config, site), "sun": sun_ensemble(config, source, batch)}
    wildcards = {"site": slug(site), "source": source, "batch": str(batch)}
    return Step("ensemble", call, needs, wildcards, cost)
