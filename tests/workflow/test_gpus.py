"""A workstation of stand-in GPUs in exclusive-process mode, and what jobs ask of a cluster."""

import fcntl
import json
import os
import re
import shutil
import sys

import pytest
import yaml
from helpers import BIN, ROOT, need, run, small
from odd_paths import ODD_FOLDER

from solarnu.io.files import netcdf
from solarnu.pipeline.dag.execution import provenance, warnings_of

pytestmark = pytest.mark.slow

SETTINGS = small(
    backend="auto",
    select=["SNO"],
    sources=["8B", "hep", "pep"],
    period={"start": "2026-03-01", "stop": "2026-03-08"},
    sun={"solver": "su2", "rings": 4, "tolerance": 1e-3},
)
SUN = "results/stages/sources/8B/sun.nc"
CUPY = f"""
import sys
sys.path.append({str(ROOT / "tests/kernels")!r})
import stand_in
sys.modules["cupy"] = stand_in
"""
#: A job goes on only once jobs have been on both GPUs. So the first waits for a second beside it.
MEETING = """
import os, pathlib, time
def meet(hold=stand_in.context_of_process):
    hold()
    files = [pathlib.Path(os.environ["STAND_IN_MACHINE"], name) for name in ("GPU-a", "GPU-d")]
    deadline_s = time.monotonic() + 120
    while sys.argv[0].endswith(".py") and not all(".py" in file.read_text() for file in files):
        assert time.monotonic() < deadline_s, "one GPU stood idle"
        time.sleep(0.05)
stand_in.context_of_process = meet
"""
#: As much of conda as Snakemake uses. Every environment is the one in its own folder.
CONDA = """#!/bin/sh
case $1 in
--version) echo conda 25.1.0 ;;
info) echo '{{"conda_prefix": "{base}", "platform": "linux-64"}}' ;;
config) echo '{{"get": {{"channel_priority": "strict"}}}}' ;;
env) for prefix; do :; done; mkdir -p "$prefix" && ln -s {base}/env/* "$prefix" ;;
esac
"""


@pytest.fixture
def folder(tmp_path):
    run([BIN / "solarnu", "init", ODD_FOLDER], tmp_path)
    (tmp_path / ODD_FOLDER / "config/config.yaml").write_text(yaml.safe_dump(SETTINGS))
    return tmp_path / ODD_FOLDER


@pytest.fixture
def machine(tmp_path, monkeypatch):
    need(shutil.which("g++"), "g++")
    (machine := tmp_path / "machine").mkdir()
    for name in "abcd":
        (machine / f"GPU-{name}").touch()
    monkeypatch.setenv("STAND_IN_MACHINE", str(machine))
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    return machine


def write_program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def most_at_once(output, rules):
    """Of the jobs of those rules that the scheduler had started, and not seen finish."""
    running, most = set(), 0
    events = r"^localrule (\w+):.*?jobid: (\d+)|^Finished jobid: (\d+)"
    for rule, started, finished in re.findall(events, output, re.MULTILINE | re.DOTALL):
        if rule in rules:
            running.add(started)
        running.discard(finished)
        most = max(most, len(running))
    return most


def test_a_local_run_gives_each_gpu_one_job_at_a_time(folder, machine):
    """The user lists three GPUs of four, and someone else has one of those."""
    (machine / "cupy.py").write_text(CUPY + MEETING)
    with (machine / "GPU-b").open("a") as theirs:
        fcntl.flock(theirs, fcntl.LOCK_EX)
        output = run(
            [BIN / "snakemake", "--cores", "6"],
            folder,
            CUDA_VISIBLE_DEVICES="GPU-d,GPU-b,GPU-a",
            PYTHONPATH=f"{machine}:{ROOT / 'src'}",
        )
    table = netcdf.read(folder / "results/site_table.nc")
    on_gpu = [label for label, record in provenance(table).items() if record["backend"] == "gpu"]
    assert sorted(label.split()[0] for label in on_gpu) == 3 * ["earth"] + 3 * ["sun"]
    assert most_at_once(output, ("sun", "earth")) == 2  # so no job held a core while it waited
    (warning,) = (each for each in warnings_of(table) if "GPU" in each)
    assert re.match(r"6 jobs \(.*\): GPU GPU-b is left out, as another process has", warning)
    assert (machine / "GPU-c").read_text() == ""
    # Each was held by the child that tried it, and from then on only by jobs.
    for name in ("GPU-a", "GPU-d"):
        assert re.fullmatch(r"-c\n(\S+_propagation\.py\n)+", (machine / name).read_text())


