"""This module shares out a local run's GPUs. On a cluster, the login node needs none."""

import sys
from importlib.util import find_spec

from solarnu.kernels import backend
from solarnu.kernels import gpu_turns as sharing
from solarnu.kernels.survey import survey
from solarnu.pipeline.adapter.jobs import ScheduledJob, schedule_on_gpus
from solarnu.pipeline.adapter.workflow import Workflow
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.plan import propagation


def share_gpus(workflow: Workflow, settings: Config, jobs: list[ScheduledJob]) -> int:
    """Look for GPUs if a job could use one, give each one job at a time, and return how many."""
    rules = propagation.rules_with_gpu(settings)
    able = [job for job in jobs if job.order and job.rule in rules]
    if not able:
        return 0
    python = able[0].python(workflow)
    if settings.backend == "auto" and python == [sys.executable] and not find_spec("cupy"):
        return 0
    found = survey(python)
    if settings.backend == "gpu" and found.why_none:
        raise backend.refusal(found.why_none)
    sharing.offer(found)
    if found.usable:
        schedule_on_gpus(workflow, able, len(found.usable))
    return len(found.usable)
