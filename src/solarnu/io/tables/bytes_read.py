"""This module records digests of the bytes that readers got, in case a file changes afterwards."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_digests: ContextVar[dict[Path, set[str]] | None] = ContextVar("bytes_read", default=None)


@contextmanager
def noting_bytes() -> Iterator[dict[Path, set[str]]]:
    """Collect the SHA-256 of each reading of each file inside the block."""
    digests: dict[Path, set[str]] = {}
    token = _digests.set(digests)
    try:
        yield digests
    finally:
        _digests.reset(token)


def note_bytes(path: Path, content: bytes) -> None:
    """Record for `noting_bytes` the digest of the whole content that a reader got from a file."""
    if (digests := _digests.get()) is not None:
        digests.setdefault(path, set()).add(hashlib.sha256(content).hexdigest())
