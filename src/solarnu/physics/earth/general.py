"""This module finds what the Earth makes of each mass state, for any Hamiltonian."""

import numpy as np

from solarnu.kernels.arguments import GENERAL, GENERAL_HALVED, EarthSolver
from solarnu.kernels.general import flavour_sum
from solarnu.kernels.modes import Modes
from solarnu.physics.arrays import EarthTransfer
from solarnu.physics.earth.sky_bins import SkyBin


def general_transfer(sky_bin: SkyBin, modes: Modes, solver: EarthSolver = GENERAL) -> EarthTransfer:
    """Return the weighted mean over the chords, by the general kernels. NaN with no chords."""
    if not sky_bin.crosses:
        return EarthTransfer(modes.in_vacuum * (1 if sky_bin.weight.any() else np.nan))
    chords = sky_bin.chords.halved() if solver == GENERAL_HALVED else sky_bin.chords
    return EarthTransfer(flavour_sum(chords, modes, sky_bin.weight / sky_bin.weight.sum()))
