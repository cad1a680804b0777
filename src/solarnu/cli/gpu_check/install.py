"""This first step of `make gpu-check` looks for NVIDIA's driver, and installs CuPy and pytest.

This runs in an empty environment, so it and the modules that it imports need only Python itself.
It writes a report only if it fails. Otherwise `solarnu gpu-check` comes next, and writes one.
"""

import ctypes
import os
import sys
from argparse import ArgumentParser
from importlib.util import find_spec

from solarnu.cli.gpu_check.options import DEFAULT_LIMIT_MIN, add_gpu_check_options
from solarnu.cli.gpu_check.process import run_part, stop_on_signals
from solarnu.cli.gpu_check.report import FAILED, PASSED, Outcome, Report
from solarnu.core.errors import InputError

TITLE = "The driver and the installation"
_ADVICE = "Run `make gpu-check` where nvidia-smi lists a GPU. On a cluster, use `srun --gpus=1`."


def _why_no_driver() -> str | None:
    try:
        driver = ctypes.CDLL("libcuda.so.1")
    except OSError as error:
        return f"NVIDIA's driver does not load ({error})"
    status = driver.cuInit(0)  # this fails if there is no device, and holds none
    return f"NVIDIA's driver finds none (cuInit gave the error {status})" if status else None


def _installed(targets: list[str], limit_min: float) -> Outcome:
    # Where CuPy is installed already, the check itself says more exactly why it finds no GPU.
    if not find_spec("cupy") and (reason := _why_no_driver()):
        return Outcome(FAILED, f"There is no usable GPU, as {reason}.\n{_ADVICE}")
    print("Installing CuPy and pytest, unless .venv has them. That may take a few minutes.")
    return run_part(["make", "--no-print-directory", *targets], os.environ, limit_min)


def main() -> int:
    """Install what the check needs, and return the exit status."""
    parser = ArgumentParser(prog="make gpu-check")
    parser.add_argument("--targets", nargs=2, required=True, help="make's, for CuPy and pytest")
    add_gpu_check_options(parser)
    args = parser.parse_args()
    stop_on_signals()
    outcome = _installed(args.targets, max(args.limit_min, DEFAULT_LIMIT_MIN))
    if outcome.status == PASSED:
        return 0
    print(outcome.output)
    report = Report(args.report, [TITLE])
    report.record(TITLE, outcome)
    print(f"The report is {report.path}.")
    return 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        sys.exit(f"Error: {error}")
