# The GPUs of a local run. A cluster shares out its own, and its login node needs none.

from importlib.util import find_spec

from snakemake.deployment.conda import Conda
from snakemake.settings.types import DeploymentMethod

from solarnu.kernels import backend, sharing
from solarnu.kernels.survey import survey

#: A resource of our own. A profile's `gpu` would also hold back jobs that run on the CPU.
GPU_SLOT = "local_gpu"


def python_of(job: Any) -> list[str]:
    """The command that starts the job's Python, which may have a CuPy that ours lacks."""
    if DeploymentMethod.CONDA not in workflow.deployment_settings.deployment_method:
        return [sys.executable]
    installation = Conda(prefix_path=workflow.conda_base_path)
    return ["bash", "-c", installation.shellcmd(job.conda_env.address, 'python "$@"'), "bash"]


def schedule_on_gpus(names: list[str], gpus: int) -> None:
    """A job that waits for a GPU then waits in the scheduler, where it holds no core."""
    workflow.register_resource(GPU_SLOT, gpus)
    workflow.scheduler.global_resources[GPU_SLOT] = gpus  # the scheduler has made its own copy
    for name in names:
        resources = workflow.get_rule(name).resources
        resources[GPU_SLOT] = 1
        # `backend: auto` asked for a CPU's threads, which would keep the other GPUs' jobs waiting.
        if name not in workflow.resource_settings.overwrite_threads:
            resources["_cores"] = 1


def share_gpus() -> int:
    """Look for GPUs if a job could use one, and give each one job at a time. Returns how many."""
    names = propagation.rules_with_gpu(settings)
    jobs = [job for job in workflow.dag.needrun_jobs() if job.rule.name in names]
    if not jobs or workflow.touch:
        return 0
    python = python_of(jobs[0])
    if settings.backend == "auto" and python == [sys.executable] and not find_spec("cupy"):
        return 0
    found = survey(python)
    if settings.backend == "gpu" and found.why_none:
        sys.exit(f"Error: {backend.refusal(found.why_none)}")
    sharing.offer(found)
    if found.usable:
        schedule_on_gpus(names, len(found.usable))
    return len(found.usable)
