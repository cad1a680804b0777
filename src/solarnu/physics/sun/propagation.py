"""This module finds a source's mass fractions at the Sun's surface, for three standard flavours."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from solarnu.core.constants import ACTIVE, Array
from solarnu.kernels import sun as kernels
from solarnu.kernels.arguments import EnergyBin
from solarnu.physics.arrays import MassFractions
from solarnu.physics.oscillation import Oscillation, modes
from solarnu.physics.sun.adiabatic import adiabatic_shares
from solarnu.physics.sun.rings import as_rings

#: The number of flavours that each solver propagates.
FLAVOURS = {"cf4": 3, "su2": 2}


def mass_fractions(
    model: xr.Dataset,
    sets: Sequence[Oscillation] | Array,
    energy_mev: Array,
    solver: str,
    rings: int = 0,
    tolerance: float = 0,
    energy_bins: int = 1,
) -> MassFractions:
    """Return what leaves the Sun. The adiabatic solver needs no mesh, and leaves no coherence.

    Each energy bin has its own mesh, which is made for the first set and serves all of them.
    """
    by_set = len(sets), -1
    if solver == "adiabatic":
        return MassFractions(
            adiabatic_shares(model, modes(sets, energy_mev)).reshape(ACTIVE, *by_set)
        )
    bins = [
        EnergyBin(modes(sets[:1], some_mev), modes(sets, some_mev))
        for some_mev in np.array_split(energy_mev, min(energy_bins, len(energy_mev)))
    ]
    parts = kernels.surface_matrices(as_rings(model, rings), bins, tolerance, FLAVOURS[solver])
    packed = np.concatenate([part.reshape(9, *by_set) for part in parts], axis=2)
    return MassFractions(packed[:ACTIVE], packed[ACTIVE:])
