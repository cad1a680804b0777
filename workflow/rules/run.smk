# Around the jobs: what they ask of a cluster, and what a run says at its start and end.

from solarnu.dag import warm
from solarnu.files.home import secure_caches
from solarnu.kernels import backend


include: "records.smk"


if workflow.resource_settings.cores is None:
    workflow.resource_settings.cores = backend.available_cores()


def withdraw_unused_gpus() -> None:
    """A profile offers a GPU to every propagation rule. The config decides which take it."""
    for name in propagation.rules_without_gpu(settings):
        asked = workflow.get_rule(name).resources
        if asked.get("gpu").raw or "gpu" in str(asked.get("gres").raw):
            for key in {"gpu", "gpu_model", "gres", "slurm_partition"} & set(asked):
                asked[key] = (workflow.resource_settings.default_resources or {}).get(key)


withdraw_unused_gpus()


onstart:
    # A login node needs no GPU, so only a local run looks for one.
    if settings.backend == "gpu" and not workflow.non_local_exec:
        or_exit(backend.resolve, "gpu")
    or_exit(secure_caches, workflow.non_local_exec)
    keep_copies()
    if not workflow.non_local_exec:
        warm.start()


onsuccess:
    # A cluster run's warnings are otherwise only in the logs.
    if workflow.non_local_exec and not workflow.dag_settings.targets:
        sys.stdout.buffer.write(Path(rules.site_table.output.md).read_bytes())
    close_records()


onerror:
    print_notices()  # again, as the jobs' output has buried them
