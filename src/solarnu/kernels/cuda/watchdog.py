"""This module launches kernels, each briefly enough for a GPU that also drives a display.

Such a GPU has a watchdog, which ends a launch after two seconds or more. Work is counted in
operations on doubles, and cut for the slowest GPUs, which do two in a multiprocessor's cycle.
A GPU with no watchdog gets it in one launch. The result is the same to the last bit.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from solarnu.core.progress import slices
from solarnu.kernels.cuda import device

BLOCK = 128  # at up to 255 registers a thread, two such blocks still fit a multiprocessor
#: What one launch gives a multiprocessor to do: a quarter of a second at 1 GHz.
MOST_OPERATIONS = 500_000_000


@cache
def watched_multiprocessors() -> int | None:
    """Return the GPU's number of multiprocessors if it has a watchdog, and else None."""
    if not device.has_watchdog():
        return None
    return int(device.cupy().cuda.runtime.getDeviceProperties(0)["multiProcessorCount"])


def launch(file: str, name: str, threads: int, *arguments: Any, operations: int) -> None:
    """Start at least that many threads, each of which does at most so many operations.

    Python integers go as the kernels' 64-bit Index.
    """
    typed = [np.int64(x) if isinstance(x, int | np.integer) else x for x in arguments]
    blocks = math.ceil(threads / BLOCK)
    at_once = max(blocks, 1)
    if multiprocessors := watched_multiprocessors():
        at_once = multiprocessors * max(MOST_OPERATIONS // (BLOCK * int(operations)), 1)
    for some in slices(blocks, at_once):
        first_thread = np.int64(some.start * BLOCK)
        device.kernel(file, name)((some.stop - some.start,), (BLOCK,), (first_thread, *typed))
        if multiprocessors:
            # Windows times a whole queue of launches as one.
            device.cupy().cuda.runtime.deviceSynchronize()


def launch_loop(
    file: str, name: str, threads: int, *arguments: Any, turns: int, per_turn: int, outside: int
) -> None:
    """Do as `launch`, for threads that each make up to so many turns of a long loop.

    `per_turn` and `outside` count a thread's operations in one turn, and outside the loop.
    """
    turns = max(int(turns), 1)  # a loop with no turns still has a result to store
    at_once = turns
    if watched_multiprocessors():
        at_once = max((MOST_OPERATIONS // (2 * BLOCK) - outside) // per_turn, 1)
    for some in slices(turns, at_once):
        operations = outside + per_turn * (some.stop - some.start)
        launch(file, name, threads, some.start, some.stop, *arguments, operations=operations)
