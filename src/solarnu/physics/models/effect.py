"""What an effect is. docs/architecture.md says how to add one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.core.parameters import Parameter
from solarnu.physics.models.physics import Physics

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
class Effect(Physics):
    """Something that is added to the Standard Model in a smooth Sun.

    A subclass is a frozen dataclass. It declares its fields with `set_by`, and overrides the hooks
    of `Physics` or the three methods that follow here. Each default changes nothing.
    """

    #: What the title of a scan's figure calls it.
    SUBJECT: ClassVar[str] = "new physics"
    #: Its section of the config.
    SECTION: ClassVar[str] = "new_physics"
    #: What it cannot go with, and why: "fit", "Model", "Reweighter" or "noise".
    REFUSES: ClassVar[Mapping[str, str]] = {}

    #: Whether its `in_flight` is known to be linear in the shares, so that no test is needed.
    IS_LINEAR: ClassVar[bool] = True

    # What only our own effects can do

    def couplings(self) -> Array:
        """Return the ε of an electron, a proton and a neutron, as (particle, flavour, flavour).

        They act in the Hamiltonian and in the cross sections.
        """
        return np.zeros((3, ACTIVE, ACTIVE), complex)

    def mediated_couplings(self, q2_mev2: Array) -> tuple[Any, Any, Any]:
        """Return the ε of an electron, a proton and a neutron at this momentum transfer q².

        Each is the same for all active flavours. The cross sections add them to all other ε.
        """
        return 0, 0, 0

    def sterile_state(self) -> SterileState | None:
        """Return the fourth state that it adds to the Hamiltonian, if it adds one."""
        return None

    def overrides(self, method: str) -> bool:
        """Return whether it acts through this hook, or through this one of the methods above."""
        return getattr(type(self), method) is not getattr(Effect, method)

    def name_of(self, method: str) -> str:
        """Return what a message calls the effect, where it acts through this method."""
        return self.SUBJECT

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
    @cache
    def parameters(cls) -> dict[str, Parameter]:
        """Return its parameters by their names."""
        declared = (each.metadata["parameter"] for each in fields(cls) if each.metadata)
        return {parameter.name: parameter for parameter in declared}

    @classmethod
    @cache
    def _field_names(cls) -> dict[str, str]:
        """Return the name of the field that holds each parameter."""
        return {each.metadata["parameter"].name: each.name for each in fields(cls) if each.metadata}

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
