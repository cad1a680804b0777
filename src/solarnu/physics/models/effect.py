"""What an effect is. docs/architecture.md has a worked recipe for adding one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.core.parameters import Parameter

#: Gives the value of a config key, such as "sun.rings".
SettingOf = Callable[[str], Any]


def set_by(parameter: Parameter) -> Any:
    """Declare a field of an effect that users set through this parameter."""
    return field(default=parameter.default, metadata={"parameter": parameter})


class SterileState(NamedTuple):
    """A fourth state: its Δm²₄₁ in eV², and the 4 × 4 rotation that multiplies the PMNS matrix."""

    dm2_41: float
    rotation: Array


class Problem(NamedTuple):
    """Why an effect cannot be computed, and the parameter to change.

    If only some sets of oscillation parameters have the problem, `row` is the first of them.
    """

    parameter: str
    text: str
    row: int | None = None


@dataclass(frozen=True)
class Effect:
    """Something that is added to the Standard Model in a smooth Sun.

    A subclass is a frozen dataclass. It declares its fields with `set_by`, and overrides the
    methods of the links that it acts on. Each default changes nothing.
    """

    #: What the title of a scan's figure calls it.
    SUBJECT: ClassVar[str] = "new physics"
    #: Its section of the config.
    SECTION: ClassVar[str] = "new_physics"
    #: What it cannot go with, and why: "fit", "Model" or "noise".
    REFUSES: ClassVar[Mapping[str, str]] = {}

    # The links of the chain

    def in_flight(self, fractions: Array, energy_mev: Array, distance_km: Any) -> Array:
        """Return the shares of the mass states that reach the Earth.

        `fractions[i]` is the share of state i + 1 that leaves the Sun. The other two arguments
        broadcast to its shape, and it may be changed in place. What is missing from the sum of the
        shares does not interact.
        """
        return fractions

    def couplings(self) -> Array:
        """Return the ε of an electron, a proton and a neutron, as (particle, flavour, flavour).

        They act in the Hamiltonian and in the cross sections.
        """
        return np.zeros((3, ACTIVE, ACTIVE), complex)

    def sterile_state(self) -> SterileState | None:
        """Return the fourth state that it adds to the Hamiltonian, if it adds one."""
        return None

    @classmethod
    def overrides(cls, method: str) -> bool:
        """Return whether it acts through that one of the methods above."""
        return getattr(cls, method) is not getattr(Effect, method)

    # What a user is told

    def problem(self) -> Problem | None:
        """Return what is wrong with its values together. Each is within its own limits."""
        return None

    def problem_at(self, sets: Array) -> Problem | None:
        """Return what is wrong with it at these rows of the four oscillation parameters."""
        return None

    def ignored_settings(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        """Yield each config key that it leaves with nothing to do, and the reason."""
        yield from ()

    @classmethod
    def hint(cls, key: str) -> str:
        """Return what to say of an unknown key that seems meant for this effect, or ""."""
        return ""

    @classmethod
    def listed_keys(cls) -> list[str]:
        """Return its parameters' names, as a message lists them."""
        return list(cls.parameters())

    # Its parameters

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """Return its parameters by their names."""
        declared = (each.metadata["parameter"] for each in fields(cls) if each.metadata)
        return {parameter.name: parameter for parameter in declared}

    def _field_names(self) -> dict[str, str]:
        """Return the name of the field that holds each parameter."""
        return {
            each.metadata["parameter"].name: each.name for each in fields(self) if each.metadata
        }

    @property
    def values(self) -> dict[str, Any]:
        """The value of each of its parameters."""
        return {name: getattr(self, held_in) for name, held_in in self._field_names().items()}

    def changed(self, values: Mapping[str, Any]) -> Self:
        """Return the effect with those of these parameters that are its own."""
        fields_of = self._field_names()
        return replace(
            self, **{fields_of[name]: values[name] for name in values if name in fields_of}
        )
