"""This module spreads work that releases the GIL over the backend's threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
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


def side_by_side(first: Callable[[], T], second: Callable[[], T]) -> tuple[T, T]:
    """Return the results of two kernels, which run at once if the backend has two threads.

    The caller's own thread runs the first. For a millisecond of work, that is much faster to start
    than `in_threads`.
    """
    if backend.current().threads <= 1:
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        return first(), other.result()
