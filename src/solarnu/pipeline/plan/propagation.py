"""Plans the steps that take the best fit through the Sun and through the Earth."""

from solarnu.core.cost import Cost
from solarnu.kernels.arguments import SLAB, EarthSolver
from solarnu.physics.sun.sources import STRANG_SOURCES
from solarnu.pipeline.config.fields import slug
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.step import Call, Step
from solarnu.pipeline.plan import credits, functions, memory, sites, solar, wave
from solarnu.pipeline.plan.sampling import best_fit_settings, energies_of
from solarnu.pipeline.plan.shared_steps import shared

#: The central case of `earth`, and the variations behind the shifts and the numerical error.
CASES_WITH_CHECKS = 11


def coherence(config: Config) -> dict[str, object]:
    """Return the setting that says whether the mass states reach the Earth coherently."""
    return {"coherent": config.matching == "coherent"}


def after_sun(config: Config) -> dict[str, object]:
    """Return the links from the Sun's surface to the detector, as a stage's settings."""
    return {"flight": config.scenario.chain.flight, "link": config.scenario.chain.earth}


def sun_settings(config: Config, solver: str) -> dict[str, object]:
    """Return the Sun's link, its solver, and those keys of the mesh that they read."""
    link = config.scenario.chain.sun
    mesh = {key: config.setting(f"sun.{key}") for key in link.mesh_keys(solver)}
    return {"link": link, "solver": solver, **mesh}


def sun_backend(config: Config, solver: str) -> str | None:
    """Return the backend of a step with this solver, or None if it runs no propagation kernel."""
    return config.backend if config.scenario.chain.costs.sun_propagates(solver) else None


def sun_cost(config: Config, solver: str, energies: int, sets: int) -> Cost:
    """Return the cost of taking so many sets through the Sun."""
    mesh = config.sun.rings, config.sun.tolerance
    return config.scenario.chain.costs.sun(solver, *mesh, energies, sets)


@shared
def sun(config: Config, source: str) -> Step:
    """Return the step of the best fit in the Sun. With phases, it averages a job for each."""
    if config.scenario.phases:
        return wave.mean(config, source)
    given = config.sun
    call = Call(
        functions.sun_best_fit,
        best_fit_settings(config, source) | sun_settings(config, given.solver),
        backend=sun_backend(config, given.solver),
        credits=credits.of_physics(config),
    )
    cost = sun_cost(config, given.solver, energies_of(config, source), 2)
    return Step("sun", call, {"model": solar.solar_model(config, source)}, {"source": source}, cost)


def earth_solver(
    config: Config, name: str, source: str, is_cross_check: bool = False
) -> EarthSolver:
    """Return the solver that runs for a source, where the config names this one."""
    is_strang = name == "strang" and source in STRANG_SOURCES
    wanted = EarthSolver("strang", config.earth.layer_count) if is_strang else SLAB
    return config.scenario.chain.earth.solver(wanted, is_cross_check)


def earth_kernel_s(config: Config, solver: EarthSolver, paths: int, modes: int) -> float:
    """Return the time of so many modes along so many paths."""
    costs, is_coherent = config.scenario.chain.costs, config.matching == "coherent"
    return paths * modes * costs.chord_s(solver, is_coherent, sites.slab_factor(config))


def earth_cost(
    config: Config, solvers: list[EarthSolver], paths: int, modes: int, own_mb: float
) -> Cost:
    """Return the cost of a job that runs each of these solvers, with `own_mb` beside its chords."""
    kernel_s = sum(earth_kernel_s(config, solver, paths, modes) for solver in solvers)
    return memory.with_handling(Cost(kernel_s, 0.3, sites.site_chords_mb(config) + own_mb))


def earth_result_mb(config: Config, source: str) -> float:
    """Return the size of one source's `earth` result, with any cross-checks."""
    cases = CASES_WITH_CHECKS if config.earth.cross_checks else 1
    return memory.earth_cases_mb(cases, energies_of(config, source), config.scenario.chain)


@shared
def earth(config: Config, site: str, source: str) -> Step:
    """Return the step that takes the best fit along a site's chords, with any cross-checks."""
    given = config.earth
    other = "slab" if given.solver == "strang" else "strang"
    central = earth_solver(config, given.solver, source)
    settings = best_fit_settings(config, source) | coherence(config)
    settings |= {"link": config.scenario.chain.earth, "solver": central}
    solvers = [central]
    if given.cross_checks:
        shift = earth_solver(config, given.shift_solver, source)
        second = earth_solver(config, other, source, is_cross_check=True)
        settings["check_solvers"] = shift, second
        solvers += [second, SLAB, *[shift] * 5]
    call = Call(functions.earth_best_fit, settings, backend=config.backend)
    paths, energies = config.compression.paths, energies_of(config, source)
    cost = earth_cost(config, solvers, paths, energies, 3 * earth_result_mb(config, source))
    wildcards = {"site": slug(site), "source": source}
    return Step("earth", call, {"chords": sites.chords(config, site)}, wildcards, cost)


def _backends(config: Config) -> dict[str, str | None]:
    """Return the backend of each propagation rule."""
    return {
        **dict.fromkeys(("earth", "ensemble", "timeseries", "study"), config.backend),
        **{rule: wave.backend(config, rule) for rule in wave.RULES},
        "sun": sun_backend(config, config.sun.solver),
        "sun_ensemble": sun_backend(config, config.uncertainty.sun_solver),
    }


def rules_with_gpu(config: Config) -> list[str]:
    """Return the propagation rules that use a GPU if they have one."""
    return [rule for rule, backend in _backends(config).items() if backend in ("auto", "gpu")]


def rules_without_gpu(config: Config) -> list[str]:
    """Return the propagation rules that would leave a GPU idle."""
    return [rule for rule in _backends(config) if rule not in rules_with_gpu(config)]
