"""`make gpu-check` on the stand-in: the whole of it once, and each way in which it can fail."""

import fcntl
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr
from helpers import BIN, ROOT, run

from solarnu import InputError
from solarnu.cli.gpu_check import parts, tables
from solarnu.cli.gpu_check.process import run_part
from solarnu.cli.gpu_check.report import MOST_LINES, Outcome, Report

CHECK = [BIN / "solarnu", "gpu-check", "--small", "--report", "report.txt"]
#: As sitecustomize.py, this acts at the start of each part, and spares the search for a GPU.
IN_EACH_PART = """
import os, signal, sys, time
if "solarnu.cli.gpu_check.parts" in sys.orig_argv:
    print("my last words")
    {}
"""


def statuses(report):
    summary = report.read_text("utf-8").partition("\n\n")[0]
    return re.findall(r"  (passed|FAILED|not run|UNFINISHED)", summary)


def write_program(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def spoil(machine, action):
    (machine / "GPU-a").touch()
    (machine / "sitecustomize.py").write_text(IN_EACH_PART.format(action))


@pytest.mark.slow
def test_a_rehearsal_of_every_part(machine, tmp_path):
    """The devices are in exclusive-process mode, and the first that the user lists is not there."""
    (machine / "MIG-b").touch()
    write_program(machine / "nvidia-smi", "echo driver_version; echo 570.86")
    (tmp_path / "work/results").mkdir(parents=True)
    (theirs := tmp_path / "work/results/site_table.nc").write_text("the user's own")
    environment = {
        "CUDA_VISIBLE_DEVICES": "MIG-a,MIG-b",
        "PATH": f"{machine}:{os.environ['PATH']}",
        "SNAKEMAKE_PROFILE": ROOT / "slurm",
    }
    run(CHECK, tmp_path / "work", **environment)
    report = tmp_path / "work/report.txt"
    assert statuses(report) == 5 * ["passed"]
    for fact in (
        r"passed \(a small rehearsal",
        r"Commit +([0-9a-f]{40}|unknown)",
        r"570\.86",
        r"numba \d",
        r"GPU MIG-a is left out",
        r"GPU 0: Stand-in, sm_80",
        r"a driver for CUDA 13\.0",
        r"sterile Sun .* ok",
        r"\d\d GPU tests passed, 0 failed and 0 skipped",
        r"3 of the 3 propagation jobs ran on the GPU",
        r"adn_flux_pct +[1-9]\.\de-\d\d .* ok",
        r"Earth +[\d.]+ s.*\n +Sun +[\d.]+ s",
    ):
        assert re.search(fact, report.read_text("utf-8")), fact
    assert set((tmp_path / "work").rglob("*")) == {report, theirs, theirs.parent}
    assert theirs.read_text() == "the user's own"


def test_with_no_gpu_it_says_so_and_runs_no_part(machine, tmp_path):
    said = run(CHECK, tmp_path, ok=False)
    assert said.startswith("There is no usable GPU, as CUDA finds no GPU")
    assert statuses(tmp_path / "report.txt") == ["FAILED", *4 * ["not run"]]


@pytest.mark.slow
def test_the_report_outlives_parts_that_crash(machine, tmp_path):
    spoil(machine, "os.kill(os.getpid(), signal.SIGSEGV)")
    run(CHECK, tmp_path, ok=False)
    assert statuses(tmp_path / "report.txt") == ["passed", *4 * ["FAILED"]]
    text = (tmp_path / "report.txt").read_text("utf-8")
    assert text.count("my last words") == text.count("ended on signal 11") == 4


@pytest.mark.slow
def test_a_check_that_is_stopped_leaves_a_report_and_frees_the_gpu(machine, tmp_path):
    spoil(
        machine,
        "import cupy; cupy.context_of_process(); open('started', 'w').close(); time.sleep(100)",
    )
    with subprocess.Popen(CHECK, cwd=tmp_path, stdout=subprocess.DEVNULL) as check:
        while not (tmp_path / "started").exists():
            assert check.poll() is None
            time.sleep(0.05)
        stopped_here = ["passed", "UNFINISHED", *3 * ["not run"]]
        assert statuses(tmp_path / "report.txt") == stopped_here  # as SIGKILL would leave it
        check.send_signal(signal.SIGTERM)
    assert check.returncode == 1
    assert statuses(tmp_path / "report.txt") == stopped_here
    assert "my last words" in (tmp_path / "report.txt").read_text("utf-8")
    with (machine / "GPU-a").open() as gpu:
        fcntl.flock(gpu, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_a_part_that_hangs_is_stopped():
    outcome = run_part(["sleep", "100"], os.environ, limit_min=0.001)
    assert outcome.status == "FAILED"
    assert "--limit-min" in outcome.output


@pytest.mark.parametrize(
    ("bodies", "passes"),
    [
        (["", "<system-out/>"], True),
        (["", "<skipped/>"], False),
        (["", "<failure/>"], False),
        (["", "<error/>"], False),
        ([], False),
    ],
)
def test_only_tests_that_ran_count_as_passed(tmp_path, bodies, passes):
    tests = "".join(f"<testcase>{body}</testcase>" for body in bodies)
    (tmp_path / "junit.xml").write_text(f"<testsuites><testsuite>{tests}</testsuite></testsuites>")
    assert parts.all_tests_passed(tmp_path / "junit.xml") == passes


@pytest.mark.slow
def test_gpu_tests_that_pytest_skips_fail_the_check(machine, tmp_path, capfd):
    assert not parts.gpu_tests(tmp_path, is_small=True)  # the machine has no device
    assert re.search(r"^0 GPU tests passed, 0 failed and \d\d skip", capfd.readouterr().out, re.M)


def table(backend, flux=2e6, asymmetry=2.0, samples=1000, site="SNO"):
    columns = {
        "flux_day": ("site", [flux], {"units": "cm-2 s-1"}),
        "adn_flux_pct": ("site", [asymmetry], {"units": "percent"}),
        "delta_earth_pp": ("site", [np.nan], {"units": "percent"}),
        "night_samples": ("site", [samples], {"units": "1"}),
    }
    records = {"earth SNO 8B": {"backend": backend, "warnings": []}}
    return xr.Dataset(columns, {"site": [site]}, {"provenance": json.dumps(records)})


@pytest.mark.parametrize(
    "fault",
    [
        {"flux": 2.0001e6},
        {"asymmetry": 2.002},
        {"asymmetry": np.nan},
        {"samples": 1001},
        {"site": "LSC"},
        {"backend": "cpu"},
    ],
    ids=str,
)
def test_tables_agree_only_within_single_precision(fault):
    assert tables.agree(table("gpu", flux=2e6 + 1, asymmetry=2.0001), table("cpu"))
    assert not tables.agree(table(**{"backend": "gpu"} | fault), table("cpu"))


def test_a_report_replaces_no_file_and_stays_short(tmp_path):
    report = Report(tmp_path / "report.txt", ["A part"])
    report.record("A part", Outcome("FAILED", "first\n" + 10_000 * "more output\n" + "last"))
    text = report.path.read_text("utf-8")
    assert re.search(r"first\n.*lines are left out.*\nlast\n$", text, re.DOTALL)
    assert text.count("more output") < MOST_LINES
    with pytest.raises(InputError, match=r"report\.txt is already there"):
        Report(report.path, [])
    with pytest.raises(InputError, match="Cannot write"):
        Report(report.path / "below a file.txt", [])
    assert report.path.read_text("utf-8") == text


@pytest.fixture
def checkout(tmp_path, machine):
    """A fresh checkout whose pip only says what it was asked for, and then fails."""
    (folder := tmp_path / "a checkout").mkdir()
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, folder)
    (folder / "src").symlink_to(ROOT / "src")
    run([sys.executable, "-m", "venv", "--without-pip", ".venv"], folder)
    (folder / "pip.py").write_text("import sys; sys.exit(f'pip was asked for {sys.argv[-1]}')")
    return folder


def make_with_driver(checkout, status, *arguments):
    """`status` is what the driver's cuInit returns. Returns the output and the report's text."""
    (checkout / "driver.c").write_text(f"int cuInit(unsigned flags) {{ return {status}; }}")
    run(["g++", "-x", "c", "-shared", "-fPIC", "driver.c", "-o", "libcuda.so.1"], checkout)
    environment = {"LD_LIBRARY_PATH": checkout, "PYTHONPATH": "", "MAKEFLAGS": "", "MAKELEVEL": ""}
    said = run(["make", "gpu-check", *arguments], checkout, ok=False, **environment)
    (report,) = checkout.glob("gpu-check-*.txt")
    return said, report.read_text("utf-8")


def test_make_installs_nothing_where_the_driver_finds_no_gpu(checkout):
    said, report = make_with_driver(checkout, 100)
    assert said.startswith("There is no usable GPU")
    assert "cuInit gave the error 100" in report
    assert "pip" not in said


@pytest.mark.slow
@pytest.mark.parametrize("extra", ["cuda12", "cuda13"])
def test_make_installs_cupy_and_reports_if_that_fails(checkout, extra):
    _, report = make_with_driver(checkout, 0, *(["CUDA_EXTRA=cuda13"] * (extra == "cuda13")))
    assert f"pip was asked for .[{extra}]" in report
