"""This effect is another weak mixing angle at low energy, as in arXiv:2409.04385.

A shift δ of sin²θ_W adds δ to the electron's g_L and g_R, and takes 2δ from the proton's vector
coupling. That is the same as εᵉ = −εᵖ = 2δ.
"""

from dataclasses import dataclass
from typing import Any

from solarnu.core.constants import Array
from solarnu.core.parameters import Parameter
from solarnu.physics.models.effect import Effect, set_by

#: The Standard Model's value at zero momentum transfer.
STANDARD_SIN2_THETA_W = 0.23857
_ANGLE = Parameter(
    "sin2_theta_w",
    "sin^2 of the weak mixing angle at low energy",
    "sin²θW",
    (0, 1),
    advice="Give sin² of the angle, near 0.239",
    default=STANDARD_SIN2_THETA_W,
    is_off_by_default=True,
    physical_bounds=(0, 1),
    description="The weak mixing angle at low energy, in scattering on electrons and in CEvNS.",
)


@dataclass(frozen=True)
class WeakAngle(Effect):
    """The weak mixing angle differs from the Standard Model's. The loop corrections are kept."""

    SUBJECT = "the weak mixing angle"

    sin2_theta_w: float = set_by(_ANGLE)

    def mediated_couplings(self, q2_mev2: Array) -> tuple[Any, Any, Any]:
        shift = self.sin2_theta_w - STANDARD_SIN2_THETA_W
        return 2 * shift, -2 * shift, 0
