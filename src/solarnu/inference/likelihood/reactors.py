"""Lists the reactor experiments, with their published values of sin²θ₁₂ and Δm²₂₁.

They measure antineutrinos, so beside solar data they test CPT. All were read second-hand.
"""

from typing import NamedTuple

from solarnu.physics.oscillation import Prior


class Value(NamedTuple):
    """Holds a published best fit, with its lower and upper 1σ errors."""

    best: float
    minus: float
    plus: float

    def to_3sigma(self) -> Prior:
        """Return the value as a prior whose range ends at three errors on each side."""
        return Prior(*self, self.best - 3 * self.minus, self.best + 3 * self.plus)


class Reactor(NamedTuple):
    """Holds a reactor's result. Only errors equal on both sides can have a `correlation`."""

    credit: str
    sin2_theta12: Value
    dm2_21: Value
    correlation: float = 0
    same_data_as: str | None = None


REACTORS = {
    "KamLAND": Reactor(
        "The KamLAND Collaboration (arXiv:1303.4667)",
        Value(0.316, 0.026, 0.034),
        Value(7.54e-5, 0.18e-5, 0.19e-5),
    ),
    "JUNO-2025": Reactor(
        "The JUNO Collaboration (arXiv:2511.14593)",
        Value(0.3092, 0.0087, 0.0087),
        Value(7.50e-5, 0.12e-5, 0.12e-5),
    ),
    "JUNO-2026": Reactor(
        "The JUNO Collaboration (arXiv:2609.37895)",
        Value(0.3036, 0.0064, 0.0064),
        Value(7.388e-5, 0.078e-5, 0.078e-5),
        correlation=-0.37,  # read from its contour
        same_data_as="JUNO-2025",
    ),
}
