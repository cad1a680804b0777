"""This module draws moments from a site's livetime."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.physics.geometry.track import Track


class Livetime(NamedTuple):
    """When a site takes data: in these runs, and there with a chance that the Sun's angle sets."""

    #: The POSIX times at which each run starts and stops, as (run, 2).
    runs_s: Array
    total_s: float
    #: A histogram of the zenith angle gives a chance of up to 1. Without one, the chance is 1.
    chance: Callable[[Track], Array | float] = lambda _: 1.0
    mean_chance: float = 1

    def time_s(self, share: Array) -> Array:
        """Return the POSIX times by which these shares of the runs have passed."""
        lengths_s = np.diff(self.runs_s)[:, 0]
        ends_s = np.cumsum(lengths_s)
        passed_s = share * ends_s[-1]
        run = np.searchsorted(ends_s[:-1], passed_s, "right")
        return self.runs_s[run, 1] - (ends_s[run] - passed_s)
