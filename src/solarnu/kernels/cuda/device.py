"""This module finds a GPU, and compiles kernels for it."""

import os
import time
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from solarnu.core.constants import Array
from solarnu.io.files.home import secure_cupy_cache

OPTIONS = ("--std=c++17",)
OLDEST_FOR_CUDA_13 = (7, 5)  # Turing. A V100 is 7.0, and a P100 is 6.0
#: A device that is busy or full is tried again after each of these. The job before us may still
#: be closing it.
PAUSES_S = (0.1, 0.2, 0.4, 0.8, 1.5, 2.0)
#: The runtime and the driver number these two errors alike.
_NO_MEMORY, _UNAVAILABLE = 2, 46
_PROBE = 'extern "C" __global__ void probe(double* x) { x[0] = 1; }'


@cache
def cupy() -> ModuleType:
    """Return CuPy, with its kernel cache moved out of a home folder that may be read-only."""
    secure_cupy_cache()
    import cupy as module

    return module


def is_out_of_memory(error: Exception) -> bool:
    """Return whether an error says that the GPU's memory is full.

    CuPy's allocator raises a MemoryError. Loading or starting a kernel gives a CUDA status.
    """
    return isinstance(error, MemoryError) or getattr(error, "status", None) == _NO_MEMORY


def _cause(error: Exception) -> str:
    """In one line. CuPy's ImportError is a page of advice, which ends with the cause."""
    text = str(error).rpartition("Original error:")[2]
    lines = [line.strip() for line in text.splitlines() if line.strip("= ")]
    return lines[0].rstrip(".") if lines else type(error).__name__


def _too_old_for_cuda(runtime: Any) -> str | None:
    """nvidia-smi shows the driver's CUDA version, which may be 13 on such a GPU too."""
    gpu = runtime.getDeviceProperties(0)
    if runtime.runtimeGetVersion() < 13_000 or (gpu["major"], gpu["minor"]) >= OLDEST_FOR_CUDA_13:
        return None
    return (
        f"CUDA 13 cannot compile for the {gpu['name'].decode()} (sm_{gpu['major']}{gpu['minor']}). "
        "Uninstall cupy-cuda13x, and install solarnu with the extra [cuda12]."
    )


def _why_no_kernel_runs(cp: ModuleType) -> str | None:
    for pause_s in (0, *PAUSES_S):
        time.sleep(pause_s)
        try:
            flag = cp.zeros(1, np.float64)
            cp.RawKernel(_PROBE, "probe", options=OPTIONS)((1,), (1,), (flag,))
            if cp.asnumpy(flag)[0] != 1:
                raise RuntimeError("wrong result")
            return None
        except Exception as error:
            if getattr(error, "status", None) == _UNAVAILABLE:
                trouble = "another process has the GPU to itself"
            elif is_out_of_memory(error):
                trouble = "other processes hold all of the GPU's memory"
            else:
                return f"a test kernel failed ({_cause(error)}). Check that NVRTC is installed."
    return f"{trouble}. See nvidia-smi, and wait or choose a GPU with CUDA_VISIBLE_DEVICES."


@cache
def why_unusable() -> str | None:
    """Return why no kernel can run here and what to do about it, or None if one just ran.

    In that case this process holds the first GPU until it ends.
    """
    try:
        cp = cupy()
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            return "CuPy is not installed. Install solarnu with the extra [cuda12] or [cuda13]."
        return f"CuPy does not load ({_cause(error)}). Match its extra to the CUDA driver."
    # CuPy's errors share no base class below Exception.
    try:
        if cp.cuda.runtime.getDeviceCount() == 0:
            raise RuntimeError("no device")
    except Exception as error:
        listed = os.environ.get("CUDA_VISIBLE_DEVICES")
        among = "" if listed is None else f" with CUDA_VISIBLE_DEVICES={listed!r}"
        return f"CUDA finds no GPU ({_cause(error)}){among}. Run on a GPU node; see nvidia-smi -L."
    return _too_old_for_cuda(cp.cuda.runtime) or _why_no_kernel_runs(cp)


def count() -> int:
    """Return the number of GPUs that CUDA shows this process, usable or not."""
    try:
        return int(cupy().cuda.runtime.getDeviceCount())
    except (ImportError, RuntimeError):  # `why_unusable` explains both
        return 0


def has_watchdog(index: int = 0) -> bool:
    """Return whether a GPU ends long launches, as one that drives a display does.

    We ask for an attribute, since CUDA 13 has dropped this from a device's properties.
    """
    runtime = cupy().cuda.runtime
    return bool(runtime.deviceGetAttribute(runtime.cudaDevAttrKernelExecTimeout, index))


def devices() -> list[str]:
    """Return a line for each GPU, with its name, its architecture and its memory."""
    described = []
    for index in range(count()):
        gpu = cupy().cuda.runtime.getDeviceProperties(index)
        watchdog = ", with a display's watchdog" if has_watchdog(index) else ""
        described.append(
            f"{gpu['name'].decode()}, sm_{gpu['major']}{gpu['minor']}, "
            f"{gpu['totalGlobalMem'] / 2**30:.0f} GiB{watchdog}"
        )
    return described


def versions() -> str:
    """Return the versions of CuPy, CUDA and the driver in words. CUDA numbers 12.9 as 12090."""
    runtime = cupy().cuda.runtime
    ours, newest = (
        f"{number // 1000}.{number % 1000 // 10}"
        for number in (runtime.runtimeGetVersion(), runtime.driverGetVersion())
    )
    return f"CuPy {cupy().__version__} on CUDA {ours}, with a driver for CUDA {newest}"


def source(file: str) -> str:
    """Return a file's CUDA source with no #include, so that CuPy's cache sees every change."""
    return "".join(Path(__file__).with_name(name).read_text() for name in ("common.cuh", file))


@cache
def kernel(file: str, name: str) -> Any:
    """Return the kernel of this name in a CUDA file. CuPy compiles it at its first launch."""
    return cupy().RawKernel(source(file), name, options=OPTIONS)


def upload(array: Array, dtype: type = np.float64) -> Any:
    """Copy an array to the GPU, in the C order and the exact type that a bare pointer needs."""
    return cupy().asarray(np.ascontiguousarray(array, dtype))
