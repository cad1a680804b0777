"""The shipped profile against a real one-node Slurm, in a network namespace with no way out."""

import json
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import pytest
import yaml
from accidents import Study
from helpers import BIN, ROOT, copy_checkout, need, run, small
from odd_paths import ODD_FOLDER, borrowing_python

from solarnu.io.files import netcdf
from solarnu.pipeline.dag.execution import warnings_of

pytestmark = pytest.mark.slurm

SETTINGS = small(
    backend="auto",
    select=["SNO+"],
    sites={"SNO+": {"latitude_deg": 46.475, "longitude_deg": -81.2}},
    period={"start": "2026-03-01", "stop": "2026-04-01"},
    sun={"solver": "cf4", "rings": 6, "tolerance": 1e-4},
    uncertainty={"samples": 4},
)
#: This Slurm has no accounting, and the test has no time to wait.
FOR_THE_TEST = [
    "--slurm-status-command=squeue",
    "--seconds-between-status-checks=1",
    "--slurm-init-seconds-before-status-checks=1",
]

LOSS = """\
import dataclasses, solarnu

@dataclasses.dataclass(frozen=True)
class Loss(solarnu.Physics):
    kept_at_1au: float = 1

    def in_flight(self, fractions, energy_mev, distance_km):
        return fractions * self.kept_at_1au ** (distance_km / 1.496e8)
"""

#: What a GPU partition may need besides its name.
MORE_FOR_GPUS = "".join(
    f"    {line}\n"
    for line in ("constraint: gpu-a100", "qos: gpu-qos", "slurm_account: gpu-account", "runtime: 1")
)


def on_slurm(folder, *arguments, ok=True, **environment):
    """(the output, the sbatch requests of each rule or group)."""
    return _on_slurm(BIN / "snakemake", folder, *arguments, ok=ok, **environment)


def _on_slurm(snakemake, folder, *arguments, ok=True, **environment):
    need(os.geteuid() == 0 and shutil.which("slurmctld"), "root, and Debian's Slurm packages")
    script = Path(__file__).with_name("with_slurm.sh")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as state:  # short, for sockets
        command = ["unshare", "--net", script, state, snakemake, *arguments]
        output = run([*command, "--profile", "slurm", *FOR_THE_TEST], folder, ok, **environment)
        lines = Path(state, "sbatch.log").read_text().splitlines()
    requests = {}
    for line in lines:
        if rule := re.search(r"--comment \"?rule_(\w+?)(_wildcards|-| |\")", line):
            requests.setdefault(rule[1], []).append(line.partition("--wrap")[0])
    return output, requests


def edit_profile(folder, *replacements):
    profile = folder / "slurm/config.yaml"
    text = profile.read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    profile.write_text(text)


def option(request, name):
    return re.search(rf" {name}[ =](\S+)", request)[1].strip("'\"")


@pytest.fixture
def working_folder(tmp_path):
    run([BIN / "solarnu", "init", ODD_FOLDER], tmp_path)
    (tmp_path / ODD_FOLDER / "config/config.yaml").write_text(yaml.safe_dump(SETTINGS))
    return tmp_path / ODD_FOLDER


def test_a_working_folder_gives_the_same_table_as_a_local_run(working_folder):
    local = shutil.copytree(working_folder, working_folder.with_name("local"))
    run([BIN / "solarnu", "run"], local)
    output, requests = on_slurm(
        working_folder, "--slurm-no-account", "--set-resources", "chords:mem_mb=1234"
    )
    assert option(requests["geometry"][0], "--mem") == "1234"
    assert (working_folder / "results/site_table.csv").read_text() == (
        local / "results/site_table.csv"
    ).read_text()
    assert "| SNO+ | 8B" in output
    # Slurm gave them a GPU, which is only a token.
    (warning,) = re.findall("^- (.*): backend auto: using the CPU", output, re.MULTILINE)
    assert sorted(job.split()[0] for job in warning.split(", ")) == ["earth", "ensemble", "sun"]
    with_gpu = {rule for rule, (request,) in requests.items() if "--gpus=1 " in request}
    assert with_gpu == {"sun", "propagation"}  # the ensemble's Sun is adiabatic
    assert set(requests) - with_gpu == {"shared_ephemeris_sun_ensemble", "geometry", "summary"}
    for (request,) in requests.values():
        assert "--ntasks-per-gpu" not in request
        assert 500 <= int(option(request, "--mem")) <= 2000
        assert 5 <= int(option(request, "-t")) <= 20


def test_each_batch_of_a_scan_is_a_job(working_folder):
    scan = {"eps_up_ee": {"start": -0.2, "stop": 0.4, "points": 3}}
    fit = {"experiments": ["SNO", "KamLAND"], "paths": 10, "scan": scan}
    fit["profile"] = {"eps_up_etau": [-0.1, 0.1]}
    settings = SETTINGS | {"fit": fit, "energy_points": 16}
    settings["new_physics"] = {"model": "loss.py:Loss", "kept_at_1au": 0.9}
    (working_folder / "loss.py").write_text(LOSS)
    (working_folder / "config/config.yaml").write_text(yaml.safe_dump(settings))
    _, requests = on_slurm(working_folder, "results/fit.nc", "--slurm-no-account")
    assert len(requests["scan"]) == 2
    assert not any("--gpus" in request for request in requests["scan"])
    result = netcdf.read(working_folder / "results/fit.nc")
    assert result["scan_delta_chi2"].size == 3
    assert result["flux_cm2_s"].item() == pytest.approx(5.25e6 / 0.9, rel=0.03)  # SNO's, at the Sun
    assert result["scan_best_eps_up_etau"].shape == (3, 2)


