# What solarnu's own records of results/ add to Snakemake's: no stale file is used, and none is lost.

import re

from snakemake.settings.enums import RerunTrigger

from solarnu.commands import afterword, keep, leftovers
from solarnu.dag import records

notices: list[str] = []


@cache
def note_start_of_run() -> None:
    """`onstart` is too late for this: Snakemake skips it when there is nothing to do."""
    only_asks = workflow.executor_plugin is None or workflow.dryrun
    if not only_asks:
        leftovers.reprieve(settings, workflow.dag_settings.targets)


def force_if_stale(maker: Any) -> Callable:
    """An input function that adds no input. Snakemake calls it as it adds a job to the DAG.

    By itself, Snakemake reuses any file of which .snakemake/ has no record.
    """

    def check(wildcards: Any) -> list[str]:
        note_start_of_run()
        fingerprint = None
        if RerunTrigger.PARAMS in workflow.rerun_triggers:
            fingerprint = maker.params.fingerprint(wildcards)
        for output in maker.output:
            file = output.apply_wildcards(wildcards)
            if records.is_stale(Path(file), fingerprint):
                workflow.dag.forcefiles.add(file)
        return []

    return check


def fingerprints_of(jobs: Any) -> dict[Path, str]:
    """By output."""
    steps = [job for job in jobs if job.rule.name in STEP_RULES]
    return {Path(file): job.params.fingerprint for job in steps for file in job.output}


def output_patterns() -> list[str]:
    outputs = [str(output) for each in STEP_RULES.values() for output in each.output]
    return [re.sub(r"\{.*?\}", "*", output) for output in outputs]


def keep_copies() -> None:
    """Before the first job, since Snakemake removes a job's outputs as it starts it."""
    if workflow.touch:
        return
    replaced = fingerprints_of(workflow.dag.needrun_jobs())
    for job in workflow.dag.needrun_jobs():
        if job.rule.name == "fetch" and not workflow.persistence.has_metadata(job):
            replaced[Path(job.output[0])] = job.params.digest  # the user put it there
    notices.extend(or_exit(keep.before_replacing, replaced, output_patterns()))
    print_notices()


def print_notices() -> None:
    for notice in notices:
        print(notice, file=sys.stderr, flush=True)


def close_records() -> None:
    if workflow.touch:
        for job in workflow.dag.finished_jobs:
            for path, fingerprint in fingerprints_of([job]).items():
                records.declare_current(path, job.params.order.label, fingerprint)
    print(afterword.touched_warning(records.RESULTS), end="", file=sys.stderr)
    folder = Path(workflow.overwrite_workdir or ".")
    print(leftovers.note(settings, workflow.dag_settings.targets, folder), end="", flush=True)
    print_notices()


STEP_RULES = {each.name: each for each in workflow.rules if "fingerprint" in each.params.keys()}
if workflow.is_main_process:
    for maker in STEP_RULES.values():
        maker.set_input(force_if_stale(maker))
    # That option runs no hook, and only the command line shows it to a workflow.
    deletes_all = any(word.startswith("--delete-a") for word in sys.argv)
    if deletes_all and not workflow.output_settings.dryrun:
        notices.extend(or_exit(keep.before_deleting_all, output_patterns()))
        print_notices()
