"""What a rule's script does around the library: logging, reading inputs, and failing clearly."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from solarnu.dag.execution import execute, label_of
from solarnu.errors import InputError
from solarnu.files import netcdf

log = logging.getLogger("solarnu")


@contextmanager
def logged(job: Any) -> Iterator[Any]:
    """Log to the job's file and to the terminal. `job` is the script's `snakemake` object."""
    label = label_of(job.rule, dict(job.wildcards.items()))
    log.setLevel(logging.INFO)
    log.propagate = False
    for handler in (logging.StreamHandler(), logging.FileHandler(job.log[0], "w", "utf-8")):
        handler.setFormatter(logging.Formatter(f"[{label}] %(levelname)s: %(message)s"))
        log.addHandler(handler)
    try:
        yield job
    except Exception as error:
        log.error("%s", error, exc_info=not isinstance(error, InputError))
        sys.exit(1)


def run(job: Any) -> Any:
    """Execute the rule's call on its inputs."""
    call, given = job.params.call, dict(job.input.items())
    files = {name: Path(given.pop(name)) for name in call.files}
    inputs = {
        name: netcdf.read(Path(each))
        if isinstance(each, str)
        else [netcdf.read(Path(p)) for p in each]
        for name, each in given.items()
    }
    label = label_of(job.rule, dict(job.wildcards.items()))
    return execute(call, label, files, inputs, job.threads)
