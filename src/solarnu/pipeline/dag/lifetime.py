"""A job ends when the Snakemake that started it does, even if that was killed.

Snakemake holds a lock on a temporary file, and the system releases that lock when Snakemake ends.
A thread in each job waits for the lock, and then ends its job.
"""

import atexit
import contextlib
import fcntl
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

_LOCK_FILE = "SOLARNU_RUN_LOCK"


@contextlib.contextmanager
def owning_jobs() -> Iterator[Callable[[], None]]:
    """Make the jobs that start in this block end with it. Yield a function that ends them early."""
    descriptor, path = tempfile.mkstemp(prefix="solarnu-run-")
    atexit.register(Path(path).unlink, missing_ok=True)
    with os.fdopen(descriptor) as file:
        with contextlib.suppress(OSError):  # a disk without locks, which a job then finds too
            fcntl.flock(file, fcntl.LOCK_EX)
        os.environ[_LOCK_FILE] = path
        try:
            yield file.close
        finally:
            del os.environ[_LOCK_FILE]


def end_with_run(tidy_up: Callable[[], None]) -> None:
    """When this job's run has ended, call `tidy_up` and end this process."""

    def wait(path: str) -> None:
        with contextlib.suppress(OSError), Path(path).open() as file:
            fcntl.flock(file, fcntl.LOCK_SH)
            tidy_up()
            os._exit(1)

    if path := os.environ.get(_LOCK_FILE):
        threading.Thread(target=wait, args=[path], daemon=True).start()
