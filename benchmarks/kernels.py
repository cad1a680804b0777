"""The CPU kernels against the core's matrix-multiply rate, two threads, and each other."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.measure import BEST, ENERGY_MEV, STRANG, TOLERANCE, best_seconds, table
from solarnu.core.constants import Array
from solarnu.io.files.datasets import cached
from solarnu.kernels import backend, earth, sun
from solarnu.kernels.arguments import SLAB, Chords, EarthSolver
from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.lithosphere import read_lithosphere
from solarnu.physics.geometry.place import Place
from solarnu.physics.oscillation import modes
from solarnu.physics.sun.rings import as_rings
from solarnu.readers.sun.models import solar_model

MODES = modes([BEST], ENERGY_MEV)
#: Counted in the source, with a fused multiply-add as two.
STRANG_FLOPS = 40
CHORDS = 128
ROUNDS = 10


def summed(chords: Chords, solver: EarthSolver, columns: Array = MODES) -> Array:
    return earth.path_sum(chords, columns, solver, np.ones(len(chords)), None)


def on_two_threads(call: Callable[[], object]) -> None:
    with backend.use("cpu", 2):
        call()


def report() -> None:
    lithosphere = read_lithosphere(cached("litho_data.npz"))
    angles = np.degrees(np.arccos((np.arange(CHORDS) + 0.5) / CHORDS)), np.linspace(-90, 90, CHORDS)
    rows = []
    for model in ("hybrid", "prem"):
        hall = Hall.at(Place(28.15, 101.71), None, model, lithosphere=lithosphere)
        chords, fine = (hall.chords(*angles, each).rounded(each) for each in (TOLERANCE, 1e-8))
        exact = np.abs(earth.amplitudes(fine, MODES, SLAB)) ** 2
        times_s = best_seconds(
            *(partial(summed, chords, each) for each in (STRANG, SLAB)), rounds=3
        )
        for solver, seconds in zip((STRANG, SLAB), times_s, strict=True):
            error = np.abs(earth.contents(chords, MODES, solver) - exact)
            steps = solver.layers or len(chords.pieces) / CHORDS
            each_us = 1e6 * seconds / CHORDS / len(ENERGY_MEV)
            rows.append(
                [
                    model,
                    solver.name,
                    steps,
                    each_us,
                    error.max(),
                    np.median(error),
                    times_s[0] / seconds,
                ]
            )
    head = [
        "Earth",
        "solver",
        "steps",
        "µs per energy and chord",
        "worst error",
        "median error",
        "speed-up",
    ]
    table("The Earth solvers on one core", head, rows)

    model_8b = solar_model("8B")
    solar = sun.adaptive_mesh(as_rings(model_8b, 12), MODES[:, 1000:1016], 5e-6)
    few, many = chords[::2], chords[np.tile(np.arange(CHORDS), 8)]
    automatic = EarthSolver("strang")  # in single precision
    workloads = {
        "Strang layer": (
            partial(summed, few, STRANG, MODES[:, :1024]),
            1024 * len(few) * STRANG.layers,
        ),
        "Strang layer, automatic": (
            partial(summed, few, automatic, MODES[:, -1024:]),
            1024 * few.layers(automatic).sum(),
        ),
        "slab piece": (partial(summed, many, SLAB), len(ENERGY_MEV) * len(many.pieces)),
        "slab piece, in doubles": (
            partial(summed, many.exact(), SLAB),
            len(ENERGY_MEV) * len(many.pieces),
        ),
        "CF4 cell": (partial(sun.source_sum, solar, MODES[:, :64], 3), 64 * len(solar.pieces)),
        "SU(2)+1 cell": (
            partial(sun.source_sum, solar, MODES[:, :512], 2),
            512 * len(solar.pieces),
        ),
    }
    rows = []
    for name, (call, steps) in workloads.items():
        one_s, two_s = best_seconds(call, partial(on_two_threads, call), rounds=ROUNDS)
        rows.append([name, 1e9 * one_s / steps, one_s / two_s])
    table("A step at one energy", ["step", "ns on one core", "speed-up on two threads"], rows)

    call, steps = workloads["Strang layer"]
    square = np.ones((2000, 2000))
    strang_s, matmul_s = best_seconds(call, lambda: square @ square, rounds=ROUNDS)
    ours, theirs = STRANG_FLOPS * steps / strang_s / 1e9, 2 * len(square) ** 3 / matmul_s / 1e9
    table(
        "GFLOP/s on one core",
        ["Strang", "matrix multiply", "ratio"],
        [[ours, theirs, ours / theirs]],
    )
