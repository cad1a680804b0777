"""The second link of the chain is the flight from the Sun's surface to the Earth."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solarnu.core.constants import AU_KM, Array
from solarnu.physics.arrays import MassFractions
from solarnu.physics.models.effect import Effect


@dataclass(frozen=True)
class FlightLink:
    """Applies each effect that acts in flight. In the Standard Model there is none."""

    effects: tuple[Effect, ...] = ()

    def shares(self, shares: Array, energy_mev: Array, distance_km: Any = AU_KM) -> Array:
        """Return the mass states' shares after this distance. The states are on the first axis."""
        for effect in self.effects:
            # The sky bins share one array, so an effect gets a copy that it may write to.
            *own, _, _ = np.broadcast_arrays(*shares, energy_mev, distance_km)
            shares = effect.in_flight(np.array(own), energy_mev, distance_km)
        return shares

    def arriving(
        self, fractions: MassFractions, energy_mev: Array, inverse_square: float
    ) -> MassFractions:
        """Return what reaches the Earth in a sky bin with this mean (1 AU / distance)².

        The whole bin takes that one distance. docs/architecture.md lists what follows from that.
        """
        if not self.effects:
            return fractions
        distance_km = AU_KM / np.sqrt(inverse_square)
        return MassFractions(self.shares(fractions.shares, energy_mev, distance_km))
