"""These hooks make Snakemake call solarnu at fixed points of a run.

Snakemake's own `onstart` and `onsuccess` would not do. It skips them in a module and in a dry run.
"""

from collections.abc import Awaitable, Callable
from functools import cache
from pathlib import Path
from typing import Any, Protocol

from solarnu.pipeline.adapter import quoting
from solarnu.pipeline.adapter.internals import find, reads_internals, set_existing, wrap
from solarnu.pipeline.adapter.jobs import ScheduledJob
from solarnu.pipeline.adapter.workflow import Workflow, is_ours
from solarnu.pipeline.dag import warm

_ATTRIBUTE = "solarnus_hooks"


class Hooks(Protocol):
    """Declares the methods that Snakemake is made to call during a run."""

    workflow: Workflow

    def stale_among(self, jobs: list[ScheduledJob]) -> list[ScheduledJob]:
        """Return those of our jobs whose outputs are there, but must be made again."""

    def after_deciding(self) -> None:
        """Act once Snakemake has chosen the jobs to run, as it does after each checkpoint too."""

    def may_remove(self, output: Path) -> bool:
        """Return whether Snakemake may remove this output of one of our rules."""

    def around_jobs(self, run_jobs: Callable[[], bool]) -> bool:
        """Call `run_jobs`, which returns whether all jobs succeeded, and return the same."""


def _hooks_of(workflow: Any) -> Hooks | None:
    return getattr(workflow, _ATTRIBUTE, None)


@cache
def _reason_without_times() -> Any:
    """Return a kind of Snakemake's `Reason` to run a job, for jobs that our records vouch for.

    Snakemake would also rerun a job for the times of its files and its script, for the text of its
    rule, and for the paths of its inputs and its environment. `cp -r` changes most of those.
    """

    class ReasonWithoutTimes(find("snakemake.jobs:Reason")):  # type: ignore[misc]
        @reads_internals
        def __bool__(self) -> bool:
            self.updated_input.clear()
            for lack_of_its_own_record in ("no_metadata", "outdated_metadata"):
                set_existing(self, lack_of_its_own_record, False)
            return bool(self.forced or self.missing_output or self.updated_input_run)

    return ReasonWithoutTimes


@reads_internals
def _force(dag: Any, ours: list[Any], stale: list[ScheduledJob], goes_by_file_times: bool) -> None:
    for job in stale:
        dag.forcefiles.update(job.inner.output)
    if not goes_by_file_times:
        for job in ours:
            if not isinstance(dag._reason[job], _reason_without_times()):
                dag._reason[job] = _reason_without_times()()


async def _decide_what_runs(decide: Callable[..., Awaitable[None]], dag: Any, **keys: Any) -> None:
    hooks = _hooks_of(dag.workflow)
    if hooks and hooks.workflow.is_main_process:
        # A workflow with checkpoints decides again in the middle of its run.
        ours = [job for job in dag.jobs if is_ours(job.rule) and not dag.finished(job)]
        stale = hooks.stale_among([ScheduledJob(job) for job in ours])
        _force(dag, ours, stale, hooks.workflow.goes_by_file_times())
    await decide(dag, **keys)
    if hooks and hooks.workflow.is_main_process:
        hooks.after_deciding()


async def _remove_file(remove: Callable[..., Awaitable[None]], file: Any, **keys: Any) -> None:
    rule = file.rule
    hooks = _hooks_of(rule.workflow) if rule and is_ours(rule) else None
    is_log = Path(file).is_relative_to("logs")
    if not hooks or is_log or hooks.may_remove(Path(file)):
        await remove(file, **keys)


def _schedule(schedule: Callable[..., bool], scheduler: Any) -> bool:
    hooks = _hooks_of(scheduler.workflow)
    return hooks.around_jobs(lambda: schedule(scheduler)) if hooks else schedule(scheduler)


def _run_script(execute: Callable[..., Any], script: Any, file: str, **keys: Any) -> Any:
    """Hand a step's script to the warm process, unless it needs other software."""
    order = script.params.get("solarnu_order")
    has_own_software = script.conda_env or script.container_img or script.env_modules
    if order is None or has_own_software or not warm.is_started():
        return execute(script, file, **keys)
    # Other jobs wait while the server imports, which is worth it only for a rule that fans out.
    before = order.module if len(script.wildcards) else None
    after = next_order.module if (next_order := script.params.get("next_order")) else None
    return script._execute_cmd("{words:q}", words=warm.command_for(file, before, after))


def _log_group_error(
    log_error: Callable[..., None], group: Any, remark: str | None, **keys: Any
) -> None:
    """Snakemake drops what the cluster said of a failed group, so one of its jobs reports that."""
    log_error(group, remark, **keys)
    if remark:
        min(group.jobs).log_error(remark, indent=True)


WRAPPERS: dict[str, Callable[..., Any]] = {
    "snakemake.dag:DAG.update_needrun": _decide_what_runs,
    "snakemake.io:_IOFile.remove": _remove_file,
    "snakemake.jobs:GroupJob.log_error": _log_group_error,
    "snakemake.scheduling.job_scheduler:JobScheduler.schedule": _schedule,
    "snakemake.script:PythonScript.execute_script": _run_script,
    **quoting.WRAPPERS,
}


def install(hooks: Hooks) -> None:
    """Make Snakemake call these hooks.

    Each `use rule` statement reads our workflow again, and the first reading's hooks serve all.
    """
    for name, wrapper in WRAPPERS.items():
        wrap(name, wrapper)
    if not _hooks_of(hooks.workflow.inner):
        setattr(hooks.workflow.inner, _ATTRIBUTE, hooks)
