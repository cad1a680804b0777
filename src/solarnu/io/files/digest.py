"""Digests of files."""

import hashlib
from functools import lru_cache
from pathlib import Path


def file_state(path: Path) -> tuple[int, int, int]:
    """Return numbers that change whenever the file is written to, moved or replaced."""
    stat = path.stat()
    return stat.st_ino, stat.st_size, stat.st_ctime_ns


def file_digest(path: Path) -> str:
    """SHA-256. It is computed again whenever the file has been written to."""
    return _file_digest(path.resolve(), file_state(path))


@lru_cache(maxsize=256)
def _file_digest(path: Path, _state: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
