"""As much of CuPy as solarnu uses, running the same .cu source on the host.

It is stricter than CuPy: it checks each argument against the kernel's signature, refuses host
arrays, has little memory, fills new memory with NaN and notices writes past an array's end.
It also refuses what a real device would: memory that another process has just taken, a launch
that outlasts the watchdog, and a second process on a device in exclusive-process mode.

For tests with several processes, STAND_IN_MACHINE names a folder with a file for each device.
A file GPU-* is a whole GPU, and a file MIG-* is a MIG instance. As NVIDIA's MIG guide says of
drivers before R570, a process that is shown any instance sees only the first, and no whole GPU.
"""

import ctypes
import fcntl
import functools
import hashlib
import math
import os
import re
import subprocess
import sys
import tempfile
import time
import weakref
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from filelock import FileLock

__version__ = "14.0.0"
POINTEES = {"double": np.float64, "Index": np.int64, "Complex": np.complex128, "Angle": np.float64}
GUARD = np.full(4096, 0xA5, np.uint8)
memory_bytes, peak_bytes = 2**30, 0
live, launches = weakref.WeakSet(), []
#: The time spent on what a device would do. The rest of a call's time is the host's.
device_s = 0.0
#: The operations after which the watchdog ends a launch, on each multiprocessor. None for no limit.
watchdog_operations = None
MULTIPROCESSORS = 2
_MESSAGES = {
    2: "cudaErrorMemoryAllocation: out of memory",
    46: "cudaErrorDevicesUnavailable: CUDA-capable device(s) is/are busy or unavailable",
    100: "cudaErrorNoDevice: no CUDA-capable device is detected",
    702: "cudaErrorLaunchTimeout: the launch timed out and was terminated",
}


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(_MESSAGES[status])
        self.status = status


class OutOfMemoryError(MemoryError):
    pass


def _enumerated(files):
    instances = [file for file in files if file.name.startswith("MIG-")]
    return instances[:1] or files


@functools.cache
def _visible():
    """The devices' files. Like CUDA, this reads its variable once, and stops at a wrong entry."""
    if "STAND_IN_MACHINE" not in os.environ:
        return os.getpid(), [None]
    machine = Path(os.environ["STAND_IN_MACHINE"])
    present = sorted([*machine.glob("GPU-*"), *machine.glob("MIG-*")])
    if "CUDA_VISIBLE_DEVICES" not in os.environ:
        return os.getpid(), _enumerated(present)
    by_name = {str(index): file for index, file in enumerate(_enumerated(present))}
    by_name |= {file.name: file for file in present}
    chosen = []
    for name in os.environ["CUDA_VISIBLE_DEVICES"].split(","):
        if name not in by_name:
            break
        chosen.append(by_name[name])
    return os.getpid(), _enumerated(chosen)


def _devices():
    started_in, devices = _visible()
    assert started_in == os.getpid(), "CUDA does not survive a fork"
    if not devices:
        raise CUDARuntimeError(100)
    return devices


