"""`python workloads.py NAME ...` prints each one's figures. `release` runs it on both versions."""

import sys
import time
import timeit
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

import solarnu

IS_RELEASE = solarnu.__version__ == "0.1.0"
FASTEST = {
    "sun": {"solver": "adiabatic"},
    "earth": {"solver": "slab", "cross_checks": False},
    "uncertainty": {"samples": 0},
}


def least_s(call: Callable[[], object], calls: int = 1) -> float:
    call()
    return min(timeit.repeat(call, number=calls, repeat=7)) / calls


def grid_s(energies: int, angles: int, calls: int = 1) -> float:
    axes = np.linspace(1, 16, energies), np.linspace(0, 89, angles)
    return least_s(lambda: solarnu.earth_transition(*axes), calls)


def slab() -> float:
    """On one core, summed over paths as the workflow does it."""
    from solarnu.geometry.place import Place
    from solarnu.kernels import earth
    from solarnu.kernels.arguments import SLAB
    from solarnu.oscillation import Oscillation, modes

    home = import_module("solarnu.stages.chords")
    hall = (home.Detector if IS_RELEASE else home.Hall).at(Place(0, 0), None, "prem")
    nadir_deg, ones = np.degrees(np.arccos(np.linspace(0.01, 1, 512))), np.ones(512)
    chords = hall.chords(nadir_deg, 0 * nadir_deg, 5e-5)
    chords, vacuum_km = (chords, ones) if IS_RELEASE else (chords.rounded(5e-5), None)
    columns = modes([Oscillation(0.308, 0.022, 7.5e-5, 2.44e-3)], np.linspace(0.1, 16, 2048))
    return least_s(lambda: earth.path_sum(chords, columns, SLAB, ones, vacuum_km)) / 512 / 2048


def predict_loop() -> float:
    splittings = iter(np.linspace(5e-5, 9e-5, 100))
    return least_s(
        lambda: solarnu.predict(
            "Kamioka", oscillation={"normal": {"dm2_21": next(splittings)}}, **FASTEST
        )
    )


def model_s(count: int | None) -> float:
    model, rng = solarnu.Model("Kamioka"), np.random.default_rng(1)

    def call() -> None:  # at new parameters each time
        model(sin2_theta12=rng.uniform(0.2, 0.45, count), dm2_21=rng.uniform(2e-5, 2e-4, count))

    return least_s(call) / count**2 if count else least_s(call, 20)


def gpu_sun() -> str:
    """The production mesh. Four energies stand for its 2000, which cost only the device more."""
    from solarnu.config.load import load
    from solarnu.kernels import backend
    from solarnu.sun.propagation import density_matrix

    stand_in: Any = import_module("stand_in")
    sys.modules["cupy"], stand_in.memory_bytes = stand_in, 16 * 2**30
    arguments = ("8B", "builtin") if IS_RELEASE else ("8B",)
    model, best = (
        import_module("solarnu.sun.models").solar_model(*arguments),
        [load().oscillation.best()],
    )
    with backend.use("gpu"):
        density_matrix(model, best, np.array([8.0]), "cf4", 4, 1e-3, 1)  # compile
        stand_in.launches.clear()
        start_s = time.perf_counter() - stand_in.device_s
        density_matrix(model, best, np.array([0.1, 4.1, 8.05, 12]), "cf4", 400, 5e-6, 4)
    return f"{len(stand_in.launches)} {time.perf_counter() - stand_in.device_s - start_s}"


WORKLOADS: dict[str, Callable[[], object]] = {
    "one_transition": lambda: least_s(lambda: solarnu.earth_transition(10, 60), 20),
    "one_survival": lambda: least_s(lambda: solarnu.survival(10), 20),
    "one_survival_at_night": lambda: least_s(lambda: solarnu.survival(10, nadir_deg=60), 20),
    "small_grid": lambda: grid_s(128, 64, 10),
    "large_grid": lambda: grid_s(2000, 1000),
    "slab": slab,
    "predict_loop": predict_loop,
    "model_scan": lambda: model_s(100),
    "model_call": lambda: model_s(None),
    "gpu_sun": gpu_sun,
}

if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(WORKLOADS[name]())