def test_cupy_may_be_in_the_conda_environment_alone(folder, machine, tmp_path):
    base = tmp_path / "conda"
    write_program(base / "bin/conda", CONDA.format(base=base))
    write_program(base / "bin/activate", 'export PATH="$1/bin:$PATH"\n')
    run([sys.executable, "-m", "venv", "--without-pip", base / "env"], folder)
    (packages,) = base.glob("env/lib/*/site-packages")
    (packages / "cupy.py").write_text(CUPY)
    command = [BIN / "snakemake", SUN, "--sdm", "conda", "--config", "backend=gpu"]
    output = run(command, folder, PATH=f"{base / 'bin'}:{os.environ['PATH']}")
    assert provenance(netcdf.read(folder / SUN))["sun 8B"]["backend"] == "gpu"
    assert "took GPU 0" in output


def test_with_no_gpu_jobs_are_not_held_back_and_one_that_asked_for_it_warns(folder):
    command = [BIN / "snakemake", SUN, SUN.replace("8B", "hep"), "--set-resources", "sun:gpu=1"]
    output = run([*command, "--cores", "2"], folder, CUDA_VISIBLE_DEVICES="")
    assert "local_gpu" not in output
    (warning,) = warnings_of(netcdf.read(folder / SUN))
    assert warning.startswith("sun 8B: backend auto: using the CPU, as")


def test_the_command_line_adds_to_the_profile(folder):
    profile = folder / "slurm/config.yaml"
    profile.write_text(profile.read_text().replace("# slurm_partition", "slurm_partition"))
    with (folder / "profiles/default/config.yaml").open("a") as other_profile:
        other_profile.write("set-resources: chords:mem_mb=999\n")
    changes = {"uncertainty": {"samples": 4}, "timeseries": {"enabled": True}, "sources": ["8B"]}
    (folder / "mine.yaml").write_text(json.dumps(small(**SETTINGS | changes)))
    command = [BIN / "snakemake", "--dry-run", "--profile", "slurm", "--directory", "runs/a"]
    given = ["sun:mem_mb=1234", "earth:gres=gpu:1", "ensemble:gpu=0", "sun_ensemble:runtime=77"]
    command += ["--set-resources", *given, "--default-resources", "slurm_account=mine"]
    output = run([*command, "--configfile", "mine.yaml"], folder)
    asked = {}
    for rule, line in re.findall(r"^rule (\w+):.*?resources: (.*?)$", output, re.M | re.S):
        resources = dict(each.split("=") for each in line.split(", "))
        asked[rule] = [resources.get(key) for key in ("gpu", "gres", "slurm_partition")]
        assert (resources["slurm_account"], resources["tasks_per_gpu"]) == ("mine", "0")
        assert (resources["mem_mb"] == "1234") == (rule == "sun")
        assert (resources["mem_mb"] == "999") == (rule == "chords")
        assert (resources.get("runtime") == "77") == (rule == "sun_ensemble")
    assert asked["sun"] == asked["timeseries"] == ["1", None, "my-gpu-partition"]
    assert asked["earth"] == [None, "gpu:1", "my-gpu-partition"]
    assert asked["ensemble"] == [None, None, "my-cpu-partition"]
    assert asked["sun_ensemble"] == [None, None, "my-cpu-partition"]  # its Sun is adiabatic


def test_without_cupy_a_clusters_jobs_ask_for_no_gpu(folder, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['cupy'] = None\n")
    command = [BIN / "snakemake", "--dry-run", "--profile", "slurm"]
    output = run(command, folder, PYTHONPATH=tmp_path)
    assert "ask for no GPU, because CuPy is not installed" in output
    assert "rule sun:" in output
    assert not re.search(r"\bgpu=1", output)
    output = run([*command, "--config", "backend=gpu"], folder, ok=False, PYTHONPATH=tmp_path)
    assert "Error: backend: gpu was asked for, but CuPy is not installed" in output


def test_a_gpu_among_the_default_resources_goes_only_to_rules_that_can_use_it(folder):
    command = [BIN / "snakemake", "--dry-run", "--profile", "slurm"]
    output = run([*command, "--default-resources", "gres=gpu:1"], folder)
    asked = re.findall(r"rule (\w+):.*?resources: (.*?)$", output, re.M | re.S)
    assert {rule for rule, line in asked if "gpu:1" in line} - {"default"} == {"sun", "earth"}


def test_the_studies_that_would_leave_a_gpu_idle_ask_for_none(folder):
    output = run([BIN / "snakemake", "validation", "--dry-run", "--profile", "slurm"], folder)
    asked = re.findall(r"wildcards: name=(\w+).*?resources: (.*?)$", output, re.M | re.S)
    assert len(asked) == 10
    without_gpu = {name for name, line in asked if "gpu=1" not in line}
    assert without_gpu == {"cloud", "geometry", "nusquids"}
