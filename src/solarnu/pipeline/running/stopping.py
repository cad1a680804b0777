"""This module ends a run early: for a user's mistake, for a full disk, or at the user's signal."""

import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from solarnu.core.errors import InputError
from solarnu.io.files import disk
from solarnu.pipeline.dag.records import RESULTS

STOPPED = "Stopped. The finished jobs are kept, so the same command resumes the run."
_was_stopped = threading.Event()


@contextmanager
def exit_on_input_error() -> Iterator[None]:
    """Give a user's mistake or a full disk its message. Snakemake would add a traceback."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        if message := disk.explain(error, Path()):
            sys.exit(f"Error: {message}")
        raise


def require_room_for_run(folder: Path = Path()) -> None:
    """Raise InputError unless a run in this folder can write wherever it must."""
    disk.require_room(folder / ".snakemake", folder / "logs", folder / RESULTS)
    require_room_for_plan(folder)


def require_room_for_plan(folder: Path = Path()) -> None:
    """Raise InputError unless Snakemake can plan a run in this folder.

    Even for a dry run, it makes folders here and copies the workflow to TMPDIR.
    """
    disk.require_room(Path(tempfile.gettempdir()))
    own = folder / ".snakemake"
    # Planning writes very little there, so we refuse a read-only folder but not a full one.
    if not os.access(own if own.exists() else folder, os.W_OK):
        disk.require_room(own)


@contextmanager
def noting_signals(end_local_jobs: Callable[[], None]) -> Iterator[None]:
    """Note a Ctrl-C or a `kill` before Snakemake acts on it.

    After Ctrl-C, Snakemake cancels a cluster's jobs, and we end the local ones. After `kill`, it
    lets the running jobs finish.
    """
    if threading.current_thread() is not threading.main_thread():  # only that may handle signals
        yield
        return
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    theirs = {number: handler for number, handler in handlers.items() if callable(handler)}

    def note(number: int, frame: FrameType | None) -> None:
        _was_stopped.set()
        if number == signal.SIGINT:
            end_local_jobs()
        theirs[signal.Signals(number)](number, frame)

    _was_stopped.clear()
    for number in theirs:
        signal.signal(number, note)
    try:
        yield
    finally:
        for number, handler in theirs.items():
            signal.signal(number, handler)


def exit_if_stopped_or_disk_is_full() -> None:
    """After a run has failed, look for the two causes that Snakemake's own words would hide."""
    if _was_stopped.is_set():
        sys.exit(STOPPED)
    require_room_for_run()
