"""How the CPU kernels are compiled, fed and threaded."""

import hashlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding
import numba
import numpy as np
from filelock import FileLock

from solarnu.constants import Array
from solarnu.files.home import private_folder
from solarnu.kernels import backend
from solarnu.kernels.cpu.lanes import WIDTH
from solarnu.progress import progress, slices

T = TypeVar("T")

#: For helpers that only kernels call. They need no Python wrapper, which halves compile time.
inline = numba.njit(
    forceinline=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True
)


@cache
def _cache_path() -> Path:
    """Keyed by the CPU type and by all our source: Numba itself misses edits to helpers.

    It is not in the home folder, as Numba's cache races on NFS.
    """
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    cpu = llvmlite.binding.get_host_cpu_name()
    return private_folder(f"numba-{cpu}-{hashlib.sha256(source).hexdigest()[:12]}")


def kernel(function: Callable[..., None]) -> Callable[..., None]:
    """Compile on first call, cache on the node, and release the GIL while running."""
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_path())
    try:
        compiled = numba.njit(function, nogil=True, cache=True, error_model="numpy")
    finally:
        numba.config.CACHE_DIR = theirs
    lock_file = _cache_path() / f"{function.__name__}.lock"

    @wraps(function)
    def call(*arguments: Any) -> None:
        if not compiled.signatures:
            # Of the jobs that start together, one compiles and the others load.
            with FileLock(lock_file):
                compiled.compile(tuple(numba.typeof(each) for each in arguments))
        compiled(*arguments)

    return call


def padded(modes: Array) -> Array:
    """The modes, with the last repeated to fill the last set of lanes."""
    filler = np.repeat(modes[:, -1:], -modes.shape[1] % WIDTH, axis=1)
    return np.ascontiguousarray(np.concatenate([modes, filler], axis=1), float)


def in_threads(task: Callable[[slice], T], count: int, size: int, label: str) -> Iterator[T]:
    """task(slice) over range(count), in order.

    The slices do not depend on the number of threads, so neither does a sum of the results.
    """
    parts = slices(count, size)
    threads = min(backend.current().threads, len(parts))
    if threads <= 1:
        yield from progress(map(task, parts), len(parts), label)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from progress(pool.map(task, parts), len(parts), label)
    finally:
        pool.shutdown(cancel_futures=True)
