"""This module chooses where the kernels run: on the CPU or a GPU, and on how many threads."""

import logging
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from solarnu.core.errors import InputError
from solarnu.kernels.cpu_quota import quota_cores

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Backend:
    """The place where kernels run, which is "cpu" or "gpu", and the number of CPU threads."""

    name: str
    threads: int


_current: ContextVar[Backend] = ContextVar("backend")


def current() -> Backend:
    """Return the backend that `use` has set, or else the CPU with one thread."""
    return _current.get(Backend("cpu", 1))


def available_cores() -> int:
    """Return the cores that this process may run on, or its container's CPU quota if that is less.

    A quota of 1.5 cores gives 2, as one thread would leave a third of the quota unused.
    """
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return min(cores, math.ceil(quota_cores() or cores))


def refusal(reason: str) -> InputError:
    """Return the error for a GPU that was asked for, but cannot be used for this reason."""
    return InputError(f"backend: gpu was asked for, but {reason} Or set backend: cpu.")


def resolve(choice: str, gpu_expected: bool = False) -> str:
    """Return 'cpu' or 'gpu' for the `backend` setting. Only 'gpu' and 'auto' look for a device.

    'auto' warns if it takes the CPU where a GPU was asked for, or is known to be there.
    """
    if choice == "cpu":
        return "cpu"
    from solarnu.kernels import gpu_turns
    from solarnu.kernels.cuda.device import why_unusable

    shared = gpu_turns.take()
    reason = shared.why_none if shared and shared.why_none else why_unusable()
    if not reason:
        if choice == "auto":
            log.info("backend auto: using the GPU")
        return "gpu"
    if choice == "gpu":
        raise refusal(reason)
    in_this_run = shared and (shared.usable or shared.left_out)
    from_slurm = os.environ.keys() & {"SLURM_JOB_GPUS", "SLURM_STEP_GPUS"}
    level = logging.WARNING if gpu_expected or in_this_run or from_slurm else logging.INFO
    log.log(level, "backend auto: using the CPU, as %s", reason)
    return "cpu"


@contextmanager
def use(choice: str, threads: int = 1, gpu_expected: bool = False) -> Iterator[Backend]:
    """Run the kernels called inside the block on this backend."""
    token = _current.set(Backend(resolve(choice, gpu_expected), threads))
    try:
        yield current()
    finally:
        _current.reset(token)
