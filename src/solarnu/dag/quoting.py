"""Wrappers that make Snakemake quote its commands as a shell needs.

Snakemake 9.27 leaves Python's path bare, and quotes other values as Python would. A space or a
quote then breaks every job. Each wrapper takes the function that it wraps, and changes nothing
that this has already quoted rightly.
"""

import re
import shlex
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

_MARK = "quotes_for_the_shell"


def wrap(owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
    """Once, though a process may read the workflow twice. A later Snakemake may lack the name."""
    original = getattr(owner, name, None)
    if original is None or hasattr(original, _MARK):
        return

    @wraps(original)
    def wrapped(*arguments: Any, **keys: Any) -> Any:
        return wrapper(original, *arguments, **keys)

    setattr(wrapped, _MARK, True)
    setattr(owner, name, wrapped)


def for_script(execute: Callable[..., Any], script: Any, command: str, **keys: Any) -> Any:
    return execute(script, command.replace("{py_exec}", "{py_exec:q}"), **keys)


def for_conda(activating: Callable[..., str], conda: Any, environment: Any, command: str) -> str:
    activate = f"{conda.bin_path()}/activate"
    quoted = shlex.join([activate, str(environment)])
    return activating(conda, environment, command).replace(f"{activate} '{environment}'", quoted, 1)


def for_value(format_value: Callable[..., str], value: Any, *arguments: Any, **keys: Any) -> str:
    formatted = format_value(value, *arguments, **keys)
    return shlex.quote(value) if isinstance(value, str) and formatted == repr(value) else formatted


def for_job(format_job: Callable[..., str], executor: Any, job: Any) -> str:
    start = " -m snakemake"
    command = format_job(executor, job)
    command = command.replace(sys.executable + start, shlex.quote(sys.executable) + start)
    # The Slurm plugin puts the command between double quotes, where a shell would act on these.
    options = executor.workflow.executor_settings
    if re.search(r"[$`\\]", command) and hasattr(options, "pass_command_as_script"):
        options.pass_command_as_script = True
    return command
