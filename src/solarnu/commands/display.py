"""One progress bar in place of Snakemake's chatter, which goes to a log."""

import os
import re
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from solarnu.commands import forecast
from solarnu.commands.keep import NOTICE

_TOTAL = re.compile(r"total +(\d+)$")
_DONE = re.compile(r"(\d+) of (\d+) steps")
_JOB_ERROR = re.compile(r"\[.*\] ERROR: ")
#: Snakemake gives a job's number when it starts, and again under the heading of its failure.
_JOB_NUMBER = re.compile(r" +jobid: (\d+)$")
_FAILURE = ("Error in rule ", "Error in group ")
_JOB_ENDS = re.compile(r"Finished jobid: (\d+)")
#: Without a terminal: a line for each quarter of the time, and one after this long a silence.
PARTS, SILENCE_S = 4, 300
TICK_S = 1
LAST_LINES = 20


class Display:
    """Follows Snakemake's output, line by line."""

    def __init__(self, screen: TextIO, clock: Callable[[], float] = time.monotonic) -> None:
        self._screen, self._clock = screen, clock
        self._start_s = self._shown_s = clock()
        self._parts_shown = self._done = self._jobs = 0
        self._bar: tqdm | None = None
        self._in_error = self._in_failure = False
        self.notices: list[str] = []
        self._errors: list[str] = []
        self._last: deque[str] = deque(maxlen=LAST_LINES)

    def follow(self, line: str) -> None:
        if line.startswith(NOTICE):
            self._show_notice(line)
            return
        if line.startswith(forecast.ANNOUNCEMENT):
            self._say(line)
        self._last.append(line)
        self._in_error = bool(_JOB_ERROR.match(line)) or (self._in_error and line.startswith("  "))
        if self._in_error and line not in self._errors:
            self._errors.append(line)
        self._in_failure = line.startswith(_FAILURE) or (self._in_failure and line.startswith(" "))
        if (total := _TOTAL.match(line)) and not self._jobs:
            self._start(int(total[1]))
        elif done := _DONE.match(line):
            self._done, self._jobs = int(done[1]), int(done[2])
        elif forecast.current and (job := _JOB_NUMBER.match(line)):
            if self._in_failure:
                forecast.current.fail(int(job[1]))
            else:
                forecast.current.start(int(job[1]), self._clock())
        elif forecast.current and (job := _JOB_ENDS.match(line)):
            forecast.current.finish(int(job[1]), self._clock())

    def _say(self, line: str) -> None:
        tqdm.write(line, file=self._screen)
        self._screen.flush()

    def _show_notice(self, line: str) -> None:
        """At once, as the run may be interrupted."""
        if line not in self.notices:
            self.notices.append(line)
            self._say(line)

    def _start(self, jobs: int) -> None:
        self._jobs = jobs
        if self._screen.isatty():
            form = "{percentage:3.0f}% |{bar}| {desc}"
            self._bar = tqdm(total=1, file=self._screen, bar_format=form, ncols=80)
        else:
            self._say(f"Running {jobs} jobs.")

    def tick(self) -> None:
        """Show how far the run is, as a share of its whole time."""
        if not self._jobs or self._parts_shown == PARTS:
            return
        now_s = self._clock()
        spent_s = now_s - self._start_s
        text = f"{self._done} of {self._jobs} jobs done in {forecast.in_words(spent_s)}"
        share = self._done / self._jobs
        if forecast.current and self._done < self._jobs:
            left_s = max(forecast.current.left_s(now_s), 1)
            share = spent_s / (spent_s + left_s)
            if forecast.current.is_overdue(now_s, left_s):
                text += ", and one is outlasting its plan"
            else:
                text += f", about {forecast.in_words(left_s)} left"
        part = int(PARTS * share)
        if self._bar is not None:
            self._bar.n = share
            self._bar.set_description_str(text)
        elif part > self._parts_shown or now_s - self._shown_s > SILENCE_S:
            self._parts_shown, self._shown_s = max(part, self._parts_shown), now_s
            self._say(f"{text}.")

    def close(self) -> None:
        self.tick()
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

        def keep_time() -> None:
            while not has_ended.wait(TICK_S):
                display.tick()

        has_ended = threading.Event()
        reader = threading.Thread(target=copy, daemon=True)
        timer = threading.Thread(target=keep_time, daemon=True)
        reader.start()
        timer.start()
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
            has_ended.set()
            timer.join()
            display.close()
