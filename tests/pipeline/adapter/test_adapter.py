"""Each thing that the adapter reads or wraps in Snakemake, against the installed Snakemake."""

import json
import logging
import os
import re
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock, call

import pytest
import snakemake.cli  # noqa: F401 (importing snakemake.dag first fails on a circular import)
from helpers import BIN, ROOT, run
from snakemake_interface_logger_plugins.common import LogEvent

from solarnu.pipeline.adapter import command_line, hooks, internals, jobs, logger, quoting
from solarnu.pipeline.adapter.internals import UnsupportedSnakemake
from solarnu.pipeline.adapter.workflow import Workflow

ADAPTER = Path(hooks.__file__).parent
SOURCE = "".join(path.read_text() for path in ADAPTER.glob("*.py"))
NAMES = sorted(set(re.findall(r'"(snakemake[\w.]*:[\w.]+)"', SOURCE)))
SCRIPT = "open(snakemake.output[0], 'w').close()\n"
PROFILE = """
executor: slurm
jobs: 7
local-cores: 5
latency-wait: 11
default-resources: {colour: 9}
set-resources: {first: {mem_mb: 12}}
"""


def answers_of(folder, *arguments):
    run([BIN / "snakemake", *arguments], folder)
    return json.loads((folder / "answers.json").read_text())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("adapter")
    shutil.copy(Path(__file__).with_name("probe.smk"), folder / "Snakefile")
    (folder / "probe.py").write_text(SCRIPT)
    (folder / "cluster").mkdir()
    (folder / "cluster/config.yaml").write_text(PROFILE)
    return folder


@pytest.fixture(scope="module")
def on_cluster(folder):
    options = ["second.txt", "--dry-run", "--forceall", "--profile", "cluster", "--cores", "8"]
    options += ["--set-resources", "first:gpu=1", "first:size=3", "--groups", "second=mine"]
    options += ["--default-resources", "other=1", "--rerun-triggers", "mtime"]
    return answers_of(folder, *options, "--config", "key=1")


@pytest.fixture(scope="module")
def local(folder):
    """The script is newer than both outputs, and the hooks call only the second stale."""
    for name in ("second.txt", "first.txt"):
        (folder / name).touch()
        os.utime(folder / name, (1, 1))
    return answers_of(folder, "--config", "stale=second")


ON_CLUSTER = {
    "is_main_process": True,
    "is_module": False,
    "has_module_config": False,
    "directory": None,
    "config_files": [],
    "config_overrides": {"key": 1},
    "storage_plugin": None,
    "is_dry_run": True,
    "submits_jobs": True,
    "is_on_cluster": True,
    "deletes_all_output": False,
    "keeps_going": False,
    "uses_conda": False,
    "uses_apptainer": False,
    "moves": False,
    "full_name": "first",
    "is_grouped_by_user": True,
    "resource_layers": [{"first": {"mem_mb": 12}}, {"first": {"gpu": 1, "size": 3}}],
    "merge_default_resources": 9,
    "pass_on": ["PROBE"],
    "add_apptainer_options": "--bind 'a b'",
    "output_patterns": ["second.txt", "first.txt"],
    "script_of": SCRIPT,
    "jobs_to_run": ["first", "second"],
    "targets": "{'second.txt'}",
    "goes_by_file_times": True,
    "will_change_results": False,
    "only_touches": False,
    "latency_s": 11,
    "limits": [5, 7],
    "number": [1, 0],
    "threads": [2, 1],
    "stays_on_login_node": [False, True],
    "waits_for": [[], [1]],
    "form_group": ["pair", "mine"],
}
LOCAL = {
    "submits_jobs": False,
    "is_dry_run": False,
    "runs_hooks": True,
    "after_deciding": True,
    "will_change_results": True,
    "goes_by_file_times": False,
    "latency_s": 0,
    "limits": [3, 1],  # by `use_cores_by_default`
    "jobs_to_run": ["second"],
    "python": [sys.executable],
    "may_remove": ["second.txt"],
    "schedule_on_gpus": [1],
}
#: Those that the tests below check in another way. tests/workflow/ has the conda environment.
OTHERS = {"set_resources", "remove_resources", "resources", "use_cores_by_default", "conda_folder"}


@pytest.mark.parametrize("name", ON_CLUSTER)
def test_what_the_adapter_finds_for_a_cluster(on_cluster, name):
    assert on_cluster[name] == ON_CLUSTER[name]


