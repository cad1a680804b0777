"""What a step asks of a scheduler: threads, memory and time."""

import math

from solarnu.dag.step import Step

#: A data-centre GPU is several hundred cores; one made for graphics, a few tens.
GPU_SPEEDUP = 20
SAFETY = 3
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


def runtime_min(step: Step, threads: int, attempt: int) -> int:
    """With `backend: auto` the job may land on a CPU, so it asks for a CPU's time."""
    kernel_s = step.cost.kernel_s / (GPU_SPEEDUP if step.call.backend == "gpu" else threads)
    return (5 + math.ceil(SAFETY * (kernel_s + step.cost.other_s) / 60)) * attempt
