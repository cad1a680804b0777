"""`solarnu run` runs Snakemake on the bundled workflow, and then prints the table."""

import contextlib
import hashlib
import os
import sys
import time
from pathlib import Path

from solarnu import bundle
from solarnu.core.errors import InputError
from solarnu.io.files import disk
from solarnu.io.files.atomic import write_text
from solarnu.kernels.backend import available_cores
from solarnu.pipeline.adapter import command_line, logger
from solarnu.pipeline.adapter.command_line import Command
from solarnu.pipeline.config import folders
from solarnu.pipeline.config.idle_settings import warn_of_idle
from solarnu.pipeline.config.layers import yaml_text
from solarnu.pipeline.config.load import load, with_working_config
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.config.tables import check_tables
from solarnu.pipeline.running import leftovers, stopping
from solarnu.pipeline.running.display import Display, diverted
from solarnu.pipeline.running.run_summary import run_summary

#: The starts of those Snakemake options after which the table on disk may not be current.
_NO_TABLE = (
    "list_",
    "summary",
    "detailed_",
    "dag",
    "rulegraph",
    "filegraph",
    "d3dag",
    "lint",
    "unlock",
    "until",
    "omit_from",
    "cleanup_m",
    "delete_",
    "touch",
    "print_compilation",
    "containerize",
    "archive",
)


def _for_snakemake(path: Path, workdir: Path) -> Path:
    """Snakemake opens a --configfile before we do. Give it a clean copy of one that it cannot."""
    text = yaml_text(path)
    if not any(line.partition("#")[0].strip("- \t") for line in text.splitlines()):
        text = "{}"
    if text.encode() == path.read_bytes().replace(b"\r\n", b"\n"):
        return path
    copy = workdir / ".snakemake/utf-8" / hashlib.sha256(text.encode()).hexdigest()[:8] / path.name
    write_text(copy, text)
    return copy


def _checked_config(command: Command, workdir: Path, files: list[Path]) -> Config:
    """Load and check the config before Snakemake's reader does, whose messages are worse."""
    overrides = command.config_overrides()
    with contextlib.chdir(workdir):
        config = load(with_working_config(files), overrides, origin="--config")
        check_tables(config)
    if not command.options.verbose:
        warn_of_idle(config, load(), has_all_flavours=config.export.has_all_flavours)
    return config


def run(arguments: list[str]) -> int:
    """Run the workflow with these arguments of Snakemake, and return the exit status."""
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        print(f"\n{stopping.STOPPED}", file=sys.stderr)
        return 1
    except OSError as error:
        if message := disk.explain(error, Path()):
            raise InputError(message) from None
        raise


def _run(arguments: list[str]) -> int:
    """Do the work of `run`. With --verbose or an option that only asks, Snakemake itself speaks."""
    if sum(each.startswith("--configfile") for each in arguments) > 1:
        raise InputError(
            "Only the last --configfile would count. Write --configfile a.yaml b.yaml."
        )
    command = command_line.parse(["--snakefile", str(bundle.ROOT / "Snakefile"), *arguments])
    options = command.options
    folder = Path(options.directory or ".")
    workdir = folder.absolute()
    folders.note_start(Path.cwd())
    files = [Path(file).absolute() for file in options.configfile or ()]
    workdir.mkdir(parents=True, exist_ok=True)
    if not command.only_reads_rules():
        stopping.require_room_for_plan(folder)
    config = _checked_config(command, workdir, files)
    options.configfile = [_for_snakemake(file, workdir) for file in files]
    if options.cores is None and options.jobs is None:
        options.cores = available_cores()
    if options.executor == "dryrun":
        options.executor, options.dryrun = "local", True
    options.touch |= options.executor == "touch"
    given = [name for name, value in vars(options).items() if value]
    if options.report or any(name.startswith(_NO_TABLE) for name in given):
        return 0 if command.run() else 1
    if options.dryrun:
        return 0 if (command.run() if options.verbose else _dry_run(command)) else 1

    stopping.require_room_for_run(folder)
    last_words = []
    if options.verbose:
        succeeded = command.run()
    else:
        log = folder / f"logs/run-{time.strftime('%Y%m%dT%H%M%S')}.log"
        succeeded, display = _quietly(command, log)
        last_words = display.last_words
    if succeeded:
        print(run_summary(config, options.targets, folder / "results"), end="")
        with contextlib.chdir(workdir):
            print(leftovers.note(config, options.targets, folder), end="")
    for line in last_words:
        print(line)
    return 0 if succeeded else 1


def _dry_run(command: Command) -> bool:
    """Print a dry run's summary, which the workflow gives if it has any job to start."""
    succeeded, display = _quietly(command, None)
    if succeeded:
        print(display.dry_run_summary or "Nothing to be done.")
    return succeeded


def _quietly(command: Command, log: Path | None) -> tuple[bool, Display]:
    """Run with Snakemake's output in the log, if there is one, and explain any failure."""
    refusal = None
    with diverted(log or Path(os.devnull)) as display:
        logger.log_to(display, command)
        try:
            succeeded = command.run()
        except SystemExit as stop:  # the workflow's way to refuse, or to say that it was stopped
            succeeded, refusal = False, stop.code
    if not succeeded:
        if log and not refusal:
            stopping.require_room_for_run(log.parents[1])
        where = f" Its log is {log}." if log else ""
        message = refusal or f"{display.cause()}\n\nThe run failed.{where}"
        print(f"\n{message}", file=sys.stderr)
    return succeeded, display
