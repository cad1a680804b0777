"""`solarnu doctor` lists the devices, checks the GPU's kernels and measures the speed."""

import sys
import time

import numpy as np

from solarnu.cli.kernel_checks import compare, prem_chords, twin_cases
from solarnu.core.constants import AU_KM, Array
from solarnu.kernels import backend, earth, survey
from solarnu.kernels.arguments import Chords, EarthSolver
from solarnu.kernels.cuda import device
from solarnu.physics.oscillation import modes
from solarnu.physics.sun.propagation import mass_fractions
from solarnu.physics.sun.sources import energy_grid_mev
from solarnu.pipeline.config.load import load
from solarnu.readers.sun.models import solar_model

PAPER_A100_S = {"Earth": 0.9, "Sun": 2.0}
PATHS, LAYERS, RINGS, ENERGIES = 10_000, 8000, 400, 2000
#: With no GPU this share of the chords is timed, and the time is scaled up.
CPU_SHARE = 0.01


def production_seconds(share: float, energies: int) -> dict[str, float]:
    """Return the times of the paper's production workload in the Earth and in the Sun.

    They are scaled up from a share of its chords and rings, at that many energies. The Sun's time
    includes its mesh.
    """
    best, energy_mev = [load().oscillation.best()], energy_grid_mev("8B", energies)
    chords, columns = prem_chords(max(round(PATHS * share), 2)), modes(best, energy_mev)

    def through_earth(some: Chords) -> Array:
        ones = np.ones(len(some))
        return earth.path_sum(some, columns, EarthSolver("strang", LAYERS), ones, AU_KM * ones)

    through_earth(chords[:1])  # compile
    start_s = time.perf_counter()
    through_earth(chords)
    earth_s = (time.perf_counter() - start_s) * PATHS / len(chords)
    model, rings = solar_model("8B"), max(round(RINGS * share), 2)
    mass_fractions(model, best, energy_mev[:1], "cf4", 2, 1e-3)  # compile
    start_s = time.perf_counter()
    mass_fractions(model, best, energy_mev, "cf4", rings, 5e-6, 4)
    sun_s = (time.perf_counter() - start_s) * RINGS / rings
    return {"Earth": earth_s * ENERGIES / energies, "Sun": sun_s * ENERGIES / energies}


def _list_unseen_devices() -> None:
    """Print the listed devices if one process sees fewer of them, as it does of MIG instances."""
    listed = [name for name in survey.listed_names() if not name.startswith("-")]
    if len(listed) <= max(device.count(), 1):
        return
    print(
        f"CUDA_VISIBLE_DEVICES lists {len(listed)} devices, and one process sees {device.count()}. "
        "A run gives each job one of them:"
    )
    for line in survey.survey([sys.executable]).lines():
        print(f"  {line}")


def list_devices() -> bool:
    """Print the cores and the GPUs, and return whether the first GPU can run a kernel."""
    print(f"CPU: {backend.available_cores()} cores")
    _list_unseen_devices()  # first, while this process holds no GPU
    if reason := device.why_unusable():
        print(f"GPU: none usable, as {reason}")
        return False
    print(*(f"GPU {i}: {name}" for i, name in enumerate(device.devices())), sep="\n")
    print(device.versions())
    return True


def check_kernels() -> bool:
    """Print how each GPU kernel differs from the CPU's, and return whether all are in the limit."""
    print(f"  {'Kernel':18}{'GPU - CPU':>10}{'Limit':>10}")
    all_pass = True
    for name, case in twin_cases().items():
        found = compare(case)
        verdict = "ok" if found.passes else "FAILED"
        print(f"  {name:18}{found.difference:10.1e}{found.limit:10.1e}  {verdict}", flush=True)
        all_pass &= found.passes
    return all_pass


def time_workloads(backend_name: str, share: float, energies: int) -> None:
    """Print the times of the paper's two workloads, on 'cpu' or 'gpu'."""
    where = "GPU 0" if backend_name == "gpu" else "the CPU"
    timed = share * energies / ENERGIES
    scaled = "" if timed == 1 else f", scaled up from {100 * timed:g}% of it"
    print(f"The paper's production workload on {where}{scaled}:", flush=True)
    with backend.use(backend_name, backend.available_cores()):
        for stage, seconds in production_seconds(share, energies).items():
            print(f"  {stage:6}{seconds:8.2f} s   (the paper's A100: {PAPER_A100_S[stage]} s)")


def doctor(gpu_share: float = 1.0) -> bool:
    """Print the report, and return False if a GPU kernel disagrees with its CPU twin."""
    has_gpu = list_devices()
    print()
    if not has_gpu:
        time_workloads("cpu", CPU_SHARE, ENERGIES)
        return True
    healthy = check_kernels()
    print()
    time_workloads("gpu", gpu_share, ENERGIES)
    return healthy
