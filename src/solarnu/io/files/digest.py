"""This module computes the digest of a file, and tells when the file has changed."""

import hashlib
from functools import lru_cache
from pathlib import Path


def file_state(path: Path) -> tuple[int, int, int]:
    """Return numbers that change whenever the file is written to, moved or replaced."""
    stat = path.stat()
    return stat.st_ino, stat.st_size, stat.st_ctime_ns


def file_digest(path: Path) -> str:
    """Return the file's SHA-256, which is remembered until the file is written to."""
    return _file_digest(path.resolve(), file_state(path))


@lru_cache(maxsize=256)
def _file_digest(path: Path, _state: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
