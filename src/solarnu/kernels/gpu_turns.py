"""This module lets one job at a time use each GPU of a local run.

The scheduler starts no more of these jobs than there are GPUs, but does not say which is free.
So each GPU has a lock file, which a job holds until its process ends.
"""

import atexit
import json
import logging
import os
import shutil
import tempfile
import time
from functools import cache
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from solarnu.kernels.survey import Survey

_OFFER = "SOLARNU_GPUS"
POLL_S = 0.05
log = logging.getLogger(__name__)


def offer(found: Survey) -> None:
    """Offer these GPUs to the jobs that this process starts from here on."""
    folder = tempfile.mkdtemp(prefix="solarnu-gpus-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ[_OFFER] = json.dumps([folder, found])


@cache  # which also keeps the lock alive
def _first_free(folder: str, gpus: int) -> tuple[int, BaseFileLock]:
    while True:
        for index in range(gpus):
            lock = FileLock(Path(folder, f"{index}.lock"), thread_local=False)
            try:
                lock.acquire(blocking=False)
            except Timeout:
                continue
            return index, lock
        time.sleep(POLL_S)  # the job before us has reported, and is about to end


def take() -> Survey | None:
    """Make a free GPU the only one that CUDA shows this process. Call it before CUDA starts.

    Returns what the run found, or None outside a run that shares GPUs.
    """
    if _OFFER not in os.environ:
        return None
    folder, fields = json.loads(os.environ[_OFFER])
    found = Survey(*fields)
    if found.usable:
        index, _ = _first_free(folder, len(found.usable))
        os.environ["CUDA_VISIBLE_DEVICES"] = found.usable[index]
        log.info("took GPU %s", found.usable[index])
        for name, reason in found.left_out.items():
            log.warning("GPU %s is left out, as %s", name, reason)
    return found
