"""This module loads the config of a run, and refuses the ways of running that cannot work."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from solarnu.core.errors import InputError
from solarnu.io.formats.root import require_uproot
from solarnu.pipeline.adapter.workflow import Workflow
from solarnu.pipeline.config import folders
from solarnu.pipeline.config.idle_settings import warn_of_idle
from solarnu.pipeline.config.load import load, with_working_config
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.config.tables import check_tables
from solarnu.pipeline.plan.shared_steps import sharing_steps
from solarnu.pipeline.running import stopping

#: A file from each folder that the workflow writes in.
_OWN_FILES = ("results/site_table.nc", "results/stages/samples.nc", "resources/data/a", "logs/a")


def _refuse_moved_files(workflow: Workflow) -> None:
    """The records of results, and the copies in kept/, need each file at its own path."""
    if workflow.storage_plugin:
        raise InputError(
            f"solarnu does not work with the storage plugin '{workflow.storage_plugin}'. Leave out "
            "--default-storage-provider, run on a disk that all jobs share, and copy results/ "
            "afterwards."
        )
    if any(map(workflow.moves, _OWN_FILES)):
        raise InputError(
            "solarnu does not work with a module's `prefix` or `replace_prefix`. Remove that from "
            "the module statement. To keep the results apart, use --directory."
        )


def _require_uproot(settings: Config) -> None:
    if "root" in settings.export.formats:
        require_uproot("export.formats")
    if settings.export.events:
        require_uproot("export.events")


def settings_of_run(workflow: Workflow, module_config: Mapping[str, Any]) -> Config:
    """Return the defaults under the user's settings, once those have been checked.

    A module's `config:` block is all that counts for that module, as is usual in Snakemake. The
    command line and config/config.yaml then belong to the workflow that uses ours.
    """
    _refuse_moved_files(workflow)
    if workflow.is_main_process:
        if not (workflow.command and workflow.command.only_reads_rules()):
            stopping.require_room_for_plan()
        folders.note_start(workflow.started_in)
        if workflow.directory:
            workflow.pass_on(folders.STARTED_IN)
    if workflow.has_module_config:
        settings = load([], module_config, origin="the module's config")
    else:
        # We read the files again ourselves, as Snakemake drops repeated keys and line numbers.
        files: list[Path] = with_working_config(workflow.config_files)
        settings = load(files, workflow.config_overrides, origin="--config")
    if workflow.is_main_process:
        check_tables(settings)
        if not (workflow.uses_conda or workflow.uses_apptainer):  # whose jobs have their own uproot
            _require_uproot(settings)
        warn_of_idle(settings, load(), has_all_flavours=settings.export.has_all_flavours)
    return sharing_steps(settings)
