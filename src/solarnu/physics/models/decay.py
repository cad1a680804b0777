"""This effect is invisible decay, as in Picoreti et al., arXiv:1506.08158.

Over the distance L, the share of mass state i falls by exp(−L / (c E τᵢ/mᵢ)). No detector sees
what the state decays into.
"""

import math
from dataclasses import dataclass

import numpy as np

from solarnu.core.constants import EV_PER_MEV, LIGHT_KM_S, Array
from solarnu.core.parameters import Parameter, subscript
from solarnu.physics.models.effect import Effect, set_by


def _lifetime(state: str) -> Parameter:
    index = subscript(state)
    return Parameter(
        f"lifetime_{state}_s_ev",
        f"lifetime over mass of state {state}",
        f"τ{index}/m{index} (s/eV)",
        (1e-7, math.inf),
        "s eV-1",
        "A shorter-lived state would decay inside the Sun. For a stable one, leave the key out",
        default=math.inf,
        is_off_by_default=True,
        description=f"Invisible decay: the lifetime of ν{index} over its mass, in s/eV.",
    )


@dataclass(frozen=True)
class InvisibleDecay(Effect):
    """Each active mass state may decay. A sterile fourth state is stable."""

    SUBJECT = "invisible decay"

    lifetime_1_s_ev: float = set_by(_lifetime("1"))
    lifetime_2_s_ev: float = set_by(_lifetime("2"))
    lifetime_3_s_ev: float = set_by(_lifetime("3"))

    def in_flight(self, fractions: Array, energy_mev: Array, distance_km: Array) -> Array:
        flight_s_ev = distance_km / (LIGHT_KM_S * EV_PER_MEV) / energy_mev
        lifetimes_s_ev = self.lifetime_1_s_ev, self.lifetime_2_s_ev, self.lifetime_3_s_ev
        for state, lifetime_s_ev in enumerate(lifetimes_s_ev):
            if lifetime_s_ev < math.inf:
                fractions[state] *= np.exp(flight_s_ev / -lifetime_s_ev)
        return fractions
