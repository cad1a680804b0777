"""Finding a GPU, compiling for it, and fitting work into its memory."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from solarnu.constants import Array
from solarnu.errors import InputError
from solarnu.files.home import secure_cupy_cache
from solarnu.progress import progress

BLOCK = 128  # at up to 255 registers a thread, two such blocks still fit a multiprocessor
OPTIONS = ("--std=c++17",)
#: The share of free memory that one chunk may take. The rest is slack for the memory pool.
MEMORY_SHARE = 0.5
OLDEST_FOR_CUDA_13 = (7, 5)  # Turing. A V100 is 7.0, and a P100 is 6.0
_PROBE = 'extern "C" __global__ void probe(double* x) { x[0] = 1; }'


@cache
def cupy() -> ModuleType:
    """CuPy, with its kernel cache moved out of a home folder that may be read-only."""
    secure_cupy_cache()
    import cupy as module

    return module


def _first_line(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")


def _too_old_for_cuda(runtime: Any) -> str | None:
    """nvidia-smi shows the driver's CUDA version, which may be 13 on such a GPU too."""
    gpu = runtime.getDeviceProperties(0)
    if runtime.runtimeGetVersion() < 13_000 or (gpu["major"], gpu["minor"]) >= OLDEST_FOR_CUDA_13:
        return None
    return (
        f"CUDA 13 cannot compile for the {gpu['name'].decode()} (sm_{gpu['major']}{gpu['minor']}). "
        "Uninstall cupy-cuda13x, and install solarnu with the extra [cuda12]."
    )


@cache
def why_unusable() -> str | None:
    """A sentence or two on why no kernel can run here and what to do, or None if one just did."""
    try:
        cp = cupy()
    except ImportError as error:
        if error.name == "cupy":
            return "CuPy is not installed. Install solarnu with the extra [cuda12] or [cuda13]."
        return f"CuPy does not load ({_first_line(error)}). Match its extra to the CUDA driver."
    # CuPy's errors share no base class below Exception.
    try:
        if cp.cuda.runtime.getDeviceCount() == 0:
            raise RuntimeError("no device")
    except Exception as error:
        return f"CUDA finds no GPU ({_first_line(error)}). Run on a GPU node; see nvidia-smi."
    if reason := _too_old_for_cuda(cp.cuda.runtime):
        return reason
    try:
        flag = cp.zeros(1, np.float64)
        cp.RawKernel(_PROBE, "probe", options=OPTIONS)((1,), (1,), (flag,))
        if cp.asnumpy(flag)[0] != 1:
            raise RuntimeError("wrong result")
    except Exception as error:
        return f"a test kernel failed ({_first_line(error)}). Check that NVRTC is installed."
    return None


def devices() -> list[str]:
    runtime = cupy().cuda.runtime
    return [
        f"{each['name'].decode()}, sm_{each['major']}{each['minor']}, "
        f"{each['totalGlobalMem'] / 2**30:.0f} GiB"
        for each in map(runtime.getDeviceProperties, range(runtime.getDeviceCount()))
    ]


def source(file: str) -> str:
    """One text with no #include, so that CuPy's cache sees every change."""
    return "".join(Path(__file__).with_name(name).read_text() for name in ("common.cuh", file))


@cache
def _kernel(file: str, name: str) -> Any:
    return cupy().RawKernel(source(file), name, options=OPTIONS)


def launch(file: str, name: str, threads: int, *arguments: Any) -> None:
    """Start at least that many threads. Python integers go as the kernels' 64-bit Index."""
    typed = tuple(np.int64(x) if isinstance(x, int | np.integer) else x for x in arguments)
    if threads:
        _kernel(file, name)(((threads + BLOCK - 1) // BLOCK,), (BLOCK,), typed)


def upload(array: Array, dtype: type = np.float64) -> Any:
    """A kernel takes a bare pointer, so it needs C order and exactly its own type."""
    return cupy().asarray(np.ascontiguousarray(array, dtype))


def room_bytes() -> float:
    cp = cupy()
    cp.get_default_memory_pool().free_all_blocks()
    return float(MEMORY_SHARE * cp.cuda.runtime.memGetInfo()[0])


def chunks(bytes_each: Array, label: str) -> Iterator[slice]:
    """Consecutive slices of the items, each within the memory that is free now."""
    room = room_bytes()
    if bytes_each.max(initial=0) > room:
        raise InputError(
            f"The GPU has {room / 2**20:.3g} MiB to spare, too little for one chord. "
            "Free the device, or lower uncertainty.batch_size or energy_points."
        )
    so_far, slices, start = np.concatenate([[0], np.cumsum(bytes_each)]), [], 0
    while start < len(bytes_each):
        slices.append(slice(start, int(np.searchsorted(so_far, so_far[start] + room, "right")) - 1))
        start = slices[-1].stop
    return progress(slices, len(slices), label)
