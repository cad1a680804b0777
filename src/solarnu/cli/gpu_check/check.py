"""`solarnu gpu-check` chooses a GPU, runs each part on it, and keeps the report up to date."""

import os
import sys
import tempfile
import time
from pathlib import Path

from solarnu.cli.gpu_check.process import run_part, stop_on_signals
from solarnu.cli.gpu_check.report import FAILED, PASSED, UNFINISHED, Outcome, Report
from solarnu.kernels.survey import survey

SEARCH = "The search for a GPU"
#: Each part's title, and its function in `parts`.
PARTS = {
    "The doctor's checks": "doctors_checks",
    "The GPU tests": "gpu_tests",
    "The default table on the GPU and the CPU": "default_table",
    "The paper's two workloads": "workloads",
}
#: These could send the table's jobs to a cluster, or leave out some of the tests.
_IGNORED_VARIABLES = "SNAKEMAKE_PROFILE", "PYTEST_ADDOPTS"


def _chosen_gpu(report: Report) -> str | None:
    """Return the name of the first GPU that can run a kernel, and report the search."""
    report.record(SEARCH, Outcome(UNFINISHED))
    start_s = time.monotonic()
    found = survey([sys.executable])
    seconds = time.monotonic() - start_s
    if found.why_none:
        outcome = Outcome(FAILED, f"There is no usable GPU, as {found.why_none}", seconds)
    else:
        lines = [*found.lines(), f"The check uses GPU {found.usable[0]}, which it calls GPU 0."]
        outcome = Outcome(PASSED, "\n".join(lines), seconds)
    report.record(SEARCH, outcome)
    print(outcome.output, flush=True)
    return found.usable[0] if found.usable else None


def _run_parts(report: Report, gpu: str, limit_min: float, is_small: bool) -> None:
    """Run every part, even after one fails, as the others' results may help to find the cause."""
    environment = {key: text for key, text in os.environ.items() if key not in _IGNORED_VARIABLES}
    environment |= {"CUDA_VISIBLE_DEVICES": gpu, "PYTHONUTF8": "1"}
    # These two keep the output that comes before a crash, and say where the crash was.
    environment |= {"PYTHONUNBUFFERED": "1", "PYTHONFAULTHANDLER": "1"}
    for title, function in PARTS.items():
        print(f"\n== {title}", flush=True)
        report.record(title, Outcome(UNFINISHED))
        with tempfile.TemporaryDirectory(
            prefix="solarnu-gpu-check-", ignore_cleanup_errors=True
        ) as scratch:
            command = [sys.executable, "-P", "-m", "solarnu.cli.gpu_check.parts"]
            command += [function, scratch, "small" if is_small else "full"]
            outcome = run_part(command, environment, limit_min)
        report.record(title, outcome)
        print(outcome.output, flush=True)
        if outcome.status == UNFINISHED:
            return


def check(report_path: Path | None, limit_min: float, is_small: bool) -> bool:
    """Run the check, and return whether every part has passed.

    This process never holds the GPU, which may be exclusive.
    """
    stop_on_signals()
    report = Report(report_path, [SEARCH, *PARTS], is_small)
    try:
        if gpu := _chosen_gpu(report):
            _run_parts(report, gpu, limit_min, is_small)
    except KeyboardInterrupt:
        print("The check was interrupted.")
    print(f"\n{report.summary()}\nThe report is {report.path}. Please send it to us.")
    return report.passes
