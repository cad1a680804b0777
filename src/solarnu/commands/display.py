"""One progress bar in place of Snakemake's chatter, which goes to a log."""

import os
import re
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from solarnu.commands.keep import NOTICE

_TOTAL = re.compile(r"total +(\d+)$")
_DONE = re.compile(r"(\d+) of (\d+) steps")
_JOB_ERROR = re.compile(r"\[.*\] ERROR: ")
#: Without a terminal, a line for each quarter of the jobs.
PARTS = 4
LAST_LINES = 20


class Display:
    """Follows Snakemake's output, line by line."""

    def __init__(self, screen: TextIO) -> None:
        self._screen, self._start_s, self._parts_shown = screen, time.monotonic(), 0
        self._bar: tqdm | None = None
        self._started = self._in_error = False
        self.notices: list[str] = []
        self._errors: list[str] = []
        self._last: deque[str] = deque(maxlen=LAST_LINES)

    def follow(self, line: str) -> None:
        if line.startswith(NOTICE):
            self._show_notice(line)
            return
        self._last.append(line)
        self._in_error = bool(_JOB_ERROR.match(line)) or (self._in_error and line.startswith("  "))
        if self._in_error and line not in self._errors:
            self._errors.append(line)
        if (total := _TOTAL.match(line)) and not self._started:
            self._start(int(total[1]))
        elif done := _DONE.match(line):
            self._advance(int(done[1]), int(done[2]))

    def _show_notice(self, line: str) -> None:
        """At once, as the run may be interrupted."""
        if line not in self.notices:
            self.notices.append(line)
            tqdm.write(line, file=self._screen)
            self._screen.flush()

    def _start(self, jobs: int) -> None:
        self._started = True
        if self._screen.isatty():
            form = "{percentage:3.0f}% |{bar}| {n}/{total} jobs, {elapsed} so far, {remaining} left"
            self._bar = tqdm(total=jobs, file=self._screen, bar_format=form, smoothing=0, ncols=80)
        else:
            print(f"Running {jobs} jobs.", file=self._screen, flush=True)

    def _advance(self, done: int, jobs: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif (part := PARTS * done // jobs) > self._parts_shown:
            self._parts_shown, spent_s = part, time.monotonic() - self._start_s
            left = f", about {spent_s * (jobs - done) / done:.0f} s left" if done < jobs else ""
            line = f"{done} of {jobs} jobs done in {spent_s:.0f} s{left}."
            print(line, file=self._screen, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def cause(self) -> str:
        """Why the run failed: what the jobs said, or else Snakemake's last words."""
        return "\n".join(self._errors[:LAST_LINES] or self._last)


@contextmanager
def diverted(log: Path) -> Iterator[Display]:
    """Send all that this process and its jobs print to the log, by way of the display."""
    log.parent.mkdir(parents=True, exist_ok=True)
    sys.stdout.flush()
    kept = {number: os.dup(number) for number in (1, 2)}
    reading, writing = os.pipe()
    with (
        os.fdopen(os.dup(2), "w") as screen,
        log.open("a", buffering=1, encoding="utf-8") as file,
    ):
        display = Display(screen)

        def copy() -> None:
            with os.fdopen(reading, encoding="utf-8", errors="replace") as lines:
                for line in lines:
                    file.write(line)
                    display.follow(line.rstrip())

        reader = threading.Thread(target=copy, daemon=True)
        reader.start()
        for number in kept:
            os.dup2(writing, number)
        os.close(writing)
        try:
            yield display
        finally:
            sys.stdout.flush()
            sys.stderr.flush()
            for number, original in kept.items():
                os.dup2(original, number)
                os.close(original)
            reader.join(timeout=5)  # a job that outlives an interrupted run holds the pipe open
            display.close()
