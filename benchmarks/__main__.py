"""`python -m benchmarks [NAME ...]` prints each benchmark as a Markdown table."""

import platform
import subprocess
import sys
from collections.abc import Callable
from functools import partial

import llvmlite.binding
from threadpoolctl import threadpool_limits

from benchmarks import (
    clustering,
    kernels,
    memory,
    new_physics,
    peer,
    proposal,
    scaling,
    wave,
    weights,
    whole_run,
)


def _in_a_new_process(module: str) -> None:
    """For those that take every core, or put a stand-in in CuPy's place."""
    subprocess.run([sys.executable, "-m", f"benchmarks.{module}"], check=True)


BENCHMARKS: dict[str, Callable[[], None]] = {
    "run": whole_run.report,
    "calls": partial(_in_a_new_process, "calls"),
    "weights": weights.report,
    "nsi": partial(_in_a_new_process, "nsi"),
    "models": partial(_in_a_new_process, "models"),
    "mesh": partial(_in_a_new_process, "mesh"),
    "fits": scaling.fits,
    "proposal": proposal.report,
    "kernels": kernels.report,
    "gpu": partial(_in_a_new_process, "gpu"),
    "peer": peer.report,
    "new-physics": new_physics.report,
    "wave": wave.report,
    "clustering": clustering.report,
    "scaling": scaling.report,
    "memory": memory.report,
    "sites": whole_run.more_sites,
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"Unknown benchmark {unknown.pop()}. Choose from: {', '.join(BENCHMARKS)}.")
print(f"CPU {llvmlite.binding.get_host_cpu_name()}, Python {platform.python_version()}", flush=True)
with threadpool_limits(1):
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
