"""The oscillation parameters of one call, with the work that every site shares at them."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, TypeVar

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.core.new_physics import NewPhysics
from solarnu.core.progress import batches
from solarnu.inference.evaluator.emitters import Sun
from solarnu.kernels.threads import in_threads
from solarnu.physics.flux.regeneration import Box
from solarnu.physics.oscillation import Oscillation, by_parameter
from solarnu.physics.sun.noise import QUIET, Noise

T = TypeVar("T")
#: How a fit's Earth is computed with new physics. All three agree to about 0.02 in χ².
#:   "map": very many sets share tables, which are polynomials in sin²θ₁₂ and Δm²₂₁;
#:   "points": each set has a table of its own;
#:   "smooth": likewise, and in double precision, so that a minimiser can take derivatives.
Accuracy = Literal["map", "points", "smooth"]
#: The tables' range. The Sun is adiabatic throughout, and any θ₁₃ and Δm²₃₂ will do.
SIN2_THETA12, DM2_21 = (0.2, 0.45), (2e-5, 2e-4)
#: With new physics θ₁₂ may also lie past 45°, in the mirror image of that range.
SIDES = {"light": SIN2_THETA12, "dark": (0.55, 0.8)}
#: What every table covers, but for its range of k₂₁ and the sign of Δm²₃₂.
BOX = Box(Oscillation(0.3, 0.022, 7.5e-5, 2.5e-3), SIN2_THETA12, (0, np.inf), terms=(6, 4, 2))
#: Outside the range a point takes thousands of times longer.
MOST_DIRECT = 1000


def in_table(sin2_theta12: Any, dm2_21: Any) -> Any:
    """For floats or arrays. It allows for rounding at the edges."""
    low, high = 1 - 1e-9, 1 + 1e-9
    has_angle = (low * SIN2_THETA12[0] <= sin2_theta12) & (sin2_theta12 <= high * SIN2_THETA12[1])
    return has_angle & (low * DM2_21[0] <= dm2_21) & (dm2_21 <= high * DM2_21[1])


def side_of(sin2_theta12: float) -> tuple[float, float]:
    return SIDES["dark" if sin2_theta12 > 0.5 else "light"]


def is_smooth_on_map(physics: NewPhysics, dm2_32: float) -> bool:
    """Whether no sterile state meets ν₂ or ν₃ in the tables' range of Δm²₂₁, or near it."""
    return physics.is_clear_of(DM2_21, (dm2_32, dm2_32))


def meetings_on_map(physics: NewPhysics | None, dm2_32: float) -> list[float]:
    """The Δm²₂₁ in the tables' range at which ν₂ or ν₃ has the sterile state's mass."""
    if physics is None or physics.dm2_41 is None:
        return []
    meetings = physics.dm2_41, physics.dm2_41 - dm2_32
    return [each for each in meetings if DM2_21[0] <= each <= DM2_21[1]]


def _outside(sets: Array) -> list[int]:
    """The rows that the tables do not cover."""
    sin2_theta12, _, dm2_21, _ = by_parameter(sets)
    is_inside = in_table(sin2_theta12, dm2_21)
    return [] if is_inside is True else np.flatnonzero(np.logical_not(is_inside)).tolist()


def require_few_direct(sets: Array) -> None:
    if len(sets) > MOST_DIRECT and (outside := len(_outside(sets))) > MOST_DIRECT:
        raise InputError(
            f"{outside:,} points lie outside the table, which has sin2_theta12 from "
            f"{SIN2_THETA12[0]} "
            f"to {SIN2_THETA12[1]} and dm2_21 from {DM2_21[0]:g} to {DM2_21[1]:g}. Such points are "
            f"computed directly, and one call takes at most {MOST_DIRECT}."
        )


def in_blocks(
    task: Callable[[slice], T], sets: Array, size: int, physics: NewPhysics | None, label: str
) -> Iterator[T]:
    """task(some of the sets), in order. With new physics the kernels take the threads."""
    if physics:
        return map(task, batches(len(sets), size, label))
    require_few_direct(sets)
    return in_threads(task, len(sets), size, label)


class Trial:
    """`sets` are rows of the four parameters. For a row `outside` the tables' range, the tables
    are read at their centre, and the scanner then replaces the result.

    Only a general scanner takes new `physics` and an `accuracy`. Both kinds take `noise`.
    """

    def __init__(
        self,
        sets: Array,
        physics: NewPhysics | None = None,
        accuracy: Accuracy = "points",
        noise: Noise = QUIET,
    ) -> None:
        self.physics, self.accuracy, self.noise = physics, accuracy, noise
        self.fractions: dict[tuple[Sun, str], Array] = {}
        self.sets, self.outside = sets, _outside(sets)
        self._tabled = np.array(sets, float, order="C")
        for row in self.outside:
            self._tabled[row] = BOX.centre
        self.factors = BOX.factors(self._tabled)
        self._arrivals: dict[Sun, Array] = {}

    def __len__(self) -> int:
        return len(self.sets)

    def arrival(self, sun: Sun) -> Array:
        if sun not in self._arrivals:
            self._arrivals[sun] = sun.arrival(self._tabled, self.noise)
        return self._arrivals[sun]
