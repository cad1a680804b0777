"""`Reweighter` beside `survival` at an earlier commit, on the same events and on all cores.

Each measurement has a process of its own, so that its peak memory is its own too.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import EARLIER, ROOT, earlier_checkout, table

MILLION = 1_000_000


def _measured(work: str, count: int, root: Path = ROOT) -> Any:
    command = [sys.executable, "-m", "benchmarks.weights_server", work, str(count)]
    environment = os.environ | {"PYTHONPATH": str(root / "src")}
    return json.loads(subprocess.check_output(command, env=environment, cwd=ROOT))


def report() -> None:
    with earlier_checkout() as earlier:
        before, old_wave = _measured("survival", MILLION, earlier), _measured("wave", 4, earlier)
    rows = []
    for count in (MILLION // 10, MILLION, 10 * MILLION):
        now = _measured("reweighter", count)
        survival_s = before["call_s"] * count / MILLION
        ratios = now["set_up_s"] / survival_s, f"{survival_s / now['call_s']:.0f}"
        error = np.abs(np.subtract(now["pee"], before["pee"])).max()
        rows.append(
            [f"{count:,}", now["set_up_s"], now["call_s"], round(now["peak_mb"]), *ratios, error]
        )
    head = [
        "events",
        "set-up (s)",
        "call (s)",
        "peak (MB)",
        "set-up / survival",
        "speed-up",
        "differs by",
    ]
    title = f"Reweighter, where `survival` at {EARLIER} takes {before['call_s']:.1f} s a million"
    table(title, head, rows)

    times_s = _measured("variants", MILLION)
    rows = [[name, each_s, each_s / times_s["standard"]] for name, each_s in times_s.items()]
    table("One call for a million events", ["with", "seconds", "ratio"], rows)

    drawn = _measured("simulate", MILLION)
    rows = [[f"{drawn['events']:,}", drawn["call_s"], drawn["events"] / drawn["call_s"]]]
    table("`simulate` in the 3D Earth", ["events", "seconds", "events a second"], rows)

    written = {count: _measured("export", count) for count in (MILLION // 2, 5 * MILLION)}
    rows = [
        [f"{n:,}", round(each["files_mb"]), round(each["peak_mb"])] for n, each in written.items()
    ]
    table("`export.events` in PREM", ["about so many events", "files (MB)", "peak (MB)"], rows)

    wave = _measured("wave", 4)
    error = np.abs(np.subtract(wave["pee"], old_wave["pee"])).max()
    rows = [[old_wave["core_s"], wave["core_s"], old_wave["core_s"] / wave["core_s"], error]]
    head = [f"{EARLIER} (core-s)", "now (core-s)", "speed-up", "differs by"]
    table("Four energies through a wave at its resonance", head, rows)
