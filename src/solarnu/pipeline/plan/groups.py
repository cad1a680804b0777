"""Groups jobs for a cluster, as a short job waits in the queue for longer than it runs."""

from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag import costs
from solarnu.pipeline.dag.step import Step
from solarnu.pipeline.plan import propagation, results, samples, sampling
from solarnu.pipeline.plan.shared_steps import sharing_steps

#: A run is short if no job of a site's Earth takes longer than this on one core.
SHORT_S = 120
#: A job is brief if it has a GPU, and is then done in this time.
BRIEF_S = 2 * costs.START_ON_CLUSTER_S
#: Of jobs that do not depend on each other. They take turns, and their time limits add up.
MOST_IN_GROUP = 4


def is_short(config: Config) -> bool:
    """Return whether every job through the first site's Earth takes under SHORT_S on one core."""
    site, source_steps = config.selected[0], []
    for source in config.sources:
        source_steps.append(propagation.earth(config, site, source))
        if config.uncertainty.samples:
            source_steps.append(samples.ensemble(config, site, source, 0))
    return all(step.cost.core_s < SHORT_S for step in source_steps)


def _of_short_run(config: Config) -> dict[str, list[str]]:
    shared = ["ephemeris", "lithosphere", "mantle"]
    if "sun_ensemble" in propagation.rules_without_gpu(config):
        shared.append("sun_ensemble")
    return {
        "shared": shared,
        "geometry-{site}": ["paths", "chords"],
        "propagation-{site}": ["earth", "ensemble"],
    }


def _is_brief(step: Step, has_gpu: bool) -> bool:
    on_gpu_s = costs.expected_s(step.cost, 1, has_gpu=True, rule=step.rule)
    return costs.runs_on_gpu(step, has_gpu) and on_gpu_s < BRIEF_S


def _rules_of_brief_jobs(config: Config, has_gpu: bool) -> list[str]:
    """Return the rules that have several jobs, all brief. The first site stands for all."""
    site = config.selected[0]
    steps = results.timeseries(config, site).with_all_before()
    for source in config.sources:
        steps |= propagation.earth(config, site, source).with_all_before()
        for batch in sampling.batches(config)[:2]:
            steps |= samples.ensemble(config, site, source, batch).with_all_before()
    by_rule: dict[str, list[Step]] = {}
    for step in steps.values():
        by_rule.setdefault(step.rule, []).append(step)
    return [
        rule
        for rule, jobs in by_rule.items()
        if len(jobs) > 1 or ("site" in jobs[0].wildcards and len(config.selected) > 1)
        if all(_is_brief(job, has_gpu) for job in jobs)
    ]


def groups(config: Config, has_gpu: bool = False, keep_going: bool = False) -> dict[str, list[str]]:
    """Return the rules of each group, by the group's name with its wildcards.

    A short run groups most jobs by their site. In any run, a rule whose jobs are all brief on a GPU
    is a group of its own. `has_gpu` says whether the rules that can use a GPU ask the cluster for
    one. Those rules share no group with the others.

    A group fails as a whole, and a group of brief jobs holds several sites. So with `keep_going`,
    each brief job is submitted alone, and one site's failure does not stop the others.
    """
    config = sharing_steps(config)
    found = _of_short_run(config) if is_short(config) else {}
    if keep_going:
        return found
    grouped = {rule for rules in found.values() for rule in rules}
    brief = [rule for rule in _rules_of_brief_jobs(config, has_gpu) if rule not in grouped]
    return found | {f"brief-{rule}": [rule] for rule in brief}
