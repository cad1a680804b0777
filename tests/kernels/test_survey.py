"""Each GPU or MIG instance that the user lists is either used, or named with a reason."""

import fcntl
import sys

import pytest
from helpers import run

from solarnu.kernels.survey import Survey, survey

JOB = """
import logging
from solarnu.kernels import backend, gpu_turns as sharing, survey
import sys
logging.basicConfig(format="%(message)s")
sharing.offer(survey.survey([sys.executable]))
print(backend.resolve("auto"))
"""


@pytest.fixture
def found(machine, monkeypatch):
    def survey_of(present, listed=None):
        for name in present.split():
            (machine / name).touch()
        if listed is not None:
            monkeypatch.setenv("CUDA_VISIBLE_DEVICES", listed)
        return survey([sys.executable])

    return survey_of


def test_every_listed_mig_instance_is_used(found, machine, tmp_path):
    assert found("MIG-a MIG-b MIG-c", "MIG-c,MIG-a") == Survey(["MIG-c", "MIG-a"], {}, None)
    tried = {file.name for file in machine.glob("MIG-*") if file.read_text()}
    assert tried == {"MIG-a", "MIG-c"}
    count = "import cupy; print(cupy.cuda.runtime.getDeviceCount())"
    assert run([sys.executable, "-c", count], tmp_path) == "1\n"


@pytest.mark.slow
def test_a_whole_gpu_beside_instances_and_a_name_after_a_wrong_one(found):
    result = found("GPU-a MIG-b", "GPU-a, MIG-typo,MIG-b,GPU-a,")
    assert result.usable == ["GPU-a", "MIG-b"]
    assert list(result.left_out) == ["MIG-typo"]
    assert "with CUDA_VISIBLE_DEVICES='MIG-typo'" in result.left_out["MIG-typo"]


@pytest.mark.slow
def test_with_none_usable_each_reason_is_given(found, machine):
    with (machine / "MIG-a").open("a") as theirs:
        fcntl.flock(theirs, fcntl.LOCK_EX)
        result = found("MIG-a", "MIG-a,MIG-b")
    assert "GPU MIG-a is left out, as another process" in result.why_none
    assert "GPU MIG-b is left out, as CUDA finds no GPU" in result.why_none


@pytest.mark.slow
def test_a_gpu_after_a_negative_number_stays_hidden_with_a_warning(machine, tmp_path):
    for name in ("GPU-a", "GPU-b"):
        (machine / name).touch()
    said = run([sys.executable, "-c", JOB], tmp_path, CUDA_VISIBLE_DEVICES="0,-1,1")
    warning = "GPU 1 is left out, as CUDA_VISIBLE_DEVICES lists 1 after a negative number."
    assert said.splitlines() == [warning, "gpu"]
    assert (machine / "GPU-b").read_text() == ""


@pytest.mark.parametrize("listed", ["", "-1"])
def test_hiding_all_gpus_is_no_cause_for_a_warning(found, listed):
    result = found("GPU-a", listed)
    assert (result.usable, result.left_out) == ([], {})
    assert result.why_none.startswith("CUDA finds no GPU")


@pytest.mark.slow
def test_with_no_list_every_gpu_is_tried(found):
    assert found("GPU-a GPU-b") == Survey(["0", "1"], {}, None)


@pytest.mark.slow
def test_the_doctor_names_the_instances_that_it_cannot_see(machine, tmp_path):
    for name in ("MIG-a", "MIG-b"):
        (machine / name).touch()
    code = "from solarnu.cli.doctor import list_devices; assert list_devices()"
    said = run([sys.executable, "-c", code], tmp_path, CUDA_VISIBLE_DEVICES="MIG-a,MIG-b")
    assert "lists 2 devices, and one process sees 1" in said
    assert "GPU MIG-b is usable." in said
