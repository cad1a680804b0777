"""`solarnu doctor` passes a good GPU beside any host, and fails a kernel with a small fault."""

import platform
import re
import sys

import numpy as np
import pytest
import stand_in
from helpers import run

from solarnu.cli import doctor
from solarnu.cli.kernel_checks import Case, compare
from solarnu.kernels import backend
from solarnu.kernels.cuda import device

#: The case that must notice, the right text in a kernel, and the wrong text.
FAULTS = {
    "2 pi to 13 digits": ("slab, summed", "6.283185307179586", "6.283185307180"),
    "a weight off by 1e-9": ("Strang, summed", "(sum, weight[", "(sum, 1.000000001 * weight["),
    "a flight 1 cm too long": ("slab, summed", "vacuum_km[chord])", "(vacuum_km[chord] + 1e-5))"),
    "1 / pi to 9 digits": ("CF4", "per_pi = 0.3183098861837907", "per_pi = 0.318309886"),
    "a term left out of j1": ("NSI", "square * (1.0 / 840)", "0"),
    "too few sweeps": ("sterile Sun", "MOST_SWEEPS = 8", "MOST_SWEEPS = 2"),
}
WITHOUT_FMA = """
import numpy as np
from solarnu.cli.kernel_checks import compare, twin_cases
from solarnu.kernels import backend
cases = twin_cases()
assert compare(cases["Strang, summed"]).passes
on_cpu = cases["Strang, summed"]()
with backend.use("gpu"):
    print(np.abs(cases["Strang, summed"]() - on_cpu).max())
"""


@pytest.mark.slow
def test_the_cases_launch_every_kernel(on_host, cases):
    stand_in.launches.clear()
    with backend.use("gpu"):
        for case in cases.values():
            case()
    sources = "".join(map(device.source, ("earth.cu", "sun.cu", "general.cu")))
    assert set(re.findall(r"__global__ void (\w+)", sources)) <= set(stand_in.launches)


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86 has hosts without FMA")
def test_a_good_gpu_passes_beside_a_host_without_fma(machine, tmp_path):
    """Numba compiles the CPU's kernels for the first 64-bit x86, which has no FMA."""
    (machine / "GPU-a").touch()
    oldest = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": ""}
    said = run([sys.executable, "-c", WITHOUT_FMA], tmp_path, SOLARNU_CACHE=tmp_path, **oldest)
    assert float(said) > 1e-10  # so no single limit could be as strict as the other cases need


@pytest.mark.slow
@pytest.mark.parametrize(("name", "right", "wrong"), FAULTS.values(), ids=FAULTS)
def test_a_small_fault_is_noticed(on_host, cases, monkeypatch, name, right, wrong):
    source = device.source
    monkeypatch.setattr(device, "source", lambda file: source(file).replace(right, wrong))
    assert not compare(cases[name]).passes


@pytest.mark.parametrize("on_gpu", [[0.5, np.nan], [0.5, np.inf], [0.5]])
def test_a_nan_or_a_wrong_shape_fails(on_host, on_gpu):
    def result():
        return np.array(on_gpu if backend.current().name == "gpu" else [0.5, 0.5])

    assert not compare(Case(result, 1e-10)).passes


@pytest.mark.slow
def test_doctor_reports_and_notices_a_wrong_kernel(on_host, monkeypatch, capsys):
    monkeypatch.setattr(doctor, "ENERGIES", 8)
    right = device.source
    monkeypatch.setattr(device, "source", lambda file: right(file).replace("16.0 / 15", "1.0"))
    assert not doctor.doctor(gpu_share=0.001)
    report = capsys.readouterr().out
    assert "GPU 0: Stand-in, sm_80" in report
    assert re.findall(r"(\w+) +\S+ +\S+ +FAILED", report) == ["predictor", "Sun"]
    assert "the paper's A100: 0.9 s" in report


@pytest.mark.parametrize(
    ("cuda", "major", "usable"), [(13, 7, False), (13, 8, True), (12, 6, True)]
)
def test_doctor_names_a_gpu_that_cuda_13_has_dropped(
    on_host, monkeypatch, capsys, cuda, major, usable
):
    monkeypatch.setattr(stand_in.cuda.runtime, "runtimeGetVersion", lambda: 1000 * cuda)
    monkeypatch.setitem(stand_in._PROPERTIES, "major", major)
    monkeypatch.setattr(doctor, "production_seconds", lambda share, energies: {})
    monkeypatch.setattr(doctor, "twin_cases", dict)
    doctor.doctor()
    said = re.search(r"CUDA 13 cannot compile .*sm_70.*\[cuda12\]", capsys.readouterr().out)
    assert (said is None) == usable
