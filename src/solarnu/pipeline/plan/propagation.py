"""The steps that take the best fit through the Sun and through the Earth."""

from solarnu.kernels.arguments import GENERAL, GENERAL_HALVED, SLAB, EarthSolver
from solarnu.physics.sun.sources import STRANG_SOURCES
from solarnu.pipeline.config.fields import slug
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.order import Cost
from solarnu.pipeline.dag.step import Call, Step
from solarnu.pipeline.plan import estimates, functions, memory, new_physics, sites, solar, wave
from solarnu.pipeline.plan.sampling import energies_of
from solarnu.pipeline.plan.sharing import shared

#: The central case of `earth`, and the variations behind the shifts and the numerical error.
CASES_WITH_CHECKS = 11


def coherence(config: Config) -> dict[str, object]:
    return {"coherent": config.matching == "coherent"}


def _best_fit(config: Config, source: str) -> dict[str, object]:
    oscillation = config.oscillation
    return {
        "source": source,
        "energy_points": energies_of(config, source),
        "best": oscillation.best(),
        "other_ordering": oscillation.best(oscillation.other_ordering),
        **new_physics.setting(config),
    }


def sun_solver(config: Config, name: str) -> dict[str, object]:
    if config.noise:
        return {"solver": "adiabatic", "noise": config.noise}
    mesh = new_physics.mesh(config)
    return {"solver": name} | ({} if name == "adiabatic" and not config.physics else mesh)


def sun_backend(config: Config, solver: str) -> str | None:
    """With new physics even the adiabatic solver may have to propagate."""
    if config.noise:
        return None
    is_adiabatic = not (config.physics and estimates.may_jump(config.physics))
    return None if solver == "adiabatic" and is_adiabatic else config.backend


def sun_cost(config: Config, solver: str, energies: int, sets: int) -> Cost:
    mesh = config.sun.rings, config.sun.tolerance
    if config.noise:
        return estimates.noisy_sun(config.noise, energies * sets)
    if config.physics:
        return estimates.general_sun(
            config.physics, solver, *mesh, energies * sets, energies * min(sets, 2)
        )
    return estimates.sun(solver, *mesh, energies, sets)


@shared
def sun(config: Config, source: str) -> Step:
    if config.sun.wave:
        return wave.mean(config, source)
    given = config.sun
    call = Call(
        functions.sun_best_fit,
        _best_fit(config, source) | sun_solver(config, given.solver),
        backend=sun_backend(config, given.solver),
        credits=config.oscillation.credits | new_physics.credits(config),
    )
    cost = sun_cost(config, given.solver, energies_of(config, source), 2)
    return Step("sun", call, {"model": solar.solar_model(config, source)}, {"source": source}, cost)


def earth_solver(config: Config, name: str, source: str) -> EarthSolver:
    if config.physics:
        return GENERAL
    strang = name == "strang" and source in STRANG_SOURCES
    return EarthSolver("strang", config.earth.layer_count) if strang else SLAB


def earth_kernel_s(config: Config, solver: EarthSolver, paths: int, modes: int) -> float:
    if config.physics:
        chord_s = estimates.GENERAL_CHORD_S * estimates.general_factor(config.physics)
        return chord_s * sites.slab_factor(config) * paths * modes
    seconds = estimates.earth_s(*solver, paths, modes, config.matching == "coherent")
    return seconds * sites.slab_factor(config) if solver.name == "slab" else seconds


def earth_cost(
    config: Config, solvers: list[EarthSolver], paths: int, modes: int, own_mb: float
) -> Cost:
    """`own_mb` is what the job needs beside its chords."""
    kernel_s = sum(earth_kernel_s(config, solver, paths, modes) for solver in solvers)
    return memory.with_handling(Cost(kernel_s, 0.3, sites.site_chords_mb(config) + own_mb))


def earth_result_mb(config: Config, source: str) -> float:
    cases = CASES_WITH_CHECKS if config.earth.cross_checks else 1
    return memory.earth_cases_mb(cases, energies_of(config, source), config.physics)


@shared
def earth(config: Config, site: str, source: str) -> Step:
    given = config.earth
    other = "slab" if given.solver == "strang" else "strang"
    central, shift, second = (
        earth_solver(config, name, source) for name in (given.solver, given.shift_solver, other)
    )
    settings, solvers = (
        _best_fit(config, source) | coherence(config) | {"solver": central},
        [central],
    )
    if given.cross_checks:
        settings["check_solvers"] = shift, GENERAL_HALVED if config.physics else second
        solvers += [second, SLAB, *[shift] * 5]
    call = Call(functions.earth_best_fit, settings, backend=config.backend)
    paths, energies = config.compression.paths, energies_of(config, source)
    cost = earth_cost(config, solvers, paths, energies, 3 * earth_result_mb(config, source))
    wildcards = {"site": slug(site), "source": source}
    return Step("earth", call, {"chords": sites.chords(config, site)}, wildcards, cost)


def _backends(config: Config) -> dict[str, str | None]:
    """Of each propagation rule."""
    return {
        **dict.fromkeys(("earth", "ensemble", "timeseries", "study"), config.backend),
        **{rule: wave.backend(config, rule) for rule in wave.RULES},
        "sun": sun_backend(config, config.sun.solver),
        "sun_ensemble": sun_backend(config, config.uncertainty.sun_solver),
    }


def rules_with_gpu(config: Config) -> list[str]:
    """Those of the propagation rules that use a GPU if they have one."""
    return [rule for rule, backend in _backends(config).items() if backend in ("auto", "gpu")]


def rules_without_gpu(config: Config) -> list[str]:
    """Those of the propagation rules that would leave a GPU idle."""
    return [rule for rule in _backends(config) if rule not in rules_with_gpu(config)]
