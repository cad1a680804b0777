"""This module spreads work that releases the GIL over the backend's threads."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from typing import TypeVar

from solarnu.core.progress import progress, slices
from solarnu.kernels import backend

T = TypeVar("T")


def in_threads(task: Callable[[slice], T], count: int, size: int, label: str) -> Iterator[T]:
    """Yield task(slice) for the slices of this size that cover range(count), in order.

    The slices do not depend on the number of threads, so neither does a sum of the results.
    """
    parts = slices(count, size)
    threads = min(backend.current().threads, len(parts))
    if threads <= 1:
        yield from map(task, parts if len(parts) < 2 else progress(parts, len(parts), label))
        return
    context = copy_context()

    def on_one_thread(part: slice) -> T:
        with backend.use("cpu"):
            return task(part)

    def in_callers_context(part: slice) -> T:
        """So that a worker's warnings are recorded with those of the work that it belongs to."""
        return context.copy().run(on_one_thread, part)

    pool = ThreadPoolExecutor(threads)
    try:
        yield from progress(pool.map(in_callers_context, parts), len(parts), label)
    finally:
        pool.shutdown(cancel_futures=True)


@cache
def _second_thread(process_id: int) -> ThreadPoolExecutor:
    """Return a thread that waits for work. A forked process has another id, and so gets its own."""
    return ThreadPoolExecutor(1)


def side_by_side(first: Callable[[], T], second: Callable[[], T]) -> tuple[T, T]:
    """Return the results of two kernels, which run at once if the backend has two threads.

    It starts no new thread, so it suits a millisecond of work, where `in_threads` does not.
    """
    if backend.current().threads <= 1:
        return first(), second()
    other = _second_thread(os.getpid()).submit(second)
    return first(), other.result()
