"""Ordinary accidents during a run. None may give a wrong result, or lose what the user wrote."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from accidents import EFFICIENCY, Study, wait_until
from helpers import BIN, need, run

pytestmark = pytest.mark.slow
OTHER_ANGLE = ["--config", "oscillation={normal: {sin2_theta12: 0.33}}"]
SUN = "results/stages/sources/8B/sun.nc"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = Study.made_in(tmp_path_factory.mktemp("accidents") / "study")
    study.run()
    return study


@pytest.fixture
def study(finished, tmp_path):
    return Study(shutil.copytree(finished.folder, tmp_path / "study"))


def is_running(pid):
    stat = Path(f"/proc/{pid}/stat")
    return stat.exists() and ") Z " not in stat.read_text()


def kept_texts(study, name):
    return sorted(path.read_text() for path in study.folder.glob(f"kept/*/{name}"))


def test_a_table_that_is_edited_before_its_job_is_refused(study):
    right, table = study.rate(), study / "efficiency.csv"
    with study.held_at("summary", "--forcerun", "summary") as process:
        run(["sed", "-i.bak", "s/0.8/0.4/", table], study.folder)
    assert process.returncode == 1
    assert "efficiency.csv has changed since this run began" in process.output
    table.with_suffix(".csv.bak").replace(table)
    study.run()
    assert study.rate() == right


def test_a_table_that_is_edited_after_its_reading_costs_no_job_and_is_warned_of(study):
    right = study.rate()
    with study.held_at("rates", "--forcerun", "rates") as process:
        (study / "efficiency.csv").write_text(EFFICIENCY.replace("0.8", "0.4"))
    assert process.returncode == 0
    assert "Warning: efficiency.csv changed during this run" in process.output
    assert study.rate() == right
    study.run()
    assert study.rate() == pytest.approx(right / 2)


def test_a_stage_that_is_replaced_during_the_run_is_refused(study):
    old_sun = (study / SUN).read_bytes()
    with study.held_at("earth", *OTHER_ANGLE, "--cores", "1") as process:
        wait_until(lambda: (study / SUN).exists())
        (study / SUN).write_bytes(old_sun)
    assert process.returncode == 1
    assert f"{SUN} has changed since its job wrote it" in process.output


def test_code_that_is_edited_during_a_job_is_refused_unless_only_its_comments_are(study):
    path = study / "src/solarnu/pipeline/stages/rates.py"
    for line, status in (("# A comment.", 0), ("print()", 1)):
        with study.held_at("rates", "--forcerun", "rates") as process:
            path.write_text(f"{path.read_text()}{line}\n")
        assert process.returncode == status
    assert "solarnu's code has changed since this run began" in process.output


def test_a_writer_that_is_edited_during_the_run_is_refused(study):
    path = study / "src/solarnu/io/files/export.py"
    with study.held_at("rates", "--forcerun", "rates") as process:
        path.write_text(f"{path.read_text()}print()\n")
    assert process.returncode == 1
    assert "solarnu's code has changed since this run began" in process.output


def test_a_script_that_is_edited_during_the_run_is_run_as_it_was(study):
    path = study / "scripts/rate_table.py"
    with study.held_at("rates", "--forcerun", "rates") as process:
        path.write_text(f"{path.read_text()}raise ValueError\n")
    assert process.returncode == 0


def test_jobs_end_with_a_run_that_is_killed(study):
    table = (study / "results/site_table.csv").read_text()
    with study.held_at("sun", *OTHER_ANGLE) as process:
        process.kill()
        wait_until(lambda: not is_running(process.job_pid), 20)
    assert not (study / SUN).exists()
    assert not list((study / SUN).parent.glob(".*.partial"))
    assert "add --unlock to the same command" in study.run(ok=False)
    study.run("--unlock")
    study.run()
    assert (study / "results/site_table.csv").read_text() == table


@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["to the run", "to the terminal"])
def test_ctrl_c_says_how_to_resume(study, send):
    with study.held_at("rates", "--forcerun", "rates") as process:
        send(process.pid, signal.SIGINT)
        assert process.wait(60) == 1
    assert process.output.endswith("the same command resumes the run.\n")
    assert "failed" not in process.output
    study.run()


def test_an_edit_is_kept_whether_it_comes_before_or_during_the_files_job(study):
    tex = study / "results/site_table.tex"
    with study.held_at("summary", *OTHER_ANGLE) as process:
        tex.write_text("before")
    assert kept_texts(study, tex.name) == ["before"]
    assert "Kept a copy in" in process.output.splitlines()[-1]
    with study.held_at("site_table") as process:
        tex.write_text("during")
    assert kept_texts(study, tex.name) == ["before", "during"]
    assert "Kept a copy in" in process.output.splitlines()[-1]
    assert "tabular" in tex.read_text()


def test_an_edit_is_kept_when_its_job_fails(study):
    with study.held_at("site_table", "--forcerun", "site_table") as process:
        (study / "results/site_table.md").write_text("mine")
        os.kill(process.job_pid, signal.SIGKILL)
    assert process.returncode == 1
    assert kept_texts(study, "site_table.md") == ["mine"]
    assert "site_table ended without giving a cause" in process.output


def test_a_published_file_that_was_edited_is_kept_and_fetched_again(study, published):
    arguments = [
        "results/stages/sources/8B/spectrum.nc",
        "--config",
        "sun={spectra: {8B: bahcall}}",
    ]
    study.run(*arguments)
    file = study / "resources/data/b8spectrum.txt"
    original = file.read_text()
    file.write_text(edited := original.replace("0.02", "0.03"))
    study.run(*arguments)
    assert file.read_text() == original != edited
    assert kept_texts(study, "resources/data/b8spectrum.txt") == [edited]


def test_a_users_table_may_lie_among_the_published_files(study):
    (study / "resources/data").mkdir(exist_ok=True)
    (study / "resources/data/mine.csv").write_text(EFFICIENCY)
    moved = "detectors={D: {efficiency: resources/data/mine.csv}}"
    assert "2 jobs: 1 rates, 1 rate_table" in study.run("--dry-run", "--config", moved)


def test_a_run_by_file_times_leaves_nothing_that_passes_for_current(study):
    study.run(*OTHER_ANGLE, "--rerun-triggers", "mtime", "--forcerun", "summary")
    shutil.rmtree(study / "results/stages")
    assert "1 summary" in " ".join(study.run("--dry-run", *OTHER_ANGLE).split())


def test_a_dry_run_is_short_gives_the_time_and_changes_nothing(study):
    before = sorted(study.folder.glob("[lr]*/**/*"))
    scan = "{start: -0.5, stop: 0.5, points: 141}"
    fit = f"fit={{experiments: [SNO, SK-IV], scan: {{eps_up_ee: {scan}, eps_down_ee: {scan}}}}}"
    output = study.run("--dry-run", "--config", fit)
    assert output.count("\n") < 8
    assert "It would take about" in output
    assert "core-hours" in output
    assert sorted(study.folder.glob("[lr]*/**/*")) == before
    assert study.run("--dry-run").startswith("Nothing to be done")


def need_to_mount():
    can_mount = shutil.which("unshare") and not subprocess.call(["unshare", "--mount", "true"])
    need(can_mount, "root on Linux")


#: With a small disk at $1: fill it until $2 kB are free, run the command, make room, and rerun it.
ON_A_SMALL_DISK = """
disk=$1 free_kb=$2; shift 2
mount -t tmpfs -o size=64m tmpfs "$disk"
if [ "$free_kb" = read-only ]; then mount -o remount,ro "$disk"
else fallocate -l "$((65536 - free_kb))k" "$disk/filler"; fi
timeout 200 "$@" && echo "It succeeded."
echo "== again"
mount -o remount,rw "$disk"; rm -f "$disk/filler"
timeout 200 "$@"
"""


@pytest.mark.parametrize(
    ("free_kb", "plain", "words"),
    [
        (0, False, "the disk is full"),
        (60, False, "the disk is full"),
        (60, True, "the disk is full"),
        (1500, False, "the disk is full"),  # the lithosphere's job fills it
        ("read-only", False, "the disk is read-only"),
    ],
)
def test_a_full_or_read_only_disk_stops_the_run_and_lets_it_resume(
    finished, tmp_path, free_kb, plain, words
):
    need_to_mount()
    command = [BIN / "snakemake"] if plain else [BIN / "solarnu", "run"]
    command += ["results/stages/lithosphere.nc" if free_kb == 1500 else SUN]
    command += ["--configfile", "mine.yaml", "--directory", tmp_path / "run"]
    disk = tmp_path / "run" / ("results" if free_kb == 1500 else "")
    disk.mkdir(parents=True)
    script = ["unshare", "--mount", "sh", "-c", ON_A_SMALL_DISK, "sh", disk, free_kb]
    output = run([*script, *command], finished.folder, **finished.environment)
    first = output.partition("== again")[0]
    assert words in first
    assert not any(word in first for word in ("It succeeded", "Traceback", "HDF"))


@pytest.mark.parametrize("command", [["snakemake"], ["solarnu", "run", "--dry-run"]], ids=str)
@pytest.mark.parametrize(
    ("mounting", "words"),
    [
        ("mount -t tmpfs -o size=300k tmpfs $TMPDIR", "set TMPDIR to another folder"),
        ('mount --bind . . && mount -o remount,bind,ro "$PWD" && cd "$PWD"', "is read-only"),
    ],
    ids=["a small TMPDIR", "a read-only folder"],
)
def test_a_disk_that_stops_the_planning_is_named(study, tmp_path, command, mounting, words):
    need_to_mount()
    (tmp_path / "tmp").mkdir()
    script = ["unshare", "--mount", "sh", "-c", f'{mounting} && "$@"', "sh"]
    program = [BIN / command[0], *command[1:]]
    output = run([*script, *program], study.folder, False, TMPDIR=tmp_path / "tmp")
    assert words in output
    assert "Traceback" not in output
