"""Claims settle which run may write each result.

A job can outlive the run that started it, as when that run is killed while the job waits in
Slurm's queue. Each run therefore claims the outputs that it will make, and a job writes nothing
that a later run has claimed. A claim also holds the planned fingerprint, because a cluster's job
reads the config and the tables anew, and they may have been edited since the run began.
"""

import os
import uuid
from collections.abc import Mapping
from pathlib import Path

from solarnu.core.errors import InputError
from solarnu.pipeline.dag.order import Order

#: The environment variable by which a run tells its name to its jobs on a cluster.
RUN_NAME = "SOLARNU_RUN"
_FOLDER = Path(".snakemake/solarnu-claims")


def name_this_run() -> None:
    """Give this run a random name, in an environment variable that its jobs inherit."""
    os.environ[RUN_NAME] = uuid.uuid4().hex


def name_of_run() -> str:
    """Return the run's name, or "" in a cluster's job whose scheduler has not passed it on."""
    return os.environ.get(RUN_NAME, "")


def _plan_of(order: Order) -> str:
    return order.fingerprint + order.script_digest


def claim(orders: Mapping[Path, Order]) -> None:
    """Note that this run will make these outputs, each by its order."""
    for output, order in orders.items():
        (_FOLDER / output).parent.mkdir(parents=True, exist_ok=True)
        (_FOLDER / output).write_text(f"{order.run_name} {_plan_of(order)}")


def check(output: Path, order: Order) -> None:
    """Raise InputError unless this job is the one that the latest run planned for the output."""
    try:
        latest_run, _, planned = (_FOLDER / output).read_text().partition(" ")
    except FileNotFoundError:
        return  # the user has removed .snakemake/, and no run has started since
    if order.run_name not in ("", latest_run):
        raise InputError(
            f"A later run has taken over {output}. This job is left from an earlier run, so it "
            "stops and writes nothing."
        )
    if planned != _plan_of(order):
        raise InputError(
            f"The config, a table or solarnu's code has changed since this run began, so {output} "
            "would not match the run's plan. Run again to use them as they are now."
        )
