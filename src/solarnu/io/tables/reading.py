"""This module keeps the record of reading a user's file: what was taken, and what seems wrong."""

import copy
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Self

from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.io.tables.user_file import File, UserFile

log = logging.getLogger(__name__)
_lines: ContextVar[list[str]] = ContextVar("tables")


@contextmanager
def noting_tables() -> Iterator[list[str]]:
    """Collect the line that is logged for each table that is read inside the block."""
    token = _lines.set(lines := list[str]())
    try:
        yield lines
    finally:
        _lines.reset(token)


def note_table(path: Path, rows: int, taken: Sequence[str]) -> None:
    """Log one line that says what was taken from a table, and pass it to `noting_tables`."""
    line = f"{path.name}: {rows} rows; {'; '.join(taken)}"
    log.info("Read %s", line)
    _lines.get([]).append(line)


def span(name: str, column: int, values: Array, unit: str = "") -> str:
    """Return a column's part of the line that `note_table` logs: its place, range and unit."""
    return (
        f"{name} from column {column + 1}, {values.min():.6g} to {values.max():.6g} {unit}".strip()
    )


class Unclear(InputError):
    """This error refuses a table that the right `columns`, `units` or `range` might mend."""


class Reading:
    """A Reading collects the notes and warnings of one attempt to read a user's file.

    Nothing is logged before `done`, so a reading may be tried and thrown away.
    """

    def __init__(self, file: File, rows: int) -> None:
        self._rows = rows
        self._begin(UserFile.of(file))

    def _begin(self, file: UserFile) -> None:
        self.file = file
        self.taken: list[str] = []
        self.warnings: list[str] = []
        #: Where the numbers, as read, differ from what physics knows of them.
        self.misses: list[str] = []
        #: By quantity, a unit that the file states and that this reading did not use.
        self.unused_units: dict[str, str] = {}
        #: By the config's key, a convention that the file states and the config does not.
        self.undeclared: dict[str, Any] = {}

    def again(self, file: UserFile) -> Self:
        """Return a fresh reading of the same contents, under another declaration."""
        fresh = copy.copy(self)
        fresh._begin(file)
        return fresh

    def sentence(self, problem: str) -> str:
        """Return the problem as a sentence that starts with the file's path."""
        return f"{self.file.path}: {problem}{'' if problem[-1] in '.?' else '.'}"

    def error(self, problem: str) -> InputError:
        """Return the error for a problem that is refused outright, with no search for a hint."""
        return InputError(self.sentence(problem))

    def unclear(self, problem: str) -> Unclear:
        """Return the error for a problem that other columns or units might mend."""
        return Unclear(self.sentence(problem))

    def done(self) -> None:
        """Log what was taken from the file, and then each warning and each miss."""
        note_table(self.file.path, self._rows, self.taken)
        for problem in dict.fromkeys([*self.warnings, *self.misses]):
            log.warning("%s", self.sentence(problem))
