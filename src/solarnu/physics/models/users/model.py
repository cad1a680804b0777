"""This effect is a user's own subclass of `solarnu.Physics`, with the values of its fields."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from solarnu.core.constants import Array
from solarnu.physics.models.effect import Effect
from solarnu.physics.models.physics import Physics
from solarnu.physics.models.users import checks
from solarnu.physics.models.users.code import ModelCode, running_users_code
from solarnu.physics.models.users.fields import overridden_hooks


@dataclass(frozen=True)
class UsersModel(Effect):
    """Passes each hook on to the user's class, and checks what that returns.

    The class gets copies of all arrays, so that it cannot change ours.
    """

    IS_LINEAR = False

    code: ModelCode
    #: The name and the value of each field that has been set.
    given: tuple[tuple[str, Any], ...] = ()

    @cached_property
    def _instance(self) -> Physics:
        parameters = self.code.parameters
        values = {key: int(each) if parameters[key].is_whole else each for key, each in self.given}
        with running_users_code(f"the making of {self.code.kind.__name__}"):
            return self.code.kind(**values)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave `_instance` out of a pickle, since only `code` knows how to store its class."""
        return UsersModel, (self.code, self.given)

    def _called(self, hook: str, *arguments: Any) -> Any:
        instance = self._instance
        copies = [each if isinstance(each, int) else np.array(each, float) for each in arguments]
        with running_users_code(self.name_of(hook)):
            return getattr(instance, hook)(*copies)

    def in_flight(self, fractions: Array, energy_mev: Array, distance_km: Array) -> Array:
        if fractions.ndim > 1 and fractions.shape[-1] == len(fractions):
            # A wrong `fractions * [a, b, c]` would act on this last axis, and pass every check.
            arguments = (np.expand_dims(each, -1) for each in (fractions, energy_mev, distance_km))
            return self.in_flight(*arguments)[..., 0]
        method = self.name_of("in_flight")
        value = self._called("in_flight", fractions, energy_mev, distance_km)
        shares = checks.checked_shares(method, value, fractions.shape, energy_mev)
        checks.require_no_gain(method, fractions, shares)
        return shares

    def hamiltonian(self, energy_mev: Array) -> tuple[Any, Any, Any]:
        value = self._called("hamiltonian", energy_mev)
        return checks.checked_terms(self.name_of("hamiltonian"), value, energy_mev)

    def on_electrons(self, energy_mev: Array, recoil_mev: Array) -> Array:
        value = self._called("on_electrons", energy_mev, recoil_mev)
        return checks.checked_cross_section(self.name_of("on_electrons"), value, energy_mev)

    def on_nucleus(
        self, energy_mev: Array, recoil_mev: Array, protons: int, neutrons: int
    ) -> Array:
        value = self._called("on_nucleus", energy_mev, recoil_mev, protons, neutrons)
        return checks.checked_cross_section(self.name_of("on_nucleus"), value, energy_mev)

    def overrides(self, method: str) -> bool:
        return method in overridden_hooks(self.code.kind)

    def name_of(self, method: str) -> str:
        return f"{self.code.kind.__name__}.{method}"

    @property
    def values(self) -> dict[str, Any]:
        defaults = {name: each.default for name, each in self.code.parameters.items()}
        return {"model": self.code, **defaults, **dict(self.given)}

    def changed(self, values: Mapping[str, Any]) -> Self:
        own = {name: values[name] for name in values.keys() & self.code.parameters.keys()}
        given = dict(self.given) | {name: each for name, each in own.items() if each is not None}
        return replace(self, given=tuple(sorted(given.items())))
