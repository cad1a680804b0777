"""This module runs one part of the check in a child process, which may fail, crash or hang."""

import contextlib
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping

from solarnu.cli.gpu_check.report import FAILED, PASSED, UNFINISHED, Outcome

#: A process that is stuck inside a driver may outlive even SIGKILL, so we do not wait for ever.
_LAST_WAIT_S = 10


def _awaited(child: subprocess.Popen[bytes], limit_min: float) -> tuple[str, str]:
    """Return the part's status, and a sentence on how it ended if its own output cannot say."""
    try:
        code = child.wait(60 * limit_min)
    except subprocess.TimeoutExpired:
        return FAILED, f"This part was stopped after {limit_min:g} min. --limit-min allows more."
    except KeyboardInterrupt:
        return UNFINISHED, "The check was interrupted here."
    if code < 0:
        return FAILED, f"This part ended on signal {-code} ({signal.strsignal(-code)})."
    return FAILED if code else PASSED, ""


def run_part(command: list[str], environment: Mapping[str, str], limit_min: float) -> Outcome:
    """Run a command under a time limit, and return its outcome. Ctrl-C makes that UNFINISHED."""
    start_s = time.monotonic()
    with tempfile.TemporaryFile() as log:
        # A process group of its own lets us end the child together with all that it has started.
        child = subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        status, ending = _awaited(child, limit_min)
        if ending:
            with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(child.pid, signal.SIGKILL)
                child.wait(_LAST_WAIT_S)
        log.seek(0)
        output = log.read().decode(errors="replace").rstrip()
    return Outcome(status, f"{output}\n{ending}".strip("\n"), time.monotonic() - start_s)


def stop_on_signals() -> None:
    """Treat a closed terminal, and Slurm's signal at a job's time limit, like Ctrl-C."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # nohup ignores SIGHUP on purpose
            signal.signal(number, signal.default_int_handler)
