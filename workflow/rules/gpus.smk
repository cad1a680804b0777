# The GPUs of a local run, and those that jobs ask of a cluster.


def withdraw_unused_gpus() -> None:
    """A profile offers a GPU to every propagation rule. The config decides which take it."""
    for name in propagation.rules_without_gpu(settings):
        asked = workflow.get_rule(name).resources
        if asked.get("gpu").raw or "gpu" in str(asked.get("gres").raw):
            for key in {"gpu", "gpu_model", "gres", "slurm_partition"} & set(asked):
                asked[key] = (workflow.resource_settings.default_resources or {}).get(key)


def share_gpus() -> None:
    if settings.backend == "gpu":
        or_exit(backend.resolve, "gpu")


withdraw_unused_gpus()
