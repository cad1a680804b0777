"""`python -m benchmarks.one_job FILE` runs the pickled jobs in the file, as a cluster would.

Each job reads its inputs from netCDF files and writes its result to one. The last line printed is
the process's peak memory in MB and its CPU time in seconds.
"""

import pickle
import re
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from solarnu.pipeline.dag.step import Call


class Job(NamedTuple):
    call: Call
    label: str
    inputs: dict[str, Path | list[Path]]
    output: Path


def _run(job: Job) -> None:
    from solarnu.io.files import datasets, netcdf
    from solarnu.pipeline.dag.execution import executing

    inputs: dict[str, Any] = {
        name: list(map(netcdf.read, each)) if isinstance(each, list) else netcdf.read(each)
        for name, each in job.inputs.items()
    }
    files = {
        name: datasets.cached(file) if isinstance(file, str) else file
        for name, file in job.call.files.items()
    }
    with executing(job.call, job.label, files, inputs, threads=1) as execution:
        result = job.call.function(**execution.arguments)
        if hasattr(result, "data_vars"):  # and not figures
            netcdf.write(execution.stamped(result), job.output)


def _peak_mb() -> float:
    """From Linux. `ru_maxrss` would include the process that started this one."""
    status = Path("/proc/self/status").read_text()
    (peak_kib,) = re.findall(r"VmHWM:\s*(\d+)", status)
    return int(peak_kib) / 1024


if __name__ == "__main__":
    for each in pickle.loads(Path(sys.argv[1]).read_bytes()):
        _run(each)
    print(_peak_mb(), time.process_time())
