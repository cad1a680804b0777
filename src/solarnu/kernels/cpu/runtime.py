"""This module compiles and caches the CPU kernels, and lays out their arrays."""

import hashlib
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from filelock import FileLock

from solarnu.core import constants
from solarnu.core.constants import Array
from solarnu.io.files.home import private_folder
from solarnu.kernels import arguments
from solarnu.kernels.cpu.lanes import WIDTH

_LINE_BYTES = 64

#: For helpers that only kernels call. They need no Python wrapper, which halves compile time.
inline = numba.njit(
    forceinline=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True
)


@cache
def _cache_path() -> Path:
    """Keyed by the CPU type and by all our source: Numba itself misses edits to helpers.

    It is not in the home folder, as Numba's cache races on NFS.
    """
    files = [
        *Path(__file__).parent.glob("*.py"),
        Path(arguments.__file__),
        Path(constants.__file__),
    ]
    source = b"".join(path.read_bytes() for path in sorted(files))
    cpu = llvmlite.binding.get_host_cpu_name()
    return private_folder(f"numba-{cpu}-{hashlib.sha256(source).hexdigest()[:12]}")


def kernel(function: Callable[..., None]) -> Callable[..., None]:
    """Make a kernel: it compiles on first call, is cached on the node, and releases the GIL."""
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_path())
    try:
        compiled = numba.njit(
            function, nogil=True, cache=True, error_model="numpy", no_cfunc_wrapper=True
        )
    finally:
        numba.config.CACHE_DIR = theirs
    compile_or_load = compiled.compile

    def in_turn(signature: Any) -> Any:
        """Of the jobs that start together, one compiles and the others load."""
        with FileLock(_cache_path() / f"{function.__name__}.lock"):
            try:
                return compile_or_load(signature)
            except Exception:  # a damaged cache can raise anything, and a true fault does so again
                compiled._cache.flush()
                return compile_or_load(signature)

    compiled.compile = in_turn  # Numba calls this when it meets new types of arguments
    return compiled


def lane_count(dtype: Any) -> int:
    """Return how many numbers of this type fill a set of lanes."""
    return 8 * WIDTH // np.dtype(dtype).itemsize


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Return an empty array that starts on a cache line.

    Lanes that straddle two are slow to store.
    """
    room = np.empty(math.prod(shape) * dtype.itemsize + _LINE_BYTES, np.uint8)
    return np.ndarray(shape, dtype, room, -room.ctypes.data % _LINE_BYTES)


def padded(modes: Array, dtype: Any = np.float64) -> Array:
    """Return the modes, with the last repeated to fill the last set of lanes."""
    count = modes.shape[1]
    lanes = np.empty((5, count + -count % lane_count(dtype)), dtype)
    lanes[:, :count], lanes[:, count:] = modes, modes[:, -1:]
    return lanes
