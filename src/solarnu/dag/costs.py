"""How long the stages take and how much memory they need, for requests to a scheduler.

The rates are those of `make bench` on a 2.5 GHz AVX2 core, rounded up.
"""

import math

from solarnu.dag.step import Cost, Step

STRANG_LAYER_S = 1.5e-9
SLAB_CHORD_S = 0.7e-6
CF4_CHORD_S = 1.5e-3  # one energy, at a tolerance of 5e-6
#: A data-centre GPU is several hundred cores; one made for graphics, a few tens.
GPU_SPEEDUP = 20
SAFETY = 3
MOST_THREADS = 8


def sun(solver: str, rings: int, tolerance: float, energies: int, sets: int) -> Cost:
    if solver == "adiabatic":
        return Cost(0, 5 + 2e-5 * energies * sets, 500 + 4e-4 * energies * sets)
    cells = (5e-6 / tolerance) ** 0.35
    return Cost(
        CF4_CHORD_S * cells * rings * energies * (sets + 1),
        10 + 0.1 * cells * rings,
        600 + 4 * cells * min(rings, 100) + 1e-3 * energies * sets,
    )


def earth_s(solver: str, layers: int, paths: int, modes: int) -> float:
    return paths * modes * (STRANG_LAYER_S * layers if solver == "strang" else SLAB_CHORD_S)


def chords_mb(paths: int) -> float:
    return 500 + 0.012 * paths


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
