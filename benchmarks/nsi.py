"""A `Likelihood` call with NSI, beside the same call at an earlier commit, on all cores.

Each version runs in its own process, and the two take turns. Every call has new values of all its
parameters. `python -m benchmarks.nsi FOLDER` takes the earlier version from that checkout.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.measure import EARLIER, ROOT, SOLAR, earlier_checkout, table
from solarnu.core.constants import Array
from solarnu.core.progress import slices

#: A version makes several calls in a row, as a minimiser does, before the other takes its turn.
CALLS, CALLS_IN_A_TURN = 60, 10
#: Takes a call's parameters, and returns χ², the wall time and the CPU time.
Timed = Callable[[dict[str, float]], list[float]]
#: Each parameter of a workload is drawn evenly from its range.
OSCILLATION = {"sin2_theta12": (0.28, 0.34), "dm2_21": (5e-5, 9e-5)}
WORKLOADS: dict[str, dict[str, tuple[float, float]]] = {
    "One diagonal ε": {"eps_up_ee": (-0.2, 0.4)},
    "Four ε, of quarks and electrons": dict.fromkeys(
        ["eps_up_ee", "eps_up_etau", "eps_down_emu", "eps_electron_mutau"], (-0.15, 0.15)
    ),
    "Strong matter": {"eps_up_ee": (0.7, 1.5)},
    "Levels jump in the Sun": {"eps_up_etau": (0.45, 0.55)},
}
#: The jitter is measured around this point, in steps of this share of each parameter.
CENTRE, STEP = {"sin2_theta12": 0.31, "dm2_21": 7.5e-5, "eps_up_etau": 0.1}, 1e-6


@contextmanager
def _version(root: Path) -> Iterator[Timed]:
    """Start a process with the library in this checkout."""
    command = [sys.executable, "-m", "benchmarks.call_server", *SOLAR]
    environment = os.environ | {"PYTHONPATH": str(root / "src")}
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, env=environment, cwd=ROOT
    ) as process:

        def timed(parameters: dict[str, float]) -> list[float]:
            assert process.stdout
            print(parameters, file=process.stdin, flush=True)
            if not (answer := process.stdout.readline()):
                sys.exit(f"The library in {root} failed at {parameters}.")
            return [float(word) for word in answer.split()]

        yield timed


def _in_turns(versions: list[Timed], points: list[dict[str, float]]) -> Array:
    """Return (χ² and wall time and CPU time, version, point)."""
    turns = [
        [[timed(point) for point in points[some]] for timed in versions]
        for some in slices(len(points), CALLS_IN_A_TURN)
    ]
    return np.moveaxis(np.concatenate(turns, axis=1), -1, 0)


def _times(versions: list[Timed]) -> None:
    rng, rows = np.random.default_rng(1), []
    for name, epsilons in WORKLOADS.items():
        ranges = (OSCILLATION | epsilons).items()
        points = [{key: rng.uniform(*ends) for key, ends in ranges} for _ in range(CALLS)]
        chi2, *times_s = _in_turns(versions, points)
        row: list[object] = [name]
        for before_s, now_s in np.median(times_s, axis=-1):
            row += [before_s, now_s, before_s / now_s]
        rows.append([*row, np.ptp(chi2, axis=0).max()])
    head = ["call", f"{EARLIER} (s)", "now (s)", "speed-up", "CPU before", "CPU now", "speed-up"]
    table("A Likelihood of five experiments with NSI", [*head, "χ² differs by"], rows)


def _jitter(versions: list[Timed]) -> None:
    """A smooth χ² has the same second difference at each of these close points."""
    rows = []
    for key, value in CENTRE.items():
        points = [CENTRE | {key: value * (1 + STEP * step)} for step in range(12)]
        chi2, _, _ = _in_turns(versions, points)
        rows.append([key, *np.diff(chi2, 2).std(axis=1)])
    table("The scatter of χ²'s second differences", ["against", EARLIER, "now"], rows)


def report(earlier: Path | None = None) -> None:
    with ExitStack() as stack:
        earlier = earlier or stack.enter_context(earlier_checkout())
        versions = [stack.enter_context(_version(root)) for root in (earlier, ROOT)]
        _times(versions)
        _jitter(versions)


if __name__ == "__main__":
    report(*(Path(each).absolute() for each in sys.argv[1:]))
