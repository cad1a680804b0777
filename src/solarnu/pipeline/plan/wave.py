"""Plans the steps of a Sun with a wave. Phases with the same height of the wave share a job."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from solarnu.core.constants import SUN_RADIUS_KM, WAVENUMBER_PER_KM
from solarnu.core.cost import Cost
from solarnu.core.errors import InputError
from solarnu.core.progress import work_in_words
from solarnu.physics.models.wave import FEWEST_RINGS
from solarnu.physics.sun.sources import SOURCES
from solarnu.physics.sun.wave import cost as wave_cost
from solarnu.physics.sun.wave import grid
from solarnu.physics.sun.wave.shape import heights
from solarnu.pipeline.config.perturbations import WaveSection
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag import costs
from solarnu.pipeline.dag.step import Call, Function, Step
from solarnu.pipeline.plan import credits, functions, memory, sampling, solar
from solarnu.pipeline.plan.inputs import Files, Needs
from solarnu.pipeline.plan.shared_steps import shared

#: The rules that propagate. Where they use a GPU, they ask a cluster for it as `sun` does.
RULES = ("wave", "wave_samples")
#: The error allowed in a mass state's share, which is about 2.6 times that in P_ee. A tolerance
#: below the usual one lowers it in proportion, down to the least. The samples are rougher.
TARGET, USUAL_TOLERANCE, LEAST_TARGET, SAMPLE_TARGET = 7.5e-4, 5e-6, 7.5e-5, 4e-3
ROUGH: dict[str, Any] = {"target": SAMPLE_TARGET, "fewest_rings": FEWEST_RINGS // 2}
#: Samples that no grid serves may cost this much, unless the config asks for their solver.
MOST_UNASKED_S = 3600
#: What a job takes before its first ray.
START_S = 3
#: Each parameter set of a grid lays out its own rays, but few of them need many rings.
LAYOUTS_OF_GRID = 2
#: A sterile state this heavy, in eV², is as far from a resonance with the wave as ν₃ is.
HEAVY_EV2 = 1e-2


def _given(config: Config) -> WaveSection:
    if not config.sun.wave:
        raise InputError("There is no wave. Set sun.wave.")
    return config.sun.wave


@shared
def _lengths(config: Config) -> tuple[float, float]:
    """Return the number of wavelengths from the centre to the surface, and the shortest in km."""
    given = _given(config)
    if given.table:
        from solarnu.readers.sun.wave_table import lengths_in  # few configs have a table

        return lengths_in(given.table)
    assert given.wavelength_km
    return SUN_RADIUS_KM / given.wavelength_km, given.wavelength_km


def cost_of(
    config: Config, modes: int, held: int, target: float, fewest_rings: int, **_: Any
) -> Cost:
    """Return the cost of one phase at a `resolution`, for so many `modes`, keeping `held` modes.

    The error of the rings falls about as fast as they grow. The kernels share no part of laying out
    the rays, so that counts among the other seconds.
    """
    wave, (turns, shortest_km) = _given(config).effect, _lengths(config)
    more_rings = max(TARGET / target, 0.5)
    kernel_s = more_rings * wave_cost.phase_s(wave, turns, shortest_km, modes, fewest_rings)
    layout_s = wave_cost.layout_s(wave, turns, shortest_km, fewest_rings, more_rings)
    of_kernel, of_layout = config.scenario.chain.costs.wave_factors
    cells = wave_cost.cells_on_ray(wave.amplitude, turns)
    memory_mb = memory.wave_mb(cells, config.scenario.chain, modes, held)
    return Cost(of_kernel * kernel_s, START_S + of_layout * layout_s, memory_mb)


def _best_fit_cost(config: Config, source: str) -> Cost:
    modes = 2 * sampling.energies_of(config, source)
    return cost_of(config, modes, modes, **resolution(config))


def _samples_cost(config: Config, source: str, batch: int) -> Cost:
    energies = sampling.energies_of(config, source, config.uncertainty.energy_points)
    if not _has_grid(config, source):
        modes = (len(sampling.samples_in(config, batch)) + 1) * energies
        return cost_of(config, modes, modes, **ROUGH)
    held = (config.uncertainty.samples + 1) * energies
    cost = cost_of(config, grid.modes_of(source), held, **ROUGH)
    return cost._replace(other_s=START_S + LAYOUTS_OF_GRID * (cost.other_s - START_S))


@shared
def backend(config: Config, rule: str) -> str | None:
    """Return the rule's backend, or None unless all its jobs keep a GPU busy for half their time.

    That takes thousands of modes. With fewer, the GPU would wait while one core lays out the rays.
    """
    if not config.sun.wave:
        return None
    if rule == "wave":
        jobs = [_best_fit_cost(config, source) for source in config.sources]
    else:
        smallest = sampling.batches(config)[-1:]
        jobs = [_samples_cost(config, each, batch) for each in config.sources for batch in smallest]
    is_busy = all(costs.kernels_on_gpu_s(cost) >= cost.other_s for cost in jobs)
    return config.backend if jobs and is_busy else None


def _at_phase(
    config: Config, rule: str, function: Function, phase: int, settings: Mapping[str, Any]
) -> Call:
    given = _given(config)
    if phase not in phases(config):
        raise InputError(f"sun.wave.phases gives no job for the phase {phase}.")
    own = {
        "link": config.scenario.chain.sun,
        "wave": replace(given.effect, phases=1),  # so that another count of phases reuses this job
        "height": float(heights(given.phases)[phase]),
        "best": config.oscillation.best(),
    }
    files: Files = {"profile": given.table} if given.table else {}
    return Call(function, own | dict(settings), files, backend(config, rule))


def phases(config: Config) -> range:
    """Return the indices of the phases that have a job. The others repeat their heights."""
    return range(len(heights(_given(config).phases)))


def _solver(name: str) -> str:
    return "cf4" if name == "adiabatic" else name


def resolution(config: Config) -> dict[str, Any]:
    """Return the solver and the accuracy for the best fit. The config can only make them finer."""
    target = TARGET * min(config.sun.tolerance / USUAL_TOLERANCE, 1)
    return {
        "solver": _solver(config.sun.solver),
        "target": max(target, LEAST_TARGET),
        "fewest_rings": max(config.sun.rings, FEWEST_RINGS),
    }


@shared
def best_fit(config: Config, source: str, phase: int) -> Step:
    """Return the step that takes both orderings' best fits through one phase of the wave."""
    settings = resolution(config) | sampling.best_fit_settings(config, source)
    call = _at_phase(config, "wave", functions.wave_best_fit, phase, settings)
    cost = _best_fit_cost(config, source)
    wildcards = {"source": source, "phase": str(phase)}
    return Step("wave", call, {"model": solar.solar_model(config, source)}, wildcards, cost)


