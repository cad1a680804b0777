import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from solarnu.config import folders
from solarnu.config.effects import warn_of_idle
from solarnu.config.load import load, with_working_config
from solarnu.config.tables import check_tables
from solarnu.errors import InputError


def or_exit(check: Callable, *arguments: Any) -> Any:
    """A user's mistake gets its message, and no traceback."""
    try:
        return check(*arguments)
    except InputError as error:
        sys.exit(f"Error: {error}")


if workflow.is_main_process:
    folders.note_start(Path(workflow.rundir))  # where Snakemake was before any --directory
    if workflow.overwrite_workdir:
        workflow.register_envvars(folders.STARTED_IN)  # not every scheduler passes it on unasked
# We read the files again ourselves: Snakemake's reader drops repeated keys and line numbers.
settings = or_exit(
    partial(load, origin="--config"),
    with_working_config(workflow.overwrite_configfiles),
    workflow.config_settings.config,
)
if workflow.is_main_process:
    or_exit(check_tables, settings)
    warn_of_idle(settings, load())
# For the report, and as Snakemake cannot serialise all that its own reader makes of a file.
config.clear()
config.update(settings.model_dump(mode="json", exclude_unset=True))
