"""This module turns a step's cost into what its job asks for: threads, memory and time."""

import math

from solarnu.core.cost import Cost
from solarnu.pipeline.dag.step import Step

#: The paper's A100 does the work of so many cores. It takes 2 s for a propagation through the Sun
#: that the plan puts at 1200 s on one core, and 0.9 s for one through the Earth that takes 220 s.
USUAL_GPU_CORES = 200
GPU_CORES_BY_RULE = {"sun": 600, "sun_ensemble": 600}
#: A time limit is this many times the best guess, plus a fixed allowance for starting.
SAFETY, ALLOWANCE_MIN = 4, 5
#: Outside its kernels a job may wait on a shared file system: for up to this many times its own
#: work there, and at most so long.
WAITING, MOST_WAITING_S = 11, 300
#: A GPU made for graphics is 10 to 40 times slower than an A100 in double precision. So each retry
#: multiplies the time of a GPU's kernels by this too. The third try allows 48 times an A100's.
SLOWER_GPU = 2
#: Snakemake and Python start anew in each job there.
START_ON_CLUSTER_S = 10
MOST_THREADS = 8


def runs_on_gpu(step: Step, has_gpu: bool) -> bool:
    """Return whether the step's kernels run on a GPU. With `backend: auto`, `has_gpu` decides.

    `has_gpu` says whether the job asks the cluster for a GPU.
    """
    return step.call.backend == "gpu" or (step.call.backend == "auto" and has_gpu)


def threads(step: Step, has_gpu: bool = False) -> int:
    """Return the threads that the job asks for. A short job, or one with a GPU, takes one."""
    if runs_on_gpu(step, has_gpu):
        return 1
    return max(1, min(MOST_THREADS, math.ceil(step.cost.kernel_s / 15)))


def memory_mb(step: Step, attempt: int) -> int:
    """Return the memory that the job asks for, which grows with each attempt.

    It leaves room for Snakemake, which runs inside a cluster's job, and for the CUDA context.
    """
    extra_mb = 400 if step.call.backend in (None, "cpu") else 1000
    return math.ceil((step.cost.memory_mb + extra_mb) / 100) * 100 * attempt


def kernels_on_gpu_s(cost: Cost, rule: str = "") -> float:
    """Return the time that the kernels of one of this rule's jobs take on an A100."""
    return cost.kernel_s / GPU_CORES_BY_RULE.get(rule, USUAL_GPU_CORES)


def expected_s(cost: Cost, threads: int, has_gpu: bool, rule: str = "") -> float:
    """Return the best guess at a job's duration, with no margin."""
    kernels_s = kernels_on_gpu_s(cost, rule) if has_gpu else cost.kernel_s / threads
    return kernels_s + cost.other_s


def runtime_min(step: Step, threads: int, attempt: int, has_gpu: bool = False) -> int:
    """Return the job's time limit, which grows with each attempt."""
    cost = step.cost
    if runs_on_gpu(step, has_gpu):
        kernels_s = kernels_on_gpu_s(cost, step.rule) * SLOWER_GPU ** (attempt - 1)
    else:
        kernels_s = cost.kernel_s / threads
    seconds = SAFETY * (kernels_s + cost.other_s) + min(WAITING * cost.other_s, MOST_WAITING_S)
    return (ALLOWANCE_MIN + math.ceil(seconds / 60)) * attempt
