"""The GPU backend on the stand-in: little memory, a watchdog, and devices that cannot be used."""

import importlib
import inspect
import itertools
import mmap
import sys
from functools import partial

import numpy as np
import pytest
import stand_in
from gpu_fixtures import CASES, forget_device
from helpers import NORMAL, run

from solarnu import InputError
from solarnu.cli.kernel_checks import compare, prem_chords
from solarnu.kernels import backend, earth, sun
from solarnu.kernels.arguments import EarthSolver, EnergyBin
from solarnu.kernels.cuda import device, watchdog
from solarnu.physics.oscillation import modes
from solarnu.physics.sun.propagation import mass_fractions
from solarnu.physics.sun.rings import as_rings
from solarnu.readers.sun.models import solar_model

ROOM_BYTES = {"Strang, automatic": 10**6, "mesh predictor": 500_000, "the whole Sun": 800_000}
ROOM_BYTES |= {"NSI Sun": 70_000, "sterile Sun": 100_000}


@pytest.mark.parametrize("name", CASES)
def test_work_is_cut_to_fit_the_memory(on_host, cases, name, monkeypatch):
    assert backend.resolve("gpu") == "gpu"
    monkeypatch.setattr(
        stand_in, "memory_bytes", stand_in.used_bytes() + ROOM_BYTES.get(name, 200_000)
    )
    stand_in.launches.clear()
    assert compare(cases[name]).passes
    assert stand_in.launches.count(stand_in.launches[0]) > 1


@pytest.mark.parametrize("name", CASES)
def test_work_goes_on_when_another_process_takes_the_memory(on_host, cases, name, monkeypatch):
    with backend.use("gpu"):
        stand_in.peak_bytes = 0
        expected = cases[name]()
        monkeypatch.setattr(stand_in, "memory_bytes", 0.7 * stand_in.peak_bytes)
        monkeypatch.setattr(stand_in.cuda.runtime, "memGetInfo", lambda: (2**30, 2**30))
        assert np.array_equal(cases[name](), expected)


@pytest.mark.parametrize("name", ["Strang, summed", "the whole Sun"])
def test_memory_may_run_out_at_any_call(on_host, name, monkeypatch):
    """Nothing is added twice, even if a launch is refused after others have done their part."""
    columns = modes([NORMAL], np.array([5.0, 9.0]))
    if name == "the whole Sun":
        bins = [EnergyBin(columns, columns)] * 2
        case = partial(sun.surface_matrices, as_rings(solar_model("8B"), 2), bins, 1e-1, 2)
    else:
        solver = EarthSolver("strang", 10)
        case = partial(earth.path_sum, prem_chords(3), columns, solver, np.ones(3), None)
    start = stand_in.RawKernel.run_blocks

    def failing_once(*arguments):
        if next(countdown) == 0:
            raise stand_in.CUDARuntimeError(2)
        return start(*arguments)

    with backend.use("gpu"):
        stand_in.launches.clear()
        expected = case()
        monkeypatch.setattr(stand_in.RawKernel, "run_blocks", failing_once)
        for launches_before in range(len(stand_in.launches)):
            countdown = itertools.count(launches_before, -1)
            assert np.array_equal(case(), expected)


@pytest.mark.parametrize("name", CASES)
def test_no_launch_outlasts_a_watchdog(on_host, cases, name, monkeypatch):
    """The limit is scaled down with the work. The stand-in counts the kernels' arithmetic."""
    limit = 2_400_000
    monkeypatch.setattr(watchdog, "MOST_OPERATIONS", limit)
    with backend.use("gpu"):
        expected = cases[name]()
        monkeypatch.setattr(stand_in, "watchdog_operations", limit)
        with pytest.raises(stand_in.CUDARuntimeError, match="timed out"):
            cases[name]()  # we have not yet asked whether there is a watchdog
        forget_device()
        assert np.array_equal(cases[name](), expected)


def test_the_mesh_takes_three_launches_a_level_however_many_rings(on_host):
    counts = []
    for rings in (4, 24):
        stand_in.launches.clear()
        with backend.use("gpu"):
            mass_fractions(
                solar_model("8B"), [NORMAL], np.linspace(2, 16, 8), "cf4", rings, 1e-4, 4
            )
        counts.append(len(stand_in.launches))
    assert abs(counts[1] - counts[0]) <= 4
    assert counts[1] < 50


def test_too_little_memory_is_a_clear_error(on_host, cases, monkeypatch):
    assert backend.resolve("gpu") == "gpu"
    monkeypatch.setattr(stand_in, "memory_bytes", stand_in.used_bytes() + 20_000)
    with pytest.raises(InputError, match="too little for one chord"):
        compare(cases["Strang"])


