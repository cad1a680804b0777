# A made-up workflow that asks the adapter everything, and writes the answers to answers.json.

import json
from pathlib import Path

from solarnu.pipeline.adapter import hooks, jobs
from solarnu.pipeline.adapter.workflow import Workflow, as_written
from solarnu.pipeline.dag.order import Cost, Order

adapter, answers = Workflow(workflow), {"may_remove": []}
answers |= {name: value for name, value in vars(adapter).items() if not name.startswith("_")}
answers["moves"] = adapter.moves("results/a")
answers["full_name"] = adapter.full_name("first")
answers["is_grouped_by_user"] = adapter.is_grouped_by_user("second")
layers = adapter.resource_layers()
answers["resource_layers"] = [{r: as_written(b) for r, b in each.items()} for each in layers]
answers["merge_default_resources"] = as_written(adapter.merge_default_resources()).get("colour")
adapter.set_resources("second", layers[-1].get("first", {}))
os.environ["PROBE"] = "1"
adapter.pass_on("PROBE")
answers["pass_on"] = sorted(workflow.envvars)
adapter.use_cores_by_default(3)
adapter.add_apptainer_options(["--bind", "a b"])
answers["add_apptainer_options"] = workflow.deployment_settings.apptainer_args.strip()


def order(label):
    return Order(label, "a", Cost(), b"", "", {}, {}, "", (), "", 0)


rule second:
    input:
        "first.txt",
    output:
        "second.txt",
    params:
        solarnu_order=order("second"),
    localrule: True
    script:
        "probe.py"


rule first:
    output:
        "first.txt",
    params:
        solarnu_order=order("first step"),
    threads: 2
    script:
        "probe.py"


answers["output_patterns"] = adapter.output_patterns()
answers["script_of"] = adapter.script_of("first").decode()
adapter.remove_resources(frozenset({"gpu"}), except_from=["first"])
if adapter.submits_jobs:
    adapter.form_group("pair", ["first"], 4)


class Hooks:
    workflow = adapter

    def stale_among(self, ours):
        return [job for job in ours if job.rule == config.get("stale")]

    def after_deciding(self):
        answers["after_deciding"] = True

    def may_remove(self, output):
        answers["may_remove"].append(output)
        return False

    def around_jobs(self, run_jobs):
        to_run = jobs.jobs_to_run(adapter)
        answers["jobs_to_run"] = [job.rule for job in to_run]
        for name in ("targets", "goes_by_file_times", "will_change_results", "only_touches"):
            answers[name] = getattr(adapter, name)()
        answers.update(is_dry_run=adapter.is_dry_run(), runs_hooks=adapter.runs_hooks())
        answers.update(latency_s=adapter.latency_s(), limits=adapter.limits())
        for name in ("number", "threads", "stays_on_login_node", "waits_for"):
            answers[name] = [getattr(job, name)() for job in to_run]
        answers["python"] = to_run[0].python(adapter)
        answers["resources"] = [job.resources() for job in to_run]
        answers["form_group"] = [job.inner.group for job in to_run]
        if not adapter.is_dry_run():
            jobs.schedule_on_gpus(adapter, to_run, 1)
        succeeded = run_jobs()
        answers["schedule_on_gpus"] = [job.resources().get("local_gpu") for job in to_run]
        Path("answers.json").write_text(json.dumps(answers, default=str))
        return succeeded


hooks.install(Hooks())
