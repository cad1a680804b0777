"""`solarnu doctor`: the devices, each GPU kernel against its CPU twin, and the speed."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from solarnu.config.load import load
from solarnu.constants import AU_KM, Array
from solarnu.earth.hall import Hall
from solarnu.geometry.place import Place
from solarnu.kernels import backend, earth, sun
from solarnu.kernels.arguments import SLAB, Chords, EarthSolver
from solarnu.kernels.cuda import device
from solarnu.oscillation import modes
from solarnu.sun import mesh
from solarnu.sun.models import solar_model
from solarnu.sun.sources import energy_grid_mev

TOLERANCE = 1e-10
PAPER_A100_S = {"Earth": 0.9, "Sun": 2.0}
PATHS, LAYERS, RINGS, ENERGIES = 10_000, 8000, 400, 2000
#: With no GPU this share of the chords is timed, and the time is scaled up.
CPU_SHARE = 0.01


def _chords(count: int) -> Chords:
    hall = Hall.at(Place(0, 0), None, "prem")
    return hall.chords(np.linspace(0, 90, count), np.zeros(count), 5e-5)


def twin_cases() -> dict[str, Callable[[], Array]]:
    """A small call of every kernel, on sizes that divide no block."""
    oscillation = load().oscillation
    columns = modes(
        [oscillation.best("normal"), oscillation.best("inverted")], np.linspace(3, 16, 67)
    )
    chords, model = _chords(37), solar_model("8B")
    with backend.use("cpu"):
        solar = mesh.adaptive_mesh(model, mesh.rings(model, 5), columns, 1e-3)
    per_path = np.linspace(1, 2, 37) / 55.5, AU_KM * np.linspace(0.98, 1.02, 37)
    cells = np.column_stack(
        [solar.pieces[:, 0], np.outer(solar.pieces[:, 1], 1 + 1e-3 * np.arange(6))]
    )
    strang = EarthSolver("strang", 1001)
    return {
        "Strang": partial(earth.amplitudes, chords, columns, strang),
        "Strang, summed": partial(earth.path_sum, chords, columns, strang, *per_path),
        "slab": partial(earth.amplitudes, chords, columns, SLAB),
        "slab, summed": partial(earth.path_sum, chords, columns, SLAB, *per_path),
        "CF4": partial(sun.source_sum, solar, columns, 3),
        "SU(2)+1": partial(sun.source_sum, solar, columns, 2),
        "mesh predictor": partial(sun.predictor_error, cells, columns),
    }


def twin_difference(case: Callable[[], Array]) -> float:
    with backend.use("cpu"):
        expected = case()
    with backend.use("gpu"):
        return float(np.abs(case() - expected).max())


def _seconds(call: Callable[[Chords], Array], chords: Chords) -> float:
    call(chords[:1])  # compile
    start_s = time.perf_counter()
    call(chords)
    return time.perf_counter() - start_s


def production_seconds(share: float) -> dict[str, float]:
    """Kernel time for the paper's production workload, with transfers, from a share of it."""
    best, energy_mev = [load().oscillation.best()], energy_grid_mev("8B", ENERGIES)
    chords, columns = _chords(max(round(PATHS * share), 2)), modes(best, energy_mev)

    def through_earth(some: Chords) -> Array:
        ones = np.ones(len(some))
        return earth.path_sum(some, columns, EarthSolver("strang", LAYERS), ones, AU_KM * ones)

    seconds = {"Earth": _seconds(through_earth, chords) * PATHS / len(chords), "Sun": 0.0}
    model = solar_model("8B")
    rings = mesh.rings(model, max(round(RINGS * share), 2))
    for some_mev in np.array_split(energy_mev, 4):
        solar = mesh.adaptive_mesh(model, rings, modes(best, some_mev), 5e-6)
        through_sun = partial(sun.source_sum, modes=modes(best, some_mev), flavours=3)
        seconds["Sun"] += _seconds(through_sun, solar) * RINGS / len(rings)
    return seconds


def doctor(gpu_share: float = 1.0) -> bool:
    """Print the report. False if a GPU kernel disagrees with its twin."""
    cores, reason, healthy = backend.available_cores(), device.why_unusable(), True
    print(f"CPU: {cores} cores")
    if reason:
        print(f"GPU: none usable, as {reason}")
    else:
        print(*(f"GPU {i}: {name}" for i, name in enumerate(device.devices())), sep="\n")
        print(f"\nLargest difference from the CPU kernel (limit {TOLERANCE:g}):")
        for name, case in twin_cases().items():
            difference = twin_difference(case)
            healthy &= difference <= TOLERANCE
            print(f"  {name:16}{difference:9.1e}  {'ok' if difference <= TOLERANCE else 'FAILED'}")
    where = f"the CPU, scaled up from {CPU_SHARE:.0%} of it" if reason else "GPU 0"
    print(f"\nThe paper's production workload on {where}:", flush=True)
    with backend.use("cpu" if reason else "gpu", cores):
        for stage, seconds in production_seconds(CPU_SHARE if reason else gpu_share).items():
            print(f"  {stage:6}{seconds:8.2f} s   (the paper's A100: {PAPER_A100_S[stage]} s)")
    return healthy
