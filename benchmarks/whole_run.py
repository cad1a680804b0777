"""The default run in a new folder, with a cold kernel cache: its time, size and parts."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from benchmarks.measure import table
from solarnu.kernels.backend import available_cores

_DONE = re.compile(r"^\[(\w+).*done in ([\d.]+) s, with at most (\d+) MiB$", re.MULTILINE)
_COMMAND = "import sys, solarnu.cli; sys.exit(solarnu.cli.main())"


def _run_s(folder: Path, arguments: tuple[str, ...]) -> float:
    start_s = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _COMMAND, "run", *arguments],
        cwd=folder,
        env=os.environ | {"SOLARNU_CACHE": str(folder / "cache")},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    return time.perf_counter() - start_s


def report(*arguments: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seconds = _run_s(folder, arguments)
        size_mb = sum(path.stat().st_size for path in (folder / "results").rglob("*")) / 1e6
        (log,) = folder.glob("logs/run-*.log")
        jobs = _DONE.findall(log.read_text("utf-8"))
    peak_mib = max(int(mib) for _, _, mib in jobs)
    table(
        "The default run, with a cold kernel cache",
        ["seconds", "MB of results", "jobs", "peak MiB of a job"],
        [[seconds, size_mb, len(jobs), peak_mib]],
    )
    parts_s: dict[str, float] = defaultdict(float)
    for rule, job_s, _ in jobs:
        parts_s[rule] += float(job_s)
    parts_s["Snakemake, and idle cores"] = available_cores() * seconds - sum(parts_s.values())
    longest_first = sorted(parts_s.items(), key=lambda part: -part[1])
    table("Its parts", ["part", "seconds"], longest_first)
