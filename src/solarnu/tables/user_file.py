"""A user's file, with what the config declares of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class UserFile:
    """`columns` stand in for its header, and `units` for its units. `key` names it in the
    config."""

    path: Path
    key: str = "its key"
    columns: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    range: tuple[float, float] | None = None

    @classmethod
    def of(cls, file: "Path | UserFile") -> "UserFile":
        return file if isinstance(file, UserFile) else cls(file)

    def declare(self, entry: str) -> str:
        """The end of a message: how to say something of the file without editing it."""
        return f"set {self.key} to {{file: {self.path}, {entry}}}"


#: A published file is a bare path.
File = Path | UserFile
