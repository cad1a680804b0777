"""Resolves relative paths when `--directory` has moved a run away from the user's folder."""

import filecmp
import logging
import os
from functools import cache
from pathlib import Path

#: In the environment, as each cluster job starts in the run's folder and reads the config again.
STARTED_IN = "SOLARNU_STARTED_IN"
log = logging.getLogger(__name__)


def note_start(folder: Path) -> None:
    """Record the folder in which the user typed the command."""
    os.environ[STARTED_IN] = str(folder.resolve())


def starting_points() -> list[Path]:
    """Return the run's folder, and then the user's folder if that is another."""
    run_folder = Path.cwd()
    own_folder = Path(os.environ.get(STARTED_IN, run_folder))
    return [run_folder] if own_folder == run_folder else [run_folder, own_folder]


def located(path: Path) -> Path:
    """Return the path from the run's folder to a file, which is looked for there first."""
    run_folder, *others = starting_points()
    if path.is_absolute() or not others or not (others[0] / path).is_file():
        return path
    own_folder = others[0]
    if path.is_file():
        _warn_if_different(run_folder / path, own_folder / path)
        return path
    if run_folder.is_relative_to(own_folder):
        # The path is part of a step's fingerprint, which must survive a move of the whole study.
        return Path(os.path.relpath(own_folder, run_folder)) / path
    return own_folder / path


@cache
def _warn_if_different(used: Path, other: Path) -> None:
    if not filecmp.cmp(used, other, shallow=False):
        log.warning(
            "Using %s, and not %s, which differs. To use that one, remove or rename the first.",
            used,
            other,
        )
