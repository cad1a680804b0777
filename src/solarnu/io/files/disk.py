"""This module detects a disk that is full or read-only, and says so in plain words."""

import errno
import os
import tempfile
from pathlib import Path

from solarnu.core.errors import InputError

#: A disk with less room than this counts as full. Snakemake needs that much for its own files.
LEAST_ROOM_BYTES = 2**20
_FULL = "Make room there"
_READ_ONLY = "Allow writing there, or choose another folder with --directory"
_PROBLEMS = {
    errno.ENOSPC: ("the disk is full", _FULL),
    errno.EDQUOT: ("your disk quota is used up", _FULL),
    errno.EFBIG: ("the file is over the limit on a file's size", "Raise `ulimit -f`"),
    errno.EROFS: ("the disk is read-only", _READ_ONLY),
    errno.EACCES: ("the folder is read-only for you", _READ_ONLY),
    errno.EPERM: ("the folder is read-only for you", _READ_ONLY),
}


def try_to_write(folder: Path) -> None:
    """Raise the system's OSError unless a file of LEAST_ROOM_BYTES can be stored in the folder.

    Only a real write meets a quota. The bytes are random, since a disk may compress zeros away.
    """
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(os.urandom(LEAST_ROOM_BYTES))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(folder / "any")) from None


def _has_room(folder: Path) -> bool:
    try:
        try_to_write(folder)
    except OSError:
        return False
    return True


def explain(error: BaseException, folder: Path) -> str | None:
    """Return a message if a full or read-only disk caused the error, and otherwise None.

    The message names `folder` if the error itself names no file.
    """
    if not isinstance(error, OSError) or error.errno not in _PROBLEMS:
        return None
    temporary = Path(tempfile.gettempdir())
    if error.filename:
        path = Path(os.fsdecode(error.filename)).absolute()
        if path.exists() and not os.access(path, os.R_OK):
            return f"Cannot read {path}: {error.strerror}. Check its permissions."
        if isinstance(error, PermissionError) and path.is_file() and not os.access(path, os.W_OK):
            return f"Cannot write {path}: {error.strerror}. Check its permissions."
        folder = path.parent
    elif not _has_room(temporary):
        folder = temporary
    while not folder.is_dir() or folder.name.endswith(".partial"):
        folder = folder.parent
    if isinstance(error, PermissionError) and os.access(folder, os.W_OK):
        return None  # something else was forbidden, such as running a program
    problem, fix = _PROBLEMS[error.errno]
    is_size_limit = error.errno == errno.EFBIG  # which holds in every folder
    if not is_size_limit and folder.is_relative_to(temporary) and not _has_room(temporary):
        fix += " or set TMPDIR to another folder"
    return (
        f"Cannot write in {folder.absolute()}: {problem}. {fix}, and run the same command again. "
        "It resumes where this run stopped."
    )


def require_room(*folders: Path) -> None:
    """Raise InputError unless each folder, or the parent that it will be made in, can be used."""
    for folder in folders:
        existing = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        try:
            try_to_write(existing)
        except OSError as error:
            other_cause = f"Cannot write in {existing}: {error.strerror}. Run elsewhere."
            raise InputError(explain(error, existing) or other_cause) from None
