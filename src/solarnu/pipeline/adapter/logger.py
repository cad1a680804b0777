"""This logger plugin for Snakemake tells `solarnu run` how its jobs are doing."""

import contextlib
import logging
import os
from pathlib import Path
from types import ModuleType
from typing import Protocol

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent, logger_plugin_module_prefix
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from solarnu.pipeline.adapter.command_line import Command
from solarnu.pipeline.adapter.internals import set_existing

NAME = "solarnu"


class Listener(Protocol):
    """Receives the events of a run. A job goes by Snakemake's number for it."""

    def job_starts(self, number: int, logs: list[Path]) -> None:
        """Note that a job starts, or is submitted to a cluster."""

    def job_ends(self, number: int) -> None:
        """Note that a job has succeeded."""

    def job_fails(self, number: int, rule: str, logs: list[Path], remark: str) -> None:
        """Note that a job has failed. `remark` is what the cluster said of it, if anything."""

    def snakemake_reports(self, error: str) -> None:
        """Note an error that Snakemake itself has logged."""


def tell(listener: Listener, record: logging.LogRecord) -> None:
    """Pass on the event that one of Snakemake's log records holds, if it holds one."""
    fields = vars(record)
    logs = [Path(file) for file in fields.get("log") or ()]
    match fields.get("event"):
        case LogEvent.JOB_INFO:
            listener.job_starts(fields["jobid"], logs)
        case LogEvent.JOB_FINISHED:
            listener.job_ends(fields["job_id"])
        case LogEvent.JOB_ERROR:
            listener.job_fails(fields["jobid"], fields["rule_name"], logs, fields["rule_msg"] or "")
        case LogEvent.ERROR if fields.get("exception") == "LockException":
            listener.snakemake_reports(
                "Directory cannot be locked: another run is using this folder, or one was killed "
                "here. If none is running, add --unlock to the same command, and then run again."
            )
        case _ if record.levelno >= logging.ERROR:
            listener.snakemake_reports(record.getMessage())


def log_to(listener: Listener, command: Command) -> None:
    """Make the command pass its events to the listener, besides writing its log as usual."""

    class LogHandler(LogHandlerBase):
        writes_to_stream = True
        writes_to_file = has_filter = has_formatter = needs_rulegraph = False

        def emit(self, record: logging.LogRecord) -> None:
            tell(listener, record)
            if text := self.format(record):
                with contextlib.suppress(OSError):  # a full disk must not stop the events
                    os.write(2, f"{text}\n".encode(errors="replace"))

    plugin = ModuleType(logger_plugin_module_prefix + NAME)
    vars(plugin)["LogHandler"] = LogHandler
    LoggerPluginRegistry().register_plugin(plugin.__name__, plugin)
    set_existing(command.options, "logger", [*command.options.logger, NAME])
    set_existing(command.options, "quiet", None)  # or Snakemake would hold back the events
