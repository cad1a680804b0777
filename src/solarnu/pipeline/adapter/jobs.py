"""This module shows the jobs of Snakemake's DAG as plain values, and queues them for GPUs."""

import sys
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from solarnu.pipeline.adapter.internals import all_read_internals, find, reads_internals
from solarnu.pipeline.adapter.workflow import Workflow, is_ours
from solarnu.pipeline.dag.order import Order

#: A resource of our own. A profile's `gpu` would also hold back jobs that run on the CPU.
GPU_SLOT = "local_gpu"


@all_read_internals
class ScheduledJob:
    """Wraps a Snakemake job of one of our rules, or of a workflow that uses ours as a module."""

    def __init__(self, job: Any) -> None:
        self.inner = job
        self.outputs = [Path(file) for file in job.output]
        params = job.params if is_ours(job.rule) else {}
        #: The step. The rule `fetch` has none, and neither has a user's own rule.
        self.order: Order | None = params.get("solarnu_order")
        #: Our own name for the rule, where the job is a step.
        self.rule: str = self.order.label.split()[0] if self.order else job.rule.name

    def number(self) -> int:
        """Return the number by which Snakemake's log and events name the job."""
        return int(self.inner.jobid)

    def threads(self) -> int:
        """Return the number of threads that Snakemake gives the job."""
        return int(self.inner.threads)

    def resources(self) -> dict[str, Any]:
        """Return the resources that the job asks for, such as `mem_mb`."""
        return dict(self.inner.resources.items())

    def stays_on_login_node(self) -> bool:
        """Return whether the job's rule is local, and so is never submitted to a cluster."""
        return bool(self.inner.rule.ruleinfo.localrule)

    def waits_for(self) -> tuple[int, ...]:
        """Return the numbers of the jobs whose outputs this one reads."""
        return tuple(job.jobid for job in self.inner.dag.dependencies[self.inner])

    def conda_folder(self) -> Path:
        """Return the job's conda environment, which may not have been built yet."""
        return Path(self.inner.conda_env.address)

    def python(self, workflow: Workflow) -> list[str]:
        """Return the command that starts the job's Python, once any environment is built."""
        if workflow.uses_apptainer:
            options = workflow.inner.deployment_settings.apptainer_args
            binary = find("snakemake.deployment.singularity:Singularity")().binary
            image = self.inner.container_img_path
            return ["bash", "-c", f'{binary} exec {options} "$0" python "$@"', image]
        if workflow.uses_conda:
            conda = find("snakemake.deployment.conda:Conda")
            installation = conda(prefix_path=workflow.inner.conda_base_path)
            activating = installation.shellcmd(self.inner.conda_env.address, 'python "$@"')
            return ["bash", "-c", activating, "bash"]
        return [sys.executable]


@reads_internals
def jobs_to_run(workflow: Workflow) -> list[ScheduledJob]:
    """Return the jobs that this run will start, each after those that it waits for."""
    dag = workflow.inner.dag
    to_run = {job for job in dag.needrun_jobs() if not job.is_norun}
    needs = {job: [need for need in dag.dependencies[job] if need in to_run] for job in to_run}
    return [ScheduledJob(job) for job in TopologicalSorter(needs).static_order()]


@reads_internals
def schedule_on_gpus(workflow: Workflow, jobs: list[ScheduledJob], gpus: int) -> None:
    """Make each of these jobs wait for a GPU in the scheduler, where it holds no core."""
    inner = workflow.inner
    inner.register_resource(GPU_SLOT, gpus)
    inner.scheduler.global_resources[GPU_SLOT] = gpus  # the scheduler has made its own copy
    for rule in {job.inner.rule for job in jobs}:
        rule.resources[GPU_SLOT] = 1
        # `backend: auto` asked for a CPU's threads, which would keep the other GPUs' jobs waiting.
        if rule.name not in inner.resource_settings.overwrite_threads:
            rule.resources["_cores"] = 1
