# Reads the config, and turns the steps of solarnu.plan into the directives of rules.

import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from solarnu.dag import costs
from solarnu.config.fields import slug
from solarnu.config.load import check_tables, load, with_working_config
from solarnu.errors import InputError
from solarnu.plan import figures as figure_plan
from solarnu.files.datasets import manifest
from solarnu.kernels import backend
from solarnu.plan.steps import Plan
from solarnu.dag.step import Call, Step
from solarnu.plan import studies as validation_plan

DATA = Path("resources/data")
CPU_ENV = "../../envs/cpu.yaml"
GPU_ENV = "../../envs/gpu.yaml"


def or_exit(check: Callable, *arguments: Any) -> Any:
    """A user's mistake gets its message, and no traceback."""
    try:
        return check(*arguments)
    except InputError as error:
        sys.exit(f"Error: {error}")


# We read the files again ourselves: Snakemake's reader drops repeated keys and line numbers.
settings = or_exit(
    partial(load, origin="--config"),
    with_working_config(workflow.overwrite_configfiles),
    workflow.config_settings.config,
)
if workflow.is_main_process:
    or_exit(check_tables, settings)
# For the report, and as Snakemake cannot serialise all that its own reader makes of a file.
config.clear()
config.update(settings.model_dump(mode="json", exclude_unset=True))
plan = Plan(settings)
NAMES = {
    "site": {slug(name): name for name in settings.sites},
    "detector": {slug(name): name for name in settings.detectors},
}


def for_each_site(patterns: list[str]) -> list[str]:
    return expand(patterns, site=[slug(name) for name in settings.selected])


def path_of(step: Step) -> str:
    return str(getattr(rules, step.rule).output[0]).format(**step.wildcards)


class Stage:
    """The directives of the rule that runs `make_step(**wildcards)`."""

    def __init__(self, make_step: Callable[..., Step]) -> None:
        self._make_step = cache(make_step)

    def step(self, wildcards: Any) -> Step:
        given = dict(wildcards.items())
        for key in given.keys() & NAMES.keys():
            if given[key] not in NAMES[key]:
                sys.exit(f"Error: the config has no {key} '{given[key]}'.")
            given[key] = NAMES[key][given[key]]
        if "batch" in given:
            given["batch"] = int(given["batch"])
        return self._make_step(**given)

    def inputs(self, wildcards: Any) -> dict[str, str | list[str]]:
        step = self.step(wildcards)
        paths = {
            name: list(map(path_of, need)) if isinstance(need, list) else path_of(need)
            for name, need in step.needs.items()
        }
        for name, file in step.call.files.items():
            paths[name] = str(file if isinstance(file, Path) else DATA / file)
        return paths

    def call(self, wildcards: Any) -> Call:
        return self.step(wildcards).call

    def fingerprint(self, wildcards: Any) -> str:
        """Snakemake compares only plain params, so this one is what triggers a rerun."""
        return self.step(wildcards).fingerprint()

    def threads(self, wildcards: Any) -> int:
        return costs.threads(self.step(wildcards))

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        return costs.memory_mb(self.step(wildcards), attempt)

    def runtime(self, wildcards: Any, threads: int, attempt: int) -> int:
        return costs.runtime_min(self.step(wildcards), threads, attempt)


def published_digest(wildcards: Any) -> str:
    return manifest()[wildcards.file].sha256


def check_backend() -> None:
    """Fail before the first job. A login node needs no GPU, so only a local run looks."""
    if settings.backend == "gpu" and not workflow.non_local_exec:
        or_exit(backend.resolve, "gpu")


def show_table() -> None:
    """A cluster run's warnings are otherwise only in the logs."""
    if workflow.non_local_exec and not workflow.dag_settings.targets:
        sys.stdout.buffer.write(Path(rules.site_table.output.md).read_bytes())
