"""A call that may take long says so at once, as the workflow does before a run."""

import logging
import os
from collections.abc import Iterable

from solarnu.core.progress import work_in_words
from solarnu.kernels.backend import available_cores
from solarnu.pipeline.dag.step import Step

#: A call is long if its estimate is over so many seconds on one core.
LONG_S = 200
log = logging.getLogger(__name__)


def warn_if_long(what: str, core_s: float, advice: str = "") -> None:
    """Warn if some work takes long. `what` names the work, as the subject of the sentence.

    The estimate is for a CPU, even with a GPU.
    """
    if core_s > LONG_S:
        cores = available_cores()
        here = f"{cores} cores" if cores > 1 else "one core"
        estimate = f"{what} may take about {work_in_words(core_s)}, and this process has {here}."
        log.warning("%s", f"{estimate} {advice}".strip())


def machine_mb() -> float:
    """Return the size of this machine's memory."""
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**20


def warn_if_large(what: str, targets: Iterable[Step]) -> None:
    """Warn if these steps, with all that they need, take long or need too much memory."""
    steps = {label: step for each in targets for label, step in each.with_all_before().items()}
    core_s = sum(step.cost.core_s for step in steps.values())
    warn_if_long(what, core_s, "Stages that an earlier call has computed take no time.")
    largest = max(steps.values(), key=lambda step: step.cost.memory_mb)
    if largest.cost.memory_mb > machine_mb():
        log.warning(
            "%s may need about %.0f GB of memory for the step `%s`, and this machine has %.0f GB.",
            *(what, largest.cost.memory_mb / 1000, largest.label, machine_mb() / 1000),
        )