@functools.cache
def context_of_process():
    """Hold the first device until this process ends, and write in its file who did."""
    if (file := _devices()[0]) is None:
        return
    holder = os.open(file, os.O_WRONLY | os.O_APPEND)
    try:
        fcntl.flock(holder, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(holder)
        raise CUDARuntimeError(46) from None
    os.write(holder, f"{Path(sys.argv[0]).name}\n".encode())


def on_device(function):
    @functools.wraps(function)
    def timed(*arguments, **keys):
        global device_s
        start_s = time.perf_counter() - device_s
        result = function(*arguments, **keys)
        device_s = time.perf_counter() - start_s
        return result

    return timed


class DeviceArray:
    def __init__(self, shape, dtype):
        global peak_bytes
        context_of_process()
        size = int(np.prod(shape)) * np.dtype(dtype).itemsize
        if size > free_bytes():
            raise OutOfMemoryError(f"Out of memory allocating {size:,} bytes")
        self.raw = np.concatenate([np.full(size, 0xFF, np.uint8), GUARD])
        self.values = self.raw[:size].view(dtype).reshape(shape)
        self.shape = self.values.shape
        live.add(self)
        peak_bytes = max(peak_bytes, used_bytes())

    def __len__(self):
        return self.shape[0]

    def __getitem__(self, part):
        return asarray(self.values[part])


ndarray = DeviceArray  # xarray asks for it


def free_bytes():
    return memory_bytes - used_bytes()


def used_bytes():
    return sum(array.values.nbytes for array in live)


@on_device
def empty(shape, dtype):
    return DeviceArray(shape, dtype)


@on_device
def zeros(shape, dtype):
    return asarray(np.zeros(shape, dtype))


@on_device
def asarray(a):
    assert a.flags.c_contiguous
    array = DeviceArray(a.shape, a.dtype)
    array.values[...] = a
    return array


@on_device
def cumsum(a):
    launches.append("cumsum")
    return asarray(np.cumsum(a.values))


@on_device
def asnumpy(a):
    return a.values.copy()


def get_default_memory_pool():
    return SimpleNamespace(free_all_blocks=lambda: None)


_PROPERTIES = {
    "name": b"Stand-in",
    "major": 8,
    "minor": 0,
    "totalGlobalMem": 2**30,
    "multiProcessorCount": MULTIPROCESSORS,
}
cuda = SimpleNamespace(
    runtime=SimpleNamespace(
        runtimeGetVersion=lambda: 12_090,
        driverGetVersion=lambda: 13_000,
        getDeviceCount=lambda: len(_devices()),
        getDeviceProperties=lambda device: _PROPERTIES,
        cudaDevAttrKernelExecTimeout=17,
        deviceGetAttribute=lambda attrib, device: {17: watchdog_operations is not None}[attrib],
        deviceSynchronize=lambda: None,
        memGetInfo=lambda: (free_bytes(), memory_bytes),
    )
)


@functools.cache
def _library(code, options):
    starters = "".join(
        f'extern "C" long long start_{name}(unsigned a, unsigned b, unsigned c, void** d)'
        f"{{ return launch({name}, a, b, c, d); }}\n"
        for name in re.findall(r"__global__ void (\w+)", code)
    )
    text = Path(__file__).with_name("host_shim.h").read_text() + code + starters
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(os.environ.get("STAND_IN_MACHINE", scratch))
        library = folder / f"{hashlib.sha256(repr((text, options)).encode()).hexdigest()}.so"
        command = ["g++", *options, "-O2", "-shared", "-fPIC", "-x", "c++", "-", "-o", library]
        with FileLock(library.with_suffix(".lock")):
            if not library.exists():
                subprocess.run(command, input=text, text=True, check=True)
        return ctypes.CDLL(str(library))


class RawKernel:
    def __init__(self, code, name, options=()):
        self.name, self.start = name, _library(code, options)[f"start_{name}"]
        self.start.restype = ctypes.c_longlong
        self.parameters = re.search(rf"__global__ void {name}\((.*?)\)", code, re.DOTALL)[1].split(
            ","
        )

    @on_device
    def __call__(self, grid, block, args):
        (blocks,), (threads,) = grid, block
        assert 0 < blocks < 2**31
        assert 0 < threads <= 1024
        assert isinstance(args, tuple)
        words = []
        for parameter, value in zip(self.parameters, args, strict=True):
            kind = POINTEES[re.search("|".join(POINTEES), parameter)[0]]
            if "*" in parameter:
                assert value.values.dtype == kind, parameter
                words.append(value.raw.ctypes.data)
            else:
                assert type(value) is kind is np.int64, parameter
                words.append(value)
        busiest = self.run_blocks(0, blocks, threads, words)
        operations = math.ceil(blocks / MULTIPROCESSORS) * threads * busiest
        if watchdog_operations is not None and operations > watchdog_operations:
            raise CUDARuntimeError(702)
        launches.append(self.name)
        assert all(np.array_equal(array.raw[-len(GUARD) :], GUARD) for array in live)

    def run_blocks(self, first, stop, threads, words):
        words = np.array(words, np.int64)
        pointers = words.ctypes.data + 8 * np.arange(len(words))
        return self.start(first, stop, threads, ctypes.c_void_p(pointers.ctypes.data))
