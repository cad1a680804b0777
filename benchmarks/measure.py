"""Timing, shared workloads and printing."""

import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.arguments import Chords, EarthSolver
from solarnu.physics.earth.hall import Hall
from solarnu.physics.geometry.place import Place
from solarnu.pipeline.config.load import load

ROOT, EARLIER = Path(__file__).parents[1], "3f1bf31"
BEST = load().oscillation.best()
STRANG = EarthSolver("strang", 8000)
ENERGY_MEV = np.linspace(0.1, 16, 2000)
TOLERANCE = 5e-5
SOLAR = ["SNO", "SK-IV", "Borexino", "chlorine", "gallium"]


def best_seconds(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least time of each call. They take turns, so a busy machine slows them alike."""
    times_s = np.empty((rounds + 1, len(calls)))
    for turn, which in np.ndindex(times_s.shape):
        start_s = time.perf_counter()
        calls[which]()
        times_s[turn, which] = time.perf_counter() - start_s
    return list(times_s[1:].min(axis=0))


@contextmanager
def earlier_checkout() -> Iterator[Path]:
    """Yield a folder with the files of the commit EARLIER."""
    with tempfile.TemporaryDirectory() as folder:
        files = subprocess.check_output(["git", "archive", EARLIER], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
        yield Path(folder)


def prem_chords(nadir_deg: Array, tolerance: float = TOLERANCE) -> Chords:
    return Hall.at(Place(0, 0), None, "prem").chords(nadir_deg, 0 * nadir_deg, tolerance)


def table(title: str, head: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    cells = [
        list(head),
        *([f"{x:.3g}" if isinstance(x, float) else str(x) for x in row] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    print(f"\n## {title}\n")
    for row in cells:
        print("| " + " | ".join(map(str.ljust, row, widths)) + " |", flush=True)
