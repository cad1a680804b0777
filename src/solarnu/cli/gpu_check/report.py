"""This module writes the report, anew at each step, so that even a killed check leaves one."""

import os
import textwrap
import time
from dataclasses import dataclass
from pathlib import Path

from solarnu.cli.gpu_check import machine
from solarnu.core.errors import InputError
from solarnu.io.files.atomic import write_text

PASSED, FAILED, NOT_RUN, UNFINISHED = "passed", "FAILED", "not run", "UNFINISHED"
#: Of a longer output, the report keeps the start and the end.
MOST_LINES = 400


@dataclass(frozen=True)
class Outcome:
    """Holds how one part of the check ended, what it printed, and how long it took."""

    status: str
    output: str = ""
    seconds: float | None = None


def _shortened(output: str) -> str:
    lines = output.rstrip().splitlines()
    if (extra := len(lines) - MOST_LINES) > 0:
        lines[MOST_LINES // 2 : -MOST_LINES // 2] = [f"[{extra} lines are left out]"]
    return "\n".join(lines)


class Report:
    """Keeps each part's outcome in a file. A new report is written at once, with no part run."""

    def __init__(self, path: Path | None, titles: list[str], is_small: bool = False) -> None:
        self.path = path or Path(f"gpu-check-{time.strftime('%Y%m%dT%H%M%S')}.txt")
        if os.path.lexists(self.path):
            raise InputError(f"{self.path} is already there. Give --report the name of a new file.")
        self._is_small = is_small
        self._facts = machine.describe()
        self._outcomes = dict.fromkeys(titles, Outcome(NOT_RUN))
        self._write()

    @property
    def passes(self) -> bool:
        return all(outcome.status == PASSED for outcome in self._outcomes.values())

    def record(self, title: str, outcome: Outcome) -> None:
        """Set the outcome of the part with this title, and write the file again."""
        self._outcomes[title] = outcome
        self._write()

    def summary(self) -> str:
        """Return the verdict, and a line for each part with its status and its time."""
        size = " (a small rehearsal, and not the full check)" if self._is_small else ""
        lines = [f"solarnu's GPU check: {PASSED if self.passes else FAILED}{size}"]
        for title, outcome in self._outcomes.items():
            seconds = "" if outcome.seconds is None else f"{outcome.seconds:6.0f} s"
            lines.append(f"  {title:42}{outcome.status:10}{seconds}".rstrip())
        return "\n".join(lines)

    def _text(self) -> str:
        facts = (
            f"{name:10}{textwrap.indent(value, 10 * ' ').lstrip()}"
            for name, value in self._facts.items()
        )
        sections = [self.summary(), "\n".join(facts)]
        for title, outcome in self._outcomes.items():
            if outcome.output:
                sections.append(f"== {title}: {outcome.status}\n{_shortened(outcome.output)}")
        return "\n\n".join(sections) + "\n"

    def _write(self) -> None:
        try:
            write_text(self.path, self._text().encode(errors="replace").decode())
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. Name another file with --report."
            ) from None
