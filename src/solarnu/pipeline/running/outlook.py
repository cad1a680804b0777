"""This module says what a run will do, and how long that should take by the plan's costs."""

import textwrap
from collections import Counter

from solarnu.core.cost import Cost
from solarnu.core.progress import work_in_words
from solarnu.pipeline.adapter.jobs import ScheduledJob
from solarnu.pipeline.adapter.workflow import Workflow
from solarnu.pipeline.dag import costs, gpu_request
from solarnu.pipeline.running.time_left import CLUSTER, CORE, GPU, Planned, TimeEstimate


def _cost(job: ScheduledJob) -> Cost:
    return job.order.cost if job.order else Cost()


def _planned(job: ScheduledJob, is_on_cluster: bool, rules_on_local_gpus: list[str]) -> Planned:
    cost, after = _cost(job), job.waits_for()
    if is_on_cluster and not job.stays_on_login_node():
        has_gpu = gpu_request.asks_for_gpu(job.resources())
        seconds = (
            costs.expected_s(cost, job.threads(), has_gpu, job.rule) + costs.START_ON_CLUSTER_S
        )
        return Planned(job.rule, seconds, CLUSTER, after=after)
    if job.rule in rules_on_local_gpus:
        return Planned(job.rule, costs.expected_s(cost, 1, True, job.rule), GPU, after=after)
    seconds = costs.expected_s(cost, job.threads(), False)
    return Planned(job.rule, seconds, CORE, job.threads(), after)


def time_estimate_of(
    workflow: Workflow, jobs: list[ScheduledJob], with_gpu: list[str], gpus: int
) -> TimeEstimate:
    """Return a run's estimate. The rules `with_gpu` take one of this machine's `gpus`, if any."""
    cores, cluster_jobs = workflow.limits()
    pools = {CORE: cores}
    if workflow.submits_jobs:
        pools[CLUSTER] = cluster_jobs
    elif gpus:
        pools[GPU] = gpus
    rules = with_gpu if gpus else []
    planned = {job.number(): _planned(job, workflow.submits_jobs, rules) for job in jobs}
    return TimeEstimate(planned, pools)


def dry_run_summary(jobs: list[ScheduledJob], estimate: TimeEstimate) -> str:
    """Return the lines that count a dry run's jobs by rule, and say how long they would take."""
    counts = Counter(job.rule for job in jobs)
    listed = ", ".join(f"{count} {rule}" for rule, count in counts.items())
    work = work_in_words(sum(_cost(job).core_s for job in jobs))
    lines = [
        textwrap.fill(f"A run would start {len(jobs)} job{'s' * (len(jobs) > 1)}: {listed}.", 100),
        f"It would take {estimate.duration()}. On CPUs alone, the work is about {work}.",
    ]
    return "\n".join(lines)
