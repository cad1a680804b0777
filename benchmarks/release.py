"""Today's code against commit f6791cf, in turn, with the same Python and packages."""

import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from benchmarks.measure import table

RELEASE = "f6791cf"
ROOT = Path(__file__).parents[1]
WORKLOADS = Path(__file__).with_name("workloads.py")
#: (what is timed, the release's workload, today's). Each prints seconds.
PAIRS = [
    ("earth_transition, one point", "one_transition", "one_transition"),
    ("survival by day, one point", "one_transition", "one_survival"),
    ("survival at a nadir angle, one point", "one_transition", "one_survival_at_night"),
    ("earth_transition, 128 × 64", "small_grid", "small_grid"),
    ("earth_transition, 2000 × 1000", "large_grid", "large_grid"),
    ("slab solver, one energy and chord", "slab", "slab"),
    ("a point of a 100 × 100 scan", "predict_loop", "model_scan"),
    ("a single call of Model", "predict_loop", "model_call"),
]


def _checked_out(folder: Path) -> Path:
    archive = folder / "release.tar"
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=ROOT, check=True)
    with tarfile.open(archive) as tar:
        tar.extractall(folder / "release", filter="data")
    return folder / "release"


def _python(root: Path, folder: Path, *arguments: str | Path) -> str:
    """In that folder, with a kernel cache that starts cold there."""
    folder.mkdir(exist_ok=True)
    paths = {
        "PYTHONPATH": f"{root / 'src'}:{ROOT / 'tests/kernels'}",
        "SOLARNU_CACHE": str(folder / "cache"),
    }
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | paths, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    return done.stdout


def _default_run(root: Path, folder: Path) -> list[float]:
    start_s = time.perf_counter()
    _python(root, folder, "-c", "import sys, solarnu.cli; sys.exit(solarnu.cli.main(['run']))")
    seconds = time.perf_counter() - start_s
    return [seconds, sum(path.stat().st_size for path in (folder / "results").rglob("*")) / 1e6]


def _compare(title: str, names: list[str], before: list[float], now: list[float]) -> None:
    rows = [[name, a, b, f"{a / b:,.1f}"] for name, a, b in zip(names, before, now, strict=True)]
    table(title, ["", RELEASE, "today", "ratio"], rows)


def default_run() -> None:
    with tempfile.TemporaryDirectory() as name:
        roots = _checked_out(folder := Path(name)), ROOT
        results = [_default_run(root, folder / str(i)) for i, root in enumerate(roots)]
    _compare("The default run, with a cold kernel cache", ["seconds", "MB of results"], *results)


def calls() -> None:
    with tempfile.TemporaryDirectory() as name:
        roots, times_s = (_checked_out(folder := Path(name)), ROOT), []
        for index, root in enumerate(roots):
            wanted = [pair[1 + index] for pair in PAIRS]
            printed = _python(root, folder / str(index), WORKLOADS, *dict.fromkeys(wanted))
            found = dict(zip(dict.fromkeys(wanted), map(float, printed.split()), strict=True))
            times_s.append([found[each] for each in wanted])
    _compare("Warm calls, in seconds", [pair[0] for pair in PAIRS], *times_s)


def solar_mesh() -> None:
    with tempfile.TemporaryDirectory() as name:
        roots = _checked_out(folder := Path(name)), ROOT
        results = [
            list(map(float, _python(root, folder / "0", WORKLOADS, "gpu_sun").split()))
            for root in roots
        ]
    _compare(
        "The Sun at 400 rings, through the stand-in for a GPU",
        ["launches", "seconds on the host"],
        *results,
    )