@shared
def _has_grid(config: Config, source: str) -> bool:
    """Return whether the samples can share a grid: priors are narrow, and only ν₁, ν₂ resonate."""
    _, shortest_km = _lengths(config)
    least_k32 = WAVENUMBER_PER_KM * abs(config.oscillation.best().dm2_32) / SOURCES[source].top_mev
    return (
        config.uncertainty.sun_solver == "adiabatic"
        and sampling.has_narrow_priors(config)
        and 2 * math.pi / shortest_km < 0.8 * least_k32
        and not config.scenario.hamiltonian.has_sterile_below(HEAVY_EV2)
    )


def _refuse_if_costly(source: str, core_s: float) -> None:
    if core_s > MOST_UNASKED_S:
        raise InputError(
            "uncertainty.samples: with so short a wave, such wide priors or so light a sterile "
            f"state, each sample must cross the wave itself. For {source} that would cost about "
            f"{work_in_words(core_s)}. Lower it, or set it to 0 for no bands. To go ahead, "
            "set uncertainty.sun_solver to cf4."
        )


@shared
def samples(config: Config, source: str, batch: int, phase: int) -> Step:
    """Return the step that takes a batch through one phase. With a grid it takes all batches."""
    given, some = config.uncertainty, sampling.samples_in(config, batch)
    energies = sampling.energies_of(config, source, given.energy_points)
    settings = ROUGH | {"source": source, "energy_points": energies, "batch": some}
    settings["solver"] = _solver(given.sun_solver)
    if _has_grid(config, source):
        settings |= {"grid_for": config.oscillation.priors(), "batch": range(given.samples)}
    elif given.sun_solver == "adiabatic":
        every_mode = given.samples * energies * len(phases(config))
        _refuse_if_costly(source, cost_of(config, every_mode, 0, **ROUGH).kernel_s)
    cost = _samples_cost(config, source, batch)
    keys = "uncertainty.batch_size and the energy_points. Lower either"
    memory.within_limit(cost.memory_mb, "wave_samples", keys)
    call = _at_phase(config, "wave_samples", functions.wave_samples, phase, settings)
    needs: Needs = {"model": solar.solar_model(config, source), "samples": sampling.sobol(config)}
    wildcards = {"source": source, "batch": str(batch), "phase": str(phase)}
    return Step("wave_samples", call, needs, wildcards, cost)


@shared
def mean(config: Config, source: str) -> Step:
    """Return the step that averages the best fits over the wave's period."""
    call = Call(
        functions.mean_of_best_fit,
        {"phases": _given(config).phases},
        credits=credits.of_physics(config),
    )
    needs: Needs = {"at_heights": [best_fit(config, source, each) for each in phases(config)]}
    return Step("wave_mean", call, needs, {"source": source})


@shared
def ensemble(config: Config, source: str, batch: int) -> Step:
    """Return the step that averages a batch of samples over the wave's period."""
    settings: dict[str, Any] = {"phases": _given(config).phases}
    made_in, held = batch, len(sampling.samples_in(config, batch))
    if _has_grid(config, source):
        settings["only"] = sampling.samples_in(config, batch)
        made_in, held = 0, config.uncertainty.samples
    at_heights = [samples(config, source, made_in, each) for each in phases(config)]
    modes = (held + 1) * sampling.energies_of(config, source, config.uncertainty.energy_points)
    keys = "sun.wave.phases, uncertainty.samples and the energy_points. Lower any of them"
    memory_mb = memory.wave_mean_mb(modes, len(at_heights))
    cost = memory.with_handling(
        Cost(memory_mb=memory.within_limit(memory_mb, "wave_ensemble", keys))
    )
    call = Call(functions.mean_of_samples, settings)
    wildcards = {"source": source, "batch": str(batch)}
    return Step("wave_ensemble", call, {"at_heights": at_heights}, wildcards, cost)
