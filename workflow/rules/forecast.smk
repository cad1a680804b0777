# What the run will take, from the plan's costs.

from graphlib import TopologicalSorter

from solarnu.commands import forecast


def planned(job: Any, waits_for: list[Any], gpus: int) -> forecast.Planned:
    name, after = job.rule.name, tuple(map(workflow.dag.jobid, waits_for))
    cost = job.params.order.cost if name in STEP_RULES else Cost()
    is_submitted = workflow.non_local_exec and not job.is_local
    if is_submitted:
        has_gpu = gpu_request.asks_for_gpu(dict(job.resources.items()))
        seconds = costs.expected_s(cost, job.threads, has_gpu) + costs.START_ON_CLUSTER_S
        return forecast.Planned(name, seconds, forecast.CLUSTER, after=after)
    if gpus and name in propagation.rules_with_gpu(settings):
        return forecast.Planned(name, costs.expected_s(cost, 1, True), forecast.GPU, after=after)
    seconds = costs.expected_s(cost, job.threads, False)
    return forecast.Planned(name, seconds, forecast.CORE, job.threads, after)


def announce_time(gpus: int) -> None:
    dag, limits = workflow.dag, workflow.resource_settings
    to_run = {job for job in dag.needrun_jobs() if not job.is_norun}
    needs = {job: [need for need in dag.dependencies[job] if need in to_run] for job in to_run}
    in_order = TopologicalSorter(needs).static_order()
    jobs = {dag.jobid(job): planned(job, needs[job], gpus) for job in in_order}
    if workflow.non_local_exec:
        pools = {forecast.CORE: limits.local_cores or 1, forecast.CLUSTER: limits.nodes}
    else:
        pools = {forecast.CORE: limits.cores} | ({forecast.GPU: gpus} if gpus else {})
    forecast.current = forecast.Forecast(jobs, pools)
    if (announcement := forecast.current.announcement()) and not workflow.touch:
        print(announcement, file=sys.stderr, flush=True)