@pytest.mark.parametrize("name", LOCAL)
def test_what_the_adapter_finds_in_a_local_run(local, name):
    assert local[name] == LOCAL[name]


def test_resources_are_set_and_removed(on_cluster):
    first, second = on_cluster["resources"]
    assert (first["gpu"], first["turn"]) == (1, 1)
    assert (second["size"], second.get("gpu")) == (3, None)


def test_no_method_lacks_a_test():
    kinds = Workflow, jobs.ScheduledJob
    methods = {name for kind in kinds for name in vars(kind) if name[0] != "_"}
    assert methods <= ON_CLUSTER.keys() | LOCAL.keys() | OTHERS


@pytest.mark.parametrize("name", NAMES)
def test_snakemake_has_each_name_and_its_loss_is_loud(name):
    assert internals.find(name)
    with pytest.raises(UnsupportedSnakemake, match=rf"{name}_gone.*<9\.28"):
        internals.wrap(f"{name}_gone", print)


@pytest.mark.parametrize("name", hooks.WRAPPERS)
def test_a_wrapped_function_with_other_arguments_is_refused(name, monkeypatch):
    module, _, path = name.partition(":")
    owner, _, attribute = path.rpartition(".")
    monkeypatch.setattr(internals.find(f"{module}:{owner}"), attribute, lambda: None)
    with pytest.raises(UnsupportedSnakemake, match="takes other arguments"):
        internals.wrap(name, hooks.WRAPPERS[name])


@pytest.mark.parametrize(("flag", "only_reads"), [("--list-rules", True), ("--dry-run", False)])
def test_which_commands_only_read_the_rules(flag, only_reads):
    assert command_line.parse([flag]).only_reads_rules() == only_reads


def test_a_missing_attribute_is_loud():
    with pytest.raises(UnsupportedSnakemake, match="modifier"):
        Workflow(SimpleNamespace())
    with pytest.raises(UnsupportedSnakemake, match="has no group"):
        internals.set_existing(SimpleNamespace(), "group", "a")


def test_values_and_conda_environments_are_quoted_for_the_shell():
    """tests/workflow/ runs the other two wrappers, in folders with odd names."""
    name = "snakemake_interface_executor_plugins.utils:format_cli_value"
    quoted = quoting.WRAPPERS[name](internals.find(name), "it's $1", quote=True)
    assert run(["sh", "-c", f"printf %s {quoted}"], ".") == "it's $1"
    name = "snakemake.deployment.conda:Conda.shellcmd"
    conda = SimpleNamespace(bin_path=lambda: "a b")
    command = quoting.WRAPPERS[name](internals.find(name), conda, "it's", "true")
    assert command == "source 'a b/activate' 'it'\"'\"'s'; true"


def test_the_logger_passes_on_each_event():
    """tests/cli/test_run.py shows that Snakemake sends these."""
    listener, of_failure = Mock(), {"rule_name": "sun", "rule_msg": "TIMEOUT"}
    for fields in (
        {"event": LogEvent.JOB_INFO, "jobid": 3, "log": ["b.log"]},
        {"event": LogEvent.JOB_FINISHED, "job_id": 3},
        {"event": LogEvent.JOB_ERROR, "jobid": 4, "log": ["a.log"], **of_failure},
        {"levelno": logging.ERROR, "msg": "locked"},
        {"levelno": logging.INFO, "msg": "Finished jobid: 9"},
    ):
        logger.tell(listener, logging.makeLogRecord(fields))
    assert listener.mock_calls == [
        call.job_starts(3, [Path("b.log")]),
        call.job_ends(3),
        call.job_fails(4, "sun", [Path("a.log")], "TIMEOUT"),
        call.snakemake_reports("locked"),
    ]


def test_nothing_else_reaches_into_snakemake():
    files = [*ROOT.glob("src/**/*.py"), *ROOT.glob("workflow/**/*.smk"), *ROOT.glob("scripts/*.py")]
    reaching = re.compile(r"(import|from) snakemake|(adapter|job|workflow)\.inner\b")
    for path in files:
        text = path.read_text()
        assert path.parent.name == "adapter" or not reaching.search(text), path
        assert path.suffix != ".smk" or not re.search(r"(?<![.\w])workflow\.\w", text), path
