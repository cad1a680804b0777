"""Where the kernels run: the backend and the number of CPU threads."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from solarnu.errors import InputError

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Backend:
    name: str
    threads: int


_current: ContextVar[Backend] = ContextVar("backend")


def current() -> Backend:
    return _current.get(Backend("cpu", 1))


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def resolve(choice: str) -> str:
    """'cpu' or 'gpu', from the `backend` setting. Only 'gpu' and 'auto' look for a device."""
    if choice == "cpu":
        return "cpu"
    from solarnu.kernels.cuda.device import why_unusable

    reason = why_unusable()
    if reason and choice == "gpu":
        raise InputError(f"backend: gpu was asked for, but {reason} Or set backend: cpu.")
    wasted = reason and os.environ.keys() & {"SLURM_JOB_GPUS", "SLURM_STEP_GPUS"}
    chosen = f"the CPU, as {reason}" if reason else "the GPU"
    log.log(logging.WARNING if wasted else logging.INFO, "backend auto: using %s", chosen)
    return "cpu" if reason else "gpu"


@contextmanager
def use(choice: str, threads: int = 1) -> Iterator[Backend]:
    """Run the kernels called inside the block on this backend."""
    token = _current.set(Backend(resolve(choice), threads))
    try:
        yield current()
    finally:
        _current.reset(token)