def test_indices_hold_past_32_bits(on_host):
    """The last block of a launch of 2³² + 2²⁰ threads, into memory that is never all touched."""
    chords, count = 2**16 + 16, 2**16
    columns, offsets = modes([NORMAL], np.linspace(1, 2, count)), np.zeros(chords + 1, np.int64)
    no_reserve = 0x4000
    memory = mmap.mmap(-1, 48 * chords * count, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | no_reserve)
    states = np.frombuffer(memory, complex).reshape(chords, 3, count)
    blocks = chords * count // watchdog.BLOCK
    words = [0, offsets.ctypes.data, 0, chords, columns.ctypes.data, count, states.ctypes.data]
    device.kernel("earth.cu", "slab").run_blocks(blocks - 1, blocks, watchdog.BLOCK, words)
    assert states[-1, :, -1] == pytest.approx(columns[2:, -1])


def test_without_a_gpu_auto_says_why_and_gpu_fails(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "cupy", None)
    forget_device()
    with caplog.at_level("INFO"):
        assert backend.resolve("auto") == "cpu"
    assert "using the CPU, as CuPy is not installed" in caplog.text
    with pytest.raises(InputError, match=r"backend: gpu .* \[cuda12\]"):
        backend.resolve("gpu")
    forget_device()


def test_a_cupy_that_does_not_load_gives_its_cause(real_cupy, tmp_path):
    """CuPy's own message, for a library that is missing."""
    code = (
        "import sys; sys.modules['cupy._core'] = None; "
        "from solarnu.kernels.cuda.device import why_unusable; print(why_unusable())"
    )
    said = run([sys.executable, "-c", code], tmp_path)
    assert said.startswith("CuPy does not load (ModuleNotFoundError: import of cupy._core halted")


@pytest.mark.parametrize(("status", "said"), [(46, "to itself"), (2, "all of the GPU's memory")])
def test_a_busy_gpu_is_waited_for_and_then_named(on_host, monkeypatch, status, said):
    refusals = []

    def context():
        if refusals:
            raise stand_in.CUDARuntimeError(refusals.pop())

    monkeypatch.setattr(stand_in, "context_of_process", context)
    refusals += [status] * len(device.PAUSES_S)
    assert device.why_unusable() is None
    forget_device()
    refusals += [status] * (len(device.PAUSES_S) + 1)
    assert said in device.why_unusable()


@pytest.mark.parametrize("stage", ["earth", "sun", "general"])
def test_the_twins_have_the_same_signatures(stage):
    front, *twins = (
        importlib.import_module(f"solarnu.kernels{where}.{stage}")
        for where in ("", ".cpu", ".cuda")
    )
    own = {n for n, f in vars(front).items() if getattr(f, "__module__", "") == front.__name__}
    names = {name for name in own if name[0] != "_"} - {"eigensystem", "noise_change"}  # on the CPU
    assert names
    for name in names:
        assert len({inspect.signature(getattr(each, name)) for each in (front, *twins)}) == 1


def test_the_stand_in_is_a_subset_of_cupy(real_cupy):
    for name in ("empty", "zeros", "asarray", "asnumpy", "cumsum"):
        ours, theirs = (
            list(inspect.signature(getattr(m, name)).parameters) for m in (stand_in, real_cupy)
        )
        assert theirs[: len(ours)] == ours
    assert all(hasattr(real_cupy.cuda.runtime, name) for name in vars(stand_in.cuda.runtime))
    runtime = real_cupy.cuda.runtime
    assert (
        runtime.cudaDevAttrKernelExecTimeout == stand_in.cuda.runtime.cudaDevAttrKernelExecTimeout
    )
    for status, message in stand_in._MESSAGES.items():
        error = runtime.CUDARuntimeError(status)
        assert (error.status, str(error)) == (status, message)
    assert issubclass(real_cupy.cuda.memory.OutOfMemoryError, MemoryError)
    assert callable(real_cupy.get_default_memory_pool().free_all_blocks)
    kernel = real_cupy.RawKernel(device.source("earth.cu"), "slab", options=device.OPTIONS)
    assert (kernel.name, kernel.options) == ("slab", device.OPTIONS)


def test_cupy_keeps_out_of_the_home_folder(real_cupy, tmp_path, monkeypatch):
    monkeypatch.delenv("CUPY_CACHE_DIR", raising=False)
    code = "from solarnu.kernels.cuda.device import cupy; cupy()"
    run([sys.executable, "-c", code], tmp_path, HOME=tmp_path, SOLARNU_CACHE=tmp_path / "cache")
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]
