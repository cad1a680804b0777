"""Converts the records of a pickle from format version 1 to version 2.

Version 2 gives each site the distances from the Sun and the extra recoils, which only a model in
flight or in the detector reads. Such a model has a set-up of its own, so an old site gets none.
"""

from typing import Any

import numpy as np

_SITES = ("standard site", "general site")


def upgrade(value: Any) -> None:
    """Add the new fields to each site's record among the plain data, in place."""
    if isinstance(value, dict):
        if value.get(None) in _SITES:
            value.setdefault("distance_shares", np.zeros((0, 0)))
            value.setdefault("recoils", {})
            return
        value = list(value.values())
    if isinstance(value, list | tuple):
        for each in value:
            upgrade(each)
