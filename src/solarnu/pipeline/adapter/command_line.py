"""This module parses and runs Snakemake's command line, and finds the one that is running."""

import contextlib
import io
import sys
import traceback
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, NamedTuple

from solarnu.core.errors import InputError
from solarnu.pipeline.adapter.internals import UnsupportedSnakemake, find, reads_internals


class Command(NamedTuple):
    """Holds one parsed command line of Snakemake."""

    parser: ArgumentParser
    options: Namespace

    def run(self) -> bool:
        """Run Snakemake in this process, and return whether it succeeded."""
        return bool(find("snakemake.cli:args_to_api")(self.options, self.parser))

    def config_overrides(self) -> dict[str, Any]:
        """Return the values of --config."""
        parse_config = find("snakemake.cli:parse_config")
        try:
            return dict(parse_config(self.options.config))
        except Exception as error:  # Snakemake raises several kinds
            raise InputError(f"--config: {error} Put targets before --config.") from None

    @reads_internals
    def profiles(self, started_in: Path) -> list[dict[str, Any]]:
        """Return the contents of the profiles, each of which overrides those before it."""
        reader = find("snakemake.profiles:ProfileConfigFileParser")()
        profiles = []
        for file in self.parser._default_config_files:  # type: ignore[attr-defined]
            with Path(started_in, file).open(encoding="utf-8") as text:
                profiles.append(reader.parse(text))
        return profiles

    @reads_internals
    def only_reads_rules(self) -> bool:
        """Return whether the command only reads the rules and plans no job, as --lint does."""
        given = self.options
        return bool(
            given.lint or given.list_rules or given.list_target_rules or given.print_compilation
        )

    @reads_internals
    def submits_jobs(self) -> bool:
        """Return whether the jobs go to a cluster, or would do so if this were no dry run."""
        registry = find("snakemake_interface_executor_plugins.registry:ExecutorPluginRegistry")()
        return not registry.get_plugin(self.options.executor or "local").common_settings.local_exec


def parse(arguments: list[str]) -> Command:
    """Parse Snakemake's arguments. A mistake exits with one line, in place of the whole usage."""
    with contextlib.redirect_stderr(said := io.StringIO()):  # which profile it uses
        try:
            return Command(*find("snakemake.cli:parse_args")(arguments))
        except SystemExit:
            _usage, refused, reason = said.getvalue().rpartition(": error: ")
            if refused:  # the usage alone is over a hundred lines
                reason = f"Error: {reason.strip()}. `solarnu run --help` lists the options.\n"
            print(reason, end="", file=sys.__stderr__)
            raise


def running_command() -> Command | None:
    """Return the command that is reading the workflow, or None if Snakemake's Python API is.

    Snakemake tells a workflow neither its profiles nor its executor. They are the arguments of a
    function further up the stack.
    """
    code = find("snakemake.cli:args_to_api").__code__
    for frame, _line in traceback.walk_stack(None):
        if frame.f_code is code:
            if not {"parser", "args"} <= set(frame.f_locals):
                raise UnsupportedSnakemake("args_to_api takes other arguments")
            return Command(frame.f_locals["parser"], frame.f_locals["args"])
    return None
