"""This module shows one progress bar in place of Snakemake's own output, which goes to a log."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from solarnu.pipeline.running.failures import Failures
from solarnu.pipeline.running.time_left import TimeEstimate, in_words

#: Without a terminal: a line for each quarter of the time, and one after this long a silence.
PARTS, SILENCE_S = 4, 300
TICK_S = 1


class Display:
    """Shows how far a run is, and notes why jobs fail. It is a `Listener` of Snakemake's logger."""

    def __init__(self, screen: TextIO, clock: Callable[[], float] = time.monotonic) -> None:
        self._screen, self._clock = screen, clock
        self._start_s = self._shown_s = clock()
        self._parts_shown = 0
        self._bar: tqdm | None = None
        self._failures = Failures()
        self._estimate = TimeEstimate({}, {})
        #: The summary of a dry run that would start jobs.
        self.dry_run_summary = ""
        #: What `solarnu run` prints after all else.
        self.last_words: list[str] = []

    def say(self, text: str) -> None:
        """Print a message on the screen, above any progress bar."""
        tqdm.write(text, file=self._screen)
        self._screen.flush()

    def run_starts(self, estimate: TimeEstimate) -> None:
        """Start to show progress: by a bar on a terminal, and otherwise by a line now and then."""
        self._estimate = estimate
        if self._screen.isatty():
            form = "{percentage:3.0f}% |{bar}| {desc}"
            self._bar = tqdm(total=1, file=self._screen, bar_format=form, ncols=80)
        else:
            self.say(f"Running {estimate.job_count} jobs.")

    def job_starts(self, number: int, logs: list[Path]) -> None:
        """Note that a job starts. If it is a retry, say why at once, as it may wait in a queue."""
        if retry_notice := self._failures.note_start(number, logs):
            self.say(retry_notice)
        self._estimate.start(number, self._clock())

    def job_ends(self, number: int) -> None:
        self._estimate.finish(number, self._clock())

    def job_fails(self, number: int, rule: str, logs: list[Path], remark: str) -> None:
        self._failures.note_failure(number, rule, logs, remark)
        self._estimate.fail(number)

    def snakemake_reports(self, error: str) -> None:
        self._failures.errors_of_snakemake.append(error)

    def tick(self) -> None:
        """Show how far the run is, as a share of its whole time."""
        jobs = self._estimate.job_count
        if not jobs or self._parts_shown == PARTS:
            return
        now_s, done = self._clock(), self._estimate.finished_count
        spent_s = now_s - self._start_s
        text = f"{done} of {jobs} jobs done in {in_words(spent_s)}"
        share = done / jobs
        if done < jobs:
            left_s = max(self._estimate.left_s(now_s), 1)
            share = spent_s / (spent_s + left_s)
            if self._estimate.is_overdue(now_s, left_s):
                text += ", and one is outlasting its plan"
            else:
                text += f", about {in_words(left_s)} left"
        part = int(PARTS * share)
        if self._bar is not None:
            self._bar.n = share
            self._bar.set_description_str(text)
        elif part > self._parts_shown or now_s - self._shown_s > SILENCE_S:
            self._parts_shown, self._shown_s = max(part, self._parts_shown), now_s
            self.say(f"{text}.")

    def close(self) -> None:
        """Show the progress for the last time, and end the bar."""
        self.tick()
        if self._bar is not None:
            self._bar.close()

    def cause(self) -> str:
        """Return why the jobs have failed, as `Failures.cause` finds it."""
        return self._failures.cause()


#: The display of `solarnu run`, while that has diverted this process's output.
current: Display | None = None


def say(text: str) -> None:
    """Tell the user something at once, under `solarnu run` and under plain Snakemake alike."""
    if not text:
        return
    if current:
        current.say(text)
    with suppress(OSError):  # under `solarnu run` this goes to the log, whose disk may be full
        os.write(2, f"{text}\n".encode(errors="replace"))


def say_at_end(lines: list[str]) -> None:
    """Repeat what the jobs' output or the table would push off the screen."""
    if current:
        current.last_words += lines
    else:
        for line in lines:
            say(line)


@contextmanager
def _output_to(log: Path) -> Iterator[None]:
    """Send all that this process and its jobs print to the log."""
    sys.stdout.flush()
    originals = {number: os.dup(number) for number in (1, 2)}
    with log.open("ab") as file:
        for number in originals:
            os.dup2(file.fileno(), number)
    try:
        yield
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        for number, original in originals.items():
            os.dup2(original, number)
            os.close(original)


@contextmanager
def diverted(log: Path) -> Iterator[Display]:
    """Inside the block, the screen shows only the display, and all else goes to the log."""
    global current
    log.parent.mkdir(parents=True, exist_ok=True)
    with os.fdopen(os.dup(2), "w", errors="replace") as screen, _output_to(log):
        current = display = Display(screen)

        def keep_time() -> None:
            while not has_ended.wait(TICK_S):
                display.tick()

        has_ended = threading.Event()
        timer = threading.Thread(target=keep_time, daemon=True)
        timer.start()
        try:
            yield display
        finally:
            current = None
            has_ended.set()
            timer.join()
            display.close()
