"""As much of CuPy as solarnu uses, running the same .cu source on the host.

It is stricter than CuPy: it checks each argument against the kernel's signature, refuses host
arrays, has little memory, fills new memory with NaN and notices writes past an array's end.
"""

import ctypes
import functools
import re
import subprocess
import tempfile
import time
import weakref
from pathlib import Path
from types import SimpleNamespace

import numpy as np

POINTEES = {"double": np.float64, "Index": np.int64, "Complex": np.complex128}
GUARD = np.full(4096, 0xA5, np.uint8)
memory_bytes = 2**30
live, launches = weakref.WeakSet(), []
#: The time spent on what a device would do. The rest of a call's time is the host's.
device_s = 0.0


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
        size = int(np.prod(shape)) * np.dtype(dtype).itemsize
        if size > free_bytes():
            raise MemoryError("out of device memory")
        self.raw = np.concatenate([np.full(size, 0xFF, np.uint8), GUARD])
        self.values = self.raw[:size].view(dtype).reshape(shape)
        self.shape = self.values.shape
        live.add(self)

    def __len__(self):
        return self.shape[0]

    def __getitem__(self, part):
        return asarray(self.values[part])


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


_PROPERTIES = {"name": b"Stand-in", "major": 8, "minor": 0, "totalGlobalMem": 2**30}
cuda = SimpleNamespace(
    runtime=SimpleNamespace(
        runtimeGetVersion=lambda: 12_090,
        getDeviceCount=lambda: 1,
        getDeviceProperties=lambda device: _PROPERTIES,
        memGetInfo=lambda: (free_bytes(), memory_bytes),
    )
)


@functools.cache
def _library(code, options):
    starters = "".join(
        f'extern "C" void start_{name}(unsigned a, unsigned b, unsigned c, void** d)'
        f"{{ launch({name}, a, b, c, d); }}\n"
        for name in re.findall(r"__global__ void (\w+)", code)
    )
    text = Path(__file__).with_name("host_shim.h").read_text() + code + starters
    with tempfile.TemporaryDirectory() as folder:
        command = [
            "g++",
            *options,
            "-O2",
            "-shared",
            "-fPIC",
            "-x",
            "c++",
            "-",
            "-o",
            f"{folder}/k.so",
        ]
        subprocess.run(command, input=text, text=True, check=True)
        return ctypes.CDLL(f"{folder}/k.so")


class RawKernel:
    def __init__(self, code, name, options=()):
        self.name, self.start = name, _library(code, options)[f"start_{name}"]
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
            kind = POINTEES[re.search("double|Index|Complex", parameter)[0]]
            if "*" in parameter:
                assert value.values.dtype == kind, parameter
                words.append(value.raw.ctypes.data)
            else:
                assert type(value) is kind is np.int64, parameter
                words.append(value)
        self.run_blocks(0, blocks, threads, words)
        launches.append(self.name)
        assert all(np.array_equal(array.raw[-len(GUARD) :], GUARD) for array in live)

    def run_blocks(self, first, stop, threads, words):
        words = np.array(words, np.int64)
        pointers = words.ctypes.data + 8 * np.arange(len(words))
        self.start(first, stop, threads, ctypes.c_void_p(pointers.ctypes.data))
