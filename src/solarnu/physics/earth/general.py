"""What the Earth makes of each mass state, for any Hamiltonian."""

import numpy as np

from solarnu.kernels.arguments import GENERAL, GENERAL_HALVED, EarthSolver
from solarnu.kernels.general import flavour_sum
from solarnu.kernels.modes import Modes
from solarnu.physics.arrays import EarthTransfer
from solarnu.physics.earth.sky_bins import SkyBin


def general_transfer(half: SkyBin, modes: Modes, solver: EarthSolver = GENERAL) -> EarthTransfer:
    """Return the weighted mean over the chords, by the general kernels. NaN with no chords."""
    if not half.crosses:
        return EarthTransfer(modes.in_vacuum * (1 if half.weight.any() else np.nan))
    chords = half.chords.halved() if solver == GENERAL_HALVED else half.chords
    return EarthTransfer(flavour_sum(chords, modes, half.weight / half.weight.sum()))
