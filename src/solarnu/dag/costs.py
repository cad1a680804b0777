"""What a step asks of a scheduler: threads, memory and time."""

import math

from solarnu.dag.order import Cost
from solarnu.dag.step import Step

#: The paper's A100 does the work of so many cores, and a GPU made for graphics of so many.
USUAL_GPU_CORES, SLOW_GPU_CORES = 200, 20
#: Margins of a time limit. The rest of a job has the wider, as it waits on a shared file system.
KERNEL_SAFETY, OTHER_SAFETY = 3, 15
#: Snakemake and Python start anew in each job there.
START_ON_CLUSTER_S = 10
MOST_THREADS = 8


def threads(step: Step) -> int:
    """Short jobs run side by side on one thread each. So does a job that has a GPU."""
    if step.call.backend == "gpu":
        return 1
    return max(1, min(MOST_THREADS, math.ceil(step.cost.kernel_s / 15)))


def memory_mb(step: Step, attempt: int) -> int:
    """With room for Snakemake, which runs inside a cluster job, and for the CUDA context."""
    extra_mb = 400 if step.call.backend in (None, "cpu") else 1000
    return math.ceil((step.cost.memory_mb + extra_mb) / 100) * 100 * attempt


def expected_s(cost: Cost, threads: int, has_gpu: bool) -> float:
    return cost.kernel_s / (USUAL_GPU_CORES if has_gpu else threads) + cost.other_s


def runtime_min(step: Step, threads: int, attempt: int) -> int:
    """With `backend: auto` the job may land on a CPU, so it asks for a CPU's time."""
    cores = SLOW_GPU_CORES if step.call.backend == "gpu" else threads
    seconds = KERNEL_SAFETY * step.cost.kernel_s / cores + OTHER_SAFETY * step.cost.other_s
    return (5 + math.ceil(seconds / 60)) * attempt
