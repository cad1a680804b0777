"""Fixtures for the GPU backend: the stand-in, a real device, and a machine of stand-in devices."""

import importlib.util
import shutil
import sys

import pytest
import stand_in
from helpers import ROOT, need

from solarnu.cli.kernel_checks import twin_cases
from solarnu.kernels.cuda import device, watchdog

CASES = [
    "Strang",
    "Strang, summed",
    "slab",
    "slab, summed",
    "Strang, automatic",
    "CF4",
    "SU(2)+1",
    "mesh predictor",
    "the whole Sun",
    "NSI",
    "NSI Sun",
    "sterile, summed",
    "sterile Sun",
    "events",
    "NSI events",
    "sterile events",
]
#: As cupy.py on PYTHONPATH, this gives the stand-in to every process.
CUPY = f"""
import sys
sys.path.append({str(ROOT / "tests/kernels")!r})
import stand_in
sys.modules["cupy"] = stand_in
"""


def forget_device():
    for function in (device.cupy, device.why_unusable, device.kernel):
        function.cache_clear()
    watchdog.watched_multiprocessors.cache_clear()


@pytest.fixture
def on_host(monkeypatch):
    need(shutil.which("g++"), "g++")
    monkeypatch.setitem(sys.modules, "cupy", stand_in)
    # The real CuPy leaves this half loaded. Astropy's imports would load it, on the stand-in.
    monkeypatch.delitem(sys.modules, "cupyx", raising=False)
    monkeypatch.setattr(device, "PAUSES_S", (0, 0))
    forget_device()
    yield
    forget_device()


@pytest.fixture
def on_device():
    if reason := device.why_unusable():
        pytest.skip(reason)


@pytest.fixture(params=["on_host", pytest.param("on_device", marks=pytest.mark.gpu)])
def on_either(request):
    """The test runs on the stand-in, and again on a real GPU if there is one."""
    request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def cases():
    found = twin_cases()
    assert list(found) == CASES
    return found


@pytest.fixture
def real_cupy():
    need(importlib.util.find_spec("cupy"), "CuPy, from the extra [ci]")
    return importlib.import_module("cupy")


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A folder in which a test makes a file for each device. Child processes get the stand-in."""
    need(shutil.which("g++"), "g++")
    (folder := tmp_path / "machine").mkdir()
    (folder / "cupy.py").write_text(CUPY)
    monkeypatch.setenv("STAND_IN_MACHINE", str(folder))
    monkeypatch.setenv("PYTHONPATH", f"{folder}:{ROOT / 'src'}")
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    return folder
