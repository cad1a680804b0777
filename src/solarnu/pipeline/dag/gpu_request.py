"""This module knows the Snakemake resources by which a job asks a cluster for a GPU."""

import re
from collections.abc import Mapping

_COUNTS = ("gpu", "gpus", "nvidia_gpu")
#: Each says how many GPUs, in its own way, so one replaces another.
KEYS = frozenset({*_COUNTS, "gres"})
#: These say which kind of GPU.
DETAILS = frozenset({"gpu_model", "gpu_manufacturer"})


def asks_for_gpu(resources: Mapping[str, object]) -> bool:
    """Return whether a job with these resources asks for at least one GPU."""
    gres = str(resources.get("gres", ""))
    if "gpu" in gres and not re.search(r":0\b", gres):
        return True
    counts = [resources[key] for key in _COUNTS if key in resources]
    # A model with no count means one of them.
    return any(counts) if counts else bool(resources.get("gpu_model"))
