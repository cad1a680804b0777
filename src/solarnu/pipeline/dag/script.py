"""This module gives each rule's script its log, a clear message on failure, and its `Job`."""

import logging
import re
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from solarnu.core.errors import InputError
from solarnu.io.files import disk
from solarnu.pipeline.dag import lifetime
from solarnu.pipeline.dag.order import Order
from solarnu.pipeline.dag.outputs import Outputs

if TYPE_CHECKING:
    from solarnu.pipeline.dag.job import Job

#: How a job's log marks the cause of its failure.
ERROR_MARK = "] ERROR: "
log = logging.getLogger("solarnu")


def _forget_other_pythons() -> None:
    """Snakemake lends its own import path to a job in a conda environment or a container.

    If Snakemake has another version of Python, the compiled packages there would not load.
    """
    own = f"python{sys.version_info.major}.{sys.version_info.minor}"
    for folder in list(sys.path):
        named = re.search(r"/lib(?:64)?/(python3\.\d+)", folder)
        if named and named[1] != own:
            sys.path.remove(folder)


@contextmanager
def logged(snakemake: Any, label: str) -> Iterator[Outputs]:
    """Log to the job's file and the terminal. Yield its `Outputs`, and discard any drafts left."""
    outputs = Outputs(snakemake.output)
    lifetime.end_with_run(outputs.discard_drafts)
    _forget_other_pythons()
    logging.raiseExceptions = False  # or a full disk would print a traceback for each line
    log.setLevel(logging.INFO)
    log.propagate = False
    start_s = time.monotonic()
    try:
        try:
            _log_to(logging.StreamHandler(), label)
            _log_to(logging.FileHandler(snakemake.log[0], "w", "utf-8"), label)
            yield outputs
        finally:
            outputs.discard_drafts()
    except KeyboardInterrupt:
        sys.exit(1)
    except Exception as error:
        of_disk = disk.explain(error, outputs.paths[0].parent)
        log.error("%s", of_disk or error, exc_info=not (of_disk or isinstance(error, InputError)))
        sys.exit(1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mib = peak / (2**20 if sys.platform == "darwin" else 2**10)
    log.info("done in %.1f s, with at most %.0f MiB", time.monotonic() - start_s, peak_mib)


def _log_to(handler: logging.Handler, label: str) -> None:
    handler.setFormatter(logging.Formatter(f"[{label}] %(levelname)s: %(message)s"))
    log.addHandler(handler)


def cause_in(log_file: Path) -> str | None:
    """Return what a failed job wrote of the cause in its log, if it got that far."""
    try:
        text = log_file.read_text("utf-8", errors="replace")
    except OSError:
        return None
    before, mark, cause = text.partition(ERROR_MARK)
    label = before.rpartition("\n")[2]
    return f"{label}{mark}{cause.strip()}" if mark else None


@contextmanager
def running(script: dict[str, Any]) -> Iterator["Job"]:
    """Yield the `Job` of the script whose globals these are. Publish its outputs if it succeeds."""
    snakemake = script["snakemake"]
    order: Order = snakemake.params.solarnu_order
    with logged(snakemake, order.label) as outputs:
        from solarnu.pipeline.dag.job import opened  # not above, as `fetch` has no use for xarray

        with opened(snakemake, order, outputs) as job:
            yield job
