"""The default run in a new folder, with a cold kernel cache: its time, size and parts, and the
same at ten times the sites."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import table
from solarnu.kernels.backend import available_cores
from solarnu.pipeline.config.load import load

_DONE = re.compile(r"^\[(\w+).*done in ([\d.]+) s, with at most (\d+) MiB$", re.MULTILINE)
_COMMAND = """
import resource, sys, solarnu.cli
code = solarnu.cli.main()
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak // (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(code)
"""


class Run(NamedTuple):
    seconds: float
    size_mb: float
    snakemake_mib: int
    #: (rule, seconds, peak MiB), as text.
    jobs: list[tuple[str, str, str]]

    @property
    def job_mib(self) -> int:
        return max(int(mib) for _, _, mib in self.jobs)


def _run(*arguments: str) -> Run:
    with tempfile.TemporaryDirectory() as name:
        folder, start_s = Path(name), time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", _COMMAND, "run", *arguments],
            cwd=folder,
            env=os.environ | {"SOLARNU_CACHE": str(folder / "cache")},
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - start_s
        if done.returncode:
            sys.exit(done.stderr[-3000:])
        size_mb = sum(path.stat().st_size for path in (folder / "results").rglob("*")) / 1e6
        (log,) = folder.glob("logs/run-*.log")
        jobs = _DONE.findall(log.read_text("utf-8"))
    return Run(seconds, size_mb, int(done.stdout.split()[-1]), jobs)


def _show(title: str, runs: dict[str, Run]) -> None:
    head = ["case", "seconds", "MB of results", "jobs", "peak MiB of a job", "of Snakemake"]
    rows = [
        [name, run.seconds, run.size_mb, len(run.jobs), run.job_mib, run.snakemake_mib]
        for name, run in runs.items()
    ]
    table(title, head, rows)


def more_sites() -> None:
    """The 14 sites, and then each again at nine other longitudes."""
    sites = {}
    for name, site in load().sites.items():
        for turn in range(1, 10):
            longitude_deg = (site.longitude_deg + 180 + 36 * turn) % 360 - 180
            place = {"latitude_deg": site.latitude_deg, "longitude_deg": longitude_deg}
            sites[f"{name}{turn}"] = place
    runs = {"default": _run(), "10 × sites": _run("--config", f"sites={json.dumps(sites)}")}
    _show("The whole run, with a cold kernel cache", runs)


def report(*arguments: str) -> None:
    run = _run(*arguments)
    _show("The default run, with a cold kernel cache", {"default": run})
    parts_s: dict[str, float] = defaultdict(float)
    for rule, job_s, _ in run.jobs:
        parts_s[rule] += float(job_s)
    parts_s["Snakemake, and idle cores"] = available_cores() * run.seconds - sum(parts_s.values())
    longest_first = sorted(parts_s.items(), key=lambda part: -part[1])
    table("Its parts", ["part", "seconds"], longest_first)
