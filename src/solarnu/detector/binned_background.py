"""All of a detector's backgrounds together, in the bins of its recoil spectrum."""

from collections.abc import Sequence

import numpy as np

from solarnu.constants import Array
from solarnu.detector.background import background_shares
from solarnu.detector.bins import pairs
from solarnu.detector.counting import Background
from solarnu.detector.folding import Target
from solarnu.detector.recoils import recoil_of


def background_per_day_by_bin(target: Target, backgrounds: Sequence[Background]) -> Array:
    """Spread each background over the window. A reaction with no spectrum has a single bin."""
    if target.edges_mev is None:
        return np.array([sum(each.per_day for each in backgrounds)], float)
    window_mev, bins_mev = target.edges_mev[[0, -1]], pairs(target.edges_mev)
    recoil, per_day = recoil_of(target.reaction), np.zeros(len(bins_mev))
    for each in backgrounds:
        per_day += each.per_day * background_shares(each.spectrum, window_mev, bins_mev, recoil)
    return per_day
