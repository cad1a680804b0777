# The settings, resources and optional inputs that the rules take from solarnu.pipeline.plan.

from dataclasses import replace
from functools import cache
from pathlib import Path

from solarnu.pipeline.config.fields import slug
from solarnu.pipeline.dag import claims, costs
from solarnu.pipeline.dag.call_code import ScriptCode
from solarnu.pipeline.dag.order import Order
from solarnu.pipeline.dag.step import Step
from solarnu.pipeline.plan import figures, inputs, propagation, results, samples, sampling, scans, sites, solar, studies, wave

DATA = Path("resources/data")
CPU_ENV = "../../envs/cpu.yaml"
#: For the rules that can use a GPU. A run without GPUs is spared the gigabytes of CUDA.
GPU_ENV = "../../envs/gpu.yaml" if RULES_WITH_GPU else CPU_ENV
NAMES = {
    "site": {slug(name): name for name in settings.sites},
    "detector": {slug(name): name for name in settings.detectors},
}


wildcard_constraints:
    site=r"[\w-]+",
    detector=r"[\w-]+",
    source=r"\w+",
    batch=r"\d+",
    phase=r"\d+",


def for_each_site(patterns: list[str]) -> list[str]:
    return expand(patterns, site=[slug(name) for name in settings.selected])


def for_each_source(patterns: list[str]) -> list[str]:
    return expand(patterns, source=settings.sources, allow_missing=True)


def for_each_batch(patterns: list[str]) -> list[str]:
    return expand(patterns, batch=range(len(sampling.batches(settings))), allow_missing=True)


def path_of(step: Step) -> str:
    return str(getattr(rules, step.rule).output[0]).format(**step.wildcards)


def solar_rule(smooth: str, with_wave: str) -> Any:
    """Of these two, the one that makes this config's Sun."""
    return getattr(rules, with_wave if settings.sun.wave else smooth)


def earth_data(wildcards: Any) -> dict[str, str]:
    """The lithosphere, the mantle or the table of shells, where the config's Earth has them."""
    return {name: path_of(step) for name, step in inputs.earth_data(settings).items()}


@cache
def _planned(plan: Callable[..., Step], **given: Any) -> Step:
    for key in given.keys() & NAMES.keys():
        if given[key] not in NAMES[key]:
            sys.exit(f"Error: the config has no {key} '{given[key]}'.")
        given[key] = NAMES[key][given[key]]
    for key in given.keys() & {"batch", "phase"}:
        given[key] = int(given[key])
    return or_exit(partial(plan, settings, **given))


def step_of(plan: Callable[..., Step], wildcards: Any) -> Step:
    return _planned(plan, **dict(wildcards.items()))


def files_of(plan: Callable[..., Step]) -> Callable:
    """The user's tables and the published files that the step reads."""
    return lambda wildcards: {
        name: str(DATA / file if isinstance(file, str) else file.path)
        for name, file in step_of(plan, wildcards).call.files.items()
    }


def needs_of(plan: Callable[..., Step]) -> Callable:
    """For a rule whose inputs differ from job to job."""
    return lambda wildcards: {
        name: path_of(need) for name, need in step_of(plan, wildcards).needs.items()
    }


def paths_of(plan: Callable[..., Step], name: str) -> Callable:
    """The files of a list of steps that this one needs, if it does."""
    return lambda wildcards: list(map(path_of, step_of(plan, wildcards).needs.get(name, [])))


@cache
def _script_code(rule: str, function: str) -> ScriptCode:
    return ScriptCode.of(adapter.script_of(rule), function)


def order_of(step: Step) -> Order:
    """The step as its script gets it, with what only the workflow knows."""
    return replace(
        step.order,
        script=_script_code(step.rule, step.call.name),
        run_name=claims.name_of_run(),
        accepts_stale_inputs=adapter.goes_by_file_times(),
        has_cluster_gpu=has_gpu(step),
        latency_s=adapter.latency_s(),
    )


def settings_of(plan: Callable[..., Step]) -> dict[str, Callable]:
    """The rule's params. The order's fingerprint decides whether a job runs again."""
    return {"solarnu_order": lambda wildcards: order_of(step_of(plan, wildcards))}


def has_gpu(step: Step) -> bool:
    """Whether the step's job asks a cluster for a GPU. A local run finds its GPUs later."""
    return adapter.is_on_cluster and step.rule in RULES_WITH_GPU


def threads_of(plan: Callable[..., Step]) -> Callable:
    def threads(wildcards: Any) -> int:
        step = step_of(plan, wildcards)
        return costs.threads(step, has_gpu(step))

    return threads


def size_of(plan: Callable[..., Step]) -> dict[str, Callable]:
    """Memory and time, which grow with each attempt."""

    def memory_mb(wildcards: Any, attempt: int) -> int:
        return costs.memory_mb(step_of(plan, wildcards), attempt)

    def runtime_min(wildcards: Any, threads: int, attempt: int) -> int:
        step = step_of(plan, wildcards)
        return costs.runtime_min(step, threads, attempt, has_gpu(step))

    return {"mem_mb": memory_mb, "runtime": runtime_min}
