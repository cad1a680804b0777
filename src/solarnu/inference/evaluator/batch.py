"""Holds the oscillation parameters of one call, and the range that the Earth's tables cover."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.errors import InputError, span
from solarnu.core.progress import batches
from solarnu.inference.evaluator.emitters import SolarSources
from solarnu.kernels.threads import in_threads
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.flux.regeneration import Box
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.oscillation import Oscillation, by_parameter
from solarnu.physics.scenario import STANDARD_MODEL, Scenario

T = TypeVar("T")
#: The tables' range. The Sun is adiabatic throughout, and any θ₁₃ and Δm²₃₂ will do.
SIN2_THETA12, DM2_21 = (0.2, 0.45), (2e-5, 2e-4)
#: With new physics θ₁₂ may also lie past 45°, in the mirror image of that range.
SIDES = {"light": SIN2_THETA12, "dark": (0.55, 0.8)}
#: What every table covers, but for its range of k₂₁ and the sign of Δm²₃₂.
BOX = Box(Oscillation(0.3, 0.022, 7.5e-5, 2.5e-3), SIN2_THETA12, (0, np.inf), terms=(6, 4, 2))
#: Outside the range a point takes thousands of times longer.
MOST_DIRECT = 1000
#: All but the first row of `to_arrival`, which holds |U_ei|².
_TO_ARRIVAL = np.array([[[0.0, 0, 0], [-1, 1, 0], [-1, 0, 1], [1, 1, 1]]])


def in_table(sin2_theta12: Any, dm2_21: Any) -> Any:
    """Return whether the tables cover these floats or arrays, up to rounding at the edges."""
    low, high = 1 - 1e-9, 1 + 1e-9
    has_angle = (low * SIN2_THETA12[0] <= sin2_theta12) & (sin2_theta12 <= high * SIN2_THETA12[1])
    return has_angle & (low * DM2_21[0] <= dm2_21) & (dm2_21 <= high * DM2_21[1])


def side_of(sin2_theta12: float) -> tuple[float, float]:
    """Return the range of sin²θ₁₂ that a map covers, on this value's side of 45°."""
    return SIDES["dark" if sin2_theta12 > 0.5 else "light"]


def is_smooth_on_map(hamiltonian: Hamiltonian, dm2_32: float) -> bool:
    """Return whether no sterile state meets ν₂ or ν₃ in the tables' range of Δm²₂₁, or near it."""
    return hamiltonian.is_clear_of(DM2_21, (dm2_32, dm2_32))


def meetings_on_map(hamiltonian: Hamiltonian, dm2_32: float) -> list[float]:
    """Return each Δm²₂₁ in the tables' range at which ν₂ or ν₃ has the sterile state's mass."""
    if hamiltonian.dm2_41 is None:
        return []
    meetings = hamiltonian.dm2_41, hamiltonian.dm2_41 - dm2_32
    return [each for each in meetings if DM2_21[0] <= each <= DM2_21[1]]


def sharing_tables(scenario: Scenario, sets: Array) -> list[Array]:
    """Return the rows of the sets, in groups that can each share their tables of the Earth."""
    if scenario.chain.kernels == "standard":
        return [np.arange(len(sets))]
    _, sin2_theta13, dm2_21, dm2_32 = sets.T
    alike = [sin2_theta13, dm2_32]
    if not all(is_smooth_on_map(scenario.hamiltonian, each) for each in np.unique(dm2_32)):
        alike.append(dm2_21)
    group = np.unique(alike, axis=1, return_inverse=True)[1]
    return [np.flatnonzero(group == each) for each in range(group.max() + 1)]


def _outside(sets: Array) -> list[int]:
    """Return the rows that the tables do not cover."""
    sin2_theta12, _, dm2_21, _ = by_parameter(sets)
    is_inside = in_table(sin2_theta12, dm2_21)
    return [] if is_inside is True else np.flatnonzero(np.logical_not(is_inside)).tolist()


def require_few_direct(sets: Array) -> None:
    """Raise InputError if too many sets lie outside the tables, where each takes far longer."""
    if len(sets) > MOST_DIRECT and (outside := len(_outside(sets))) > MOST_DIRECT:
        raise InputError(
            f"{outside:,} points lie outside the table, which has sin2_theta12 from "
            f"{span(*SIN2_THETA12)} and dm2_21 from {span(*DM2_21)}. Such points are computed "
            f"directly, and one call takes at most {MOST_DIRECT}."
        )


def in_blocks(
    task: Callable[[slice], T], sets: Array, size: int, scenario: Scenario, label: str
) -> Iterator[T]:
    """Yield the task's result for each block of sets. General kernels have their own threads."""
    if scenario.chain.kernels == "general":
        return map(task, batches(len(sets), size, label))
    require_few_direct(sets)
    return in_threads(task, len(sets), size, label)


class ParameterBatch:
    """Holds sets of oscillation parameters, with the work at them that every site shares.

    `sets` are rows of the four parameters. For a row `outside` the tables' range, the tables are
    read at their centre, and the evaluator then replaces the result.
    """

    def __init__(
        self,
        sets: Array,
        scenario: Scenario = STANDARD_MODEL,
        accuracy: Accuracy = Accuracy.INTEGRALS,
    ) -> None:
        self.scenario, self.accuracy = scenario, accuracy
        self.fractions: dict[tuple[SolarSources, str], Array] = {}
        self.sets, self.outside = sets, _outside(sets)
        self._tabled = np.array(sets, float, order="C")
        for row in self.outside:
            self._tabled[row] = BOX.centre
        self.factors = BOX.factors(self._tabled)
        self._arrivals: dict[SolarSources, Array] = {}
        self._shares: dict[SolarSources, Array] = {}

    def arrival(self, sun: SolarSources) -> Array:
        """Return `sun.arrival` at these sets. It is computed once for all the sites."""
        if sun not in self._arrivals:
            self._arrivals[sun] = sun.arrival(self._tabled, self.scenario.noise)
        return self._arrivals[sun]

    def mass_shares(self, sun: SolarSources) -> Array:
        """Return the shares (state, set, energy) that leave the Sun, for all of its sources."""
        if sun not in self._shares:
            _, second, third = self.arrival(sun).take(sun.all_columns, axis=2).swapaxes(0, 1)
            first = (1 - second - third) / 3  # an arrival holds the other two less the first
            self._shares[sun] = np.array([first, first + second, first + third])
        return self._shares[sun]

    @cached_property
    def to_arrival(self) -> Array:
        """The matrix (set, row, state) from the mass states' shares to an arrival and their sum."""
        sin2_theta12, sin2_theta13, _, _ = by_parameter(self._tabled)
        matrix = _TO_ARRIVAL.repeat(len(self.sets), axis=0)
        matrix[:, 0, 0] = (1 - sin2_theta12) * (1 - sin2_theta13)
        matrix[:, 0, 1] = sin2_theta12 * (1 - sin2_theta13)
        matrix[:, 0, 2] = sin2_theta13
        return matrix