def test_the_one_line_changes_and_a_failure_with_retries(working_folder):
    edit_profile(
        working_folder,
        ("# slurm_", "slurm_"),
        ("gpu: 1 ", "gres: gpu:1 "),
        ("retries: 2", "retries: 1"),
    )
    target = "results/stages/sources/8B/sun.nc"
    output, requests = on_slurm(
        working_folder, target, "--config", "backend=gpu", ok=False, CUDA_VISIBLE_DEVICES=""
    )
    assert "ERROR: backend: gpu was asked for, but" in output
    first, second = requests["sun"]
    assert (option(first, "--gres"), option(first, "-p"), option(first, "-A")) == (
        "gpu:1",
        "my-gpu-partition",
        "my-account",
    )
    assert "--gpus" not in first
    assert "--ntasks-per-gpu" not in first
    for name in ("--mem", "-t"):
        assert int(option(second, name)) == 2 * int(option(first, name))


def test_a_group_that_slurm_refuses_says_why(working_folder):
    edit_profile(working_folder, ("retries: 2", "retries: 0"))
    nowhere = "--default-resources", "slurm_partition=nowhere"
    output, _ = on_slurm(working_folder, "results/stages/ephemeris.nc", *nowhere, ok=False)
    assert "Error in group shared" in output
    assert "invalid partition specified: nowhere" in output


@pytest.mark.parametrize("profile", ["today's, with gres", "that of f6791cf"])
def test_the_cpu_backend_asks_for_no_gpu(working_folder, profile):
    if "f6791cf" in profile:
        shutil.copy(
            ROOT / "tests/released/f6791cf/folder/slurm/config.yaml", working_folder / "slurm"
        )
    else:
        edit_profile(working_folder, ("gpu: 1 ", "gres: gpu:1 "))
    edit_profile(
        working_folder,
        ("# slurm_partition", "slurm_partition"),
        ("  sun_ensemble:", f"{MORE_FOR_GPUS}  sun_ensemble:"),
    )
    target = "results/stages/sources/8B/sun.nc"
    config = ["backend=cpu", """sites={"O'Hare": {latitude_deg: 42, longitude_deg: -88}}"""]
    _, requests = on_slurm(working_folder, target, "--slurm-no-account", "--config", *config)
    assert (working_folder / target).exists()
    assert option(requests["sun"][0], "-p") == "my-cpu-partition"
    assert int(option(requests["sun"][0], "-t")) > 5  # the rule's own
    assert "gpu" not in requests["sun"][0].replace(str(working_folder.parent), "")


def test_from_the_checkout_with_no_gpus_and_more_threads_than_the_login_node(tmp_path):
    """In a folder, with a Python and with a --config value that a shell would take apart."""
    folder = copy_checkout(tmp_path / ODD_FOLDER / "solarnu")
    python = borrowing_python(folder / ".venv", folder / "src")
    (snakemake := python.with_name("snakemake")).write_text(
        f'#!/bin/sh\nexec {shlex.quote(str(python))} -m snakemake "$@"\n'
    )
    snakemake.chmod(0o755)
    # The job finds this site only if its name arrives whole.
    site = """O'Hare's "deep" $1 hall"""
    place = {"latitude_deg": 42, "longitude_deg": -88}
    (folder / "mine.yaml").write_text(yaml.safe_dump({"sites": {site: place}}))
    config = ["--configfile", "mine.yaml", "--config", f"select={json.dumps([site])}"]
    edit_profile(folder, ("gpu: 1 ", "gpu: 0 "))
    target = "results/stages/sources/pep/sun.nc"
    arguments = ["--slurm-no-account", "--set-threads", "sun=8", *config]
    _, requests = _on_slurm(snakemake, folder, target, *arguments, PYTHONPATH=folder / "src")
    assert warnings_of(netcdf.read(folder / target)) == []
    assert option(requests["sun"][0], "--cpus-per-task") == "8"
    assert "gpu" not in requests["sun"][0].replace(str(tmp_path), "")


#: Each command starts with the words in "$@". The first run is killed while its `sun` job is held.
A_JOB_IS_LEFT_OVER = """
touch hold-sun
"$@" --config 'oscillation={normal: {sin2_theta12: 0.33}}' & run=$!
until [ -s held-sun ]; do sleep 0.1; done
kill -9 $run
"$@" --unlock && "$@" && cp results/stages/sources/8B/sun.nc second.nc || exit 1
rm held-sun
while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done
"""


def test_a_job_that_is_left_from_a_killed_run_changes_nothing(tmp_path):
    study, sun = Study.made_in(tmp_path / "study"), "results/stages/sources/8B/sun.nc"
    command = ["-c", A_JOB_IS_LEFT_OVER, "sh", BIN / "snakemake", sun, "--slurm-no-account"]
    _on_slurm("sh", study.folder, *command, "--configfile", "mine.yaml", **study.environment)
    assert (study / sun).read_bytes() == (study / "second.nc").read_bytes()
    logs = "".join(path.read_text() for path in study.folder.glob(".snakemake/slurm_logs/**/*.log"))
    assert "A later run has taken over" in logs
    assert study.run(sun, "--dry-run").startswith("Nothing to be done")


def test_a_long_job_whose_gpu_does_not_work_gives_it_back_at_once(working_folder):
    edit_profile(working_folder, ("retries: 2", "retries: 0"))
    arguments = ["results/stages/sources/8B/sun.nc", "--slurm-no-account"]
    arguments += ["--config", "energy_points=2000", "sun={rings: 400}"]
    output, requests = on_slurm(working_folder, *arguments, ok=False, CUDA_VISIBLE_DEVICES="")
    assert "would hold its GPU idle" in output
    assert option(requests["sun"][0], "--cpus-per-task") == "1"
    assert int(option(requests["sun"][0], "-t")) < 20
