# What the rules take from solarnu.pipeline.plan: their inputs, settings and resources.

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from solarnu.pipeline.config.fields import slug
from solarnu.pipeline.dag import claims, costs
from solarnu.pipeline.dag.call_code import ScriptCode
from solarnu.pipeline.dag.order import Order
from solarnu.pipeline.dag.step import Step
from solarnu.pipeline.plan import (
    export,
    figures,
    inputs,
    propagation,
    regeneration,
    results,
    samples,
    sampling,
    scans,
    sensitivity,
    sites,
    solar,
    studies,
    wave,
)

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
    experiment=r"[\w-]+",
    night_bins=r"\d+",
    batch=r"\d+",
    phase=r"\d+",


def for_each_site(patterns: list[str]) -> list[str]:
    return expand(patterns, site=[slug(name) for name in settings.selected])


def for_each_detector(patterns: list[str], names: list[str]) -> list[str]:
    return expand(patterns, detector=[slug(name) for name in names])


def in_report(path: str, category: str, label: str, caption: str = "") -> str:
    """Mark an output for Snakemake's report. The caption's file is by default named like it."""
    return report(
        path,
        caption=f"../report/{caption or Path(path).stem}.rst",
        category=category,
        subcategory="{site}" if "{site}" in path else None,
        labels={"figure": label},
    )


@cache
def _planned(plan: Callable[..., Step], **given: Any) -> Step:
    for key in given.keys() & NAMES.keys():
        if given[key] not in NAMES[key]:
            sys.exit(f"Error: the config has no {key} '{given[key]}'.")
        given[key] = NAMES[key][given[key]]
    for key in given.keys() & {"batch", "phase"}:
        given[key] = int(given[key])
    with exit_on_input_error():
        return plan(settings, **given)


def step_of(plan: Callable[..., Step], wildcards: Any) -> Step:
    return _planned(plan, **dict(wildcards.items()))


def results_of(needed: Step | list[Step]) -> str | list[str]:
    """The files that another job reads of a step: its dataset, or else the PNGs that it draws."""
    if isinstance(needed, list):
        return list(flatten([results_of(step) for step in needed]))
    patterns = list(map(str, getattr(rules, needed.rule).output))
    if patterns[0].endswith(".nc"):
        return patterns[0].format(**needed.wildcards)
    return [each.format(**needed.wildcards) for each in patterns if each.endswith(".png")]


def inputs_of(plan: Callable[..., Step]) -> Callable:
    """The rule's inputs: the tables that its step reads, and the results of the steps it needs."""

    def inputs(wildcards: Any) -> dict[str, str | list[str]]:
        step = step_of(plan, wildcards)
        tables = {
            name: str(DATA / file if isinstance(file, str) else file.path)
            for name, file in step.call.files.items()
        }
        return tables | {name: results_of(needed) for name, needed in step.needs.items()}

    return unpack(inputs)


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
