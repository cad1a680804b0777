"""The host's share of the Sun on a GPU, through the tests' stand-in for a device."""

import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import BEST, table
from solarnu.kernels import backend
from solarnu.physics.sun.propagation import mass_fractions
from solarnu.readers.sun.models import solar_model


def report() -> None:
    """The production mesh. Four energies stand for its 2000, which cost only the device more."""
    sys.path.append(str(Path(__file__).parents[1] / "tests/kernels"))
    stand_in: Any = import_module("stand_in")
    sys.modules["cupy"], stand_in.memory_bytes = stand_in, 16 * 2**30
    model = solar_model("8B")
    with backend.use("gpu"):
        mass_fractions(model, [BEST], np.array([8.0]), "cf4", 4, 1e-3, 1)  # compile
        stand_in.launches.clear()
        start_s = time.perf_counter() - stand_in.device_s
        mass_fractions(model, [BEST], np.array([0.1, 4.1, 8.05, 12]), "cf4", 400, 5e-6, 4)
    host_s = time.perf_counter() - stand_in.device_s - start_s
    table(
        "The Sun at 400 rings, through the stand-in for a GPU",
        ["launches", "seconds on the host"],
        [[len(stand_in.launches), host_s]],
    )


if __name__ == "__main__":
    report()
