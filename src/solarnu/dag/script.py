"""What a rule's script does around its stage: it logs, and it fails clearly."""

import logging
import pickle
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from solarnu.dag import records
from solarnu.dag.order import Order
from solarnu.errors import InputError

if TYPE_CHECKING:
    from solarnu.dag.job import Job

log = logging.getLogger("solarnu")


@contextmanager
def logged(snakemake: Any, label: str) -> Iterator[None]:
    """Log to the job's file and to the terminal."""
    log.setLevel(logging.INFO)
    log.propagate = False
    for handler in (logging.StreamHandler(), logging.FileHandler(snakemake.log[0], "w", "utf-8")):
        handler.setFormatter(logging.Formatter(f"[{label}] %(levelname)s: %(message)s"))
        log.addHandler(handler)
    start_s = time.monotonic()
    try:
        yield
    except Exception as error:
        log.error("%s", error, exc_info=not isinstance(error, InputError))
        sys.exit(1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mib = peak / (2**20 if sys.platform == "darwin" else 2**10)
    log.info("done in %.1f s, with at most %.0f MiB", time.monotonic() - start_s, peak_mib)


@contextmanager
def running(script: dict[str, Any]) -> Iterator["Job"]:
    """The job of the script whose globals these are."""
    snakemake = script["snakemake"]
    order: Order = snakemake.params.order
    from solarnu.dag.job import opened  # not above, as `fetch` has no use for xarray

    with logged(snakemake, order.label):
        start_s, call = time.monotonic(), pickle.loads(order.call)
        with opened(snakemake, call, order.label) as job:
            yield job
        # By the clock and not by CPU time, so that waiting for a GPU counts.
        core_s = (time.monotonic() - start_s) * snakemake.threads
        tables = {snakemake.input[name] for name in call.files}
        records.note_job(
            records.Work(order.label, snakemake.params.fingerprint, core_s),
            inputs=[Path(file) for file in snakemake.input if file not in tables],
            outputs=[Path(file) for file in snakemake.output],
        )
