"""`python -m benchmarks [NAME ...]` prints each benchmark as a Markdown table."""

import platform
import sys

import llvmlite.binding
from threadpoolctl import threadpool_limits

from benchmarks import clustering, kernels, peer, release, scaling

BENCHMARKS = {
    "run": release.default_run,
    "calls": release.calls,
    "mesh": release.solar_mesh,
    "fits": scaling.fits,
    "kernels": kernels.report,
    "peer": peer.report,
    "clustering": clustering.report,
    "scaling": scaling.report,
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"Unknown benchmark {unknown.pop()}. Choose from: {', '.join(BENCHMARKS)}.")
print(f"CPU {llvmlite.binding.get_host_cpu_name()}, Python {platform.python_version()}")
with threadpool_limits(1):
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
