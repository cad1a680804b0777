"""Splits long loops into parts, and logs their progress."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
INTERVAL_S = 20.0
log = logging.getLogger(__name__)


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Yield the items, and log how far the loop is whenever INTERVAL_S has passed."""
    start_s = last_s = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        now_s = time.monotonic()
        if now_s - last_s >= INTERVAL_S and done < total:
            last_s = now_s
            left_s = (now_s - start_s) * (total - done) / done
            log.info("%s: %.0f %% done, about %.0f s left", label, 100 * done / total, left_s)


def slices(count: int, size: int) -> list[slice]:
    """Return slices of at most `size` items that cover range(count)."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def ranges(count: int, size: int) -> list[range]:
    """Return ranges of at most `size` items that cover range(count)."""
    return [range(count)[part] for part in slices(count, size)]


def batches(count: int, size: int, label: str) -> Iterator[slice]:
    """Yield slices of at most `size` items that cover range(count), and log the progress."""
    parts = slices(count, size)
    return progress(parts, len(parts), label)


def work_in_words(core_s: float) -> str:
    """Return an amount of computing to two digits, as in '670 core-hours'."""
    if core_s < 100:
        return f"{core_s:.0f} core-seconds"
    if core_s < 7200:
        return f"{core_s / 60:.0f} core-minutes"
    core_hours = float(f"{core_s / 3600:.2g}")
    return f"{core_hours:,.0f} core-hours"
