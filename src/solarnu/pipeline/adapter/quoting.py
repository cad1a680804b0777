"""These wrappers make Snakemake quote its commands as a shell needs.

Snakemake 9.27 leaves Python's path bare, and quotes other values as Python would. A space or a
quote then breaks every job. Each wrapper takes the function that it wraps, and changes nothing
that this has already quoted rightly.
"""

import re
import shlex
import sys
from collections.abc import Callable
from typing import Any

from solarnu.pipeline.adapter.internals import set_existing


def _for_script(execute: Callable[..., Any], script: Any, command: str, **keys: Any) -> Any:
    return execute(script, command.replace("{py_exec}", "{py_exec:q}"), **keys)


def _for_conda(activating: Callable[..., str], conda: Any, environment: Any, command: str) -> str:
    activate = f"{conda.bin_path()}/activate"
    quoted = shlex.join([activate, str(environment)])
    return activating(conda, environment, command).replace(f"{activate} '{environment}'", quoted, 1)


def _for_value(format_value: Callable[..., str], value: Any, *arguments: Any, **keys: Any) -> str:
    formatted = format_value(value, *arguments, **keys)
    return shlex.quote(value) if isinstance(value, str) and formatted == repr(value) else formatted


def _for_job(format_job: Callable[..., str], executor: Any, job: Any) -> str:
    start = " -m snakemake"
    command = format_job(executor, job)
    command = command.replace(sys.executable + start, shlex.quote(sys.executable) + start)
    # The Slurm plugin puts the command between double quotes, where a shell would act on these.
    is_slurm = type(executor).__module__ == "snakemake_executor_plugin_slurm"
    if is_slurm and re.search(r"[$`\\]", command):
        set_existing(executor.workflow.executor_settings, "pass_command_as_script", True)
    return command


WRAPPERS: dict[str, Callable[..., Any]] = {
    "snakemake.script:ScriptBase._execute_cmd": _for_script,
    "snakemake.deployment.conda:Conda.shellcmd": _for_conda,
    "snakemake_interface_executor_plugins.utils:format_cli_value": _for_value,
    "snakemake_interface_executor_plugins.executors.real:RealExecutor.format_job_exec": _for_job,
}
