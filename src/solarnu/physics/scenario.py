"""A scenario says what acts at each link of the chain, and chooses the kernels that can solve it.

Sun ──MassFractions──▶ flight ──MassFractions──▶ Earth ──FlavourDensity──▶ detector
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from solarnu.core.constants import ACTIVE, Array
from solarnu.core.parameters import ATMOSPHERIC, Parameter
from solarnu.physics.costs import Costs, GeneralCosts, HookCosts
from solarnu.physics.detector.extra_scattering import NO_EXTRA, ExtraScattering
from solarnu.physics.detector.link import (
    ActiveShareLink,
    DetectorLink,
    GeneralDetectorLink,
    StandardDetectorLink,
)
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.link import EarthLink, GeneralEarthLink, StandardEarthLink
from solarnu.physics.hamiltonian import STANDARD, Hamiltonian
from solarnu.physics.limits import GeneralLimits, HookLimits, Limits
from solarnu.physics.models.effect import Effect, Problem, SettingOf
from solarnu.physics.models.noise import QUIET, Noise
from solarnu.physics.models.registry import EFFECT_OF, EFFECTS, VARIED
from solarnu.physics.models.users.checks import changing_shape
from solarnu.physics.models.users.model import UsersModel
from solarnu.physics.models.wave import Wave
from solarnu.physics.sun.link import GeneralSunLink, StandardSunLink, SunLink

_WITH_FLIGHT = " with flight"
#: The `Chain.set_up` of a scenario whose models act only in flight.
FLIGHT_ALONE = "standard" + _WITH_FLIGHT


@lru_cache(maxsize=16)
def _shared(hamiltonian: Hamiltonian) -> Hamiltonian:
    """Return an equal Hamiltonian of a recent call, which has already computed its matrices."""
    return hamiltonian


class Chain(NamedTuple):
    """The links that compute a scenario, with their costs and their limits."""

    #: "standard" or "general".
    kernels: str
    sun: SunLink
    flight: FlightLink
    earth: EarthLink
    detector: DetectorLink
    #: What models add to the detector's cross sections.
    scattering: ExtraScattering
    costs: Costs
    limits: Limits
    #: The general kernels need the neutrons' density, and chords cut for this strength of matter.
    strength: float | None

    @property
    def set_up(self) -> str:
        """What an evaluator is set up for. One evaluator serves all chains that agree in this."""
        flight = _WITH_FLIGHT if self.flight.effects else ""
        return self.kernels + flight + (" with scattering" if self.scattering else "")


@dataclass(frozen=True)
class Scenario:
    """All the physics of a calculation but its four oscillation parameters.

    With no effects it is the Standard Model in a smooth Sun. An effect counts as present even
    where its parameters switch it off, so that a scan through zero keeps the same kernels.
    """

    sin2_theta23: float = STANDARD.sin2_theta23
    delta_cp_deg: float = STANDARD.delta_cp_deg
    effects: tuple[Effect, ...] = ()

    # What acts at each link

    def _acting_through(self, *methods: str) -> tuple[Effect, ...]:
        return tuple(each for each in self.effects if any(map(each.overrides, methods)))

    @cached_property
    def noise(self) -> Noise:
        """The noise in the Sun's density, which may be switched off."""
        return next((each for each in self.effects if isinstance(each, Noise)), QUIET)

    @cached_property
    def wave(self) -> Wave | None:
        """The wave in the Sun's density, if there is one."""
        return next((each for each in self.effects if isinstance(each, Wave)), None)

    @cached_property
    def hamiltonian(self) -> Hamiltonian:
        """The Hamiltonian in the Sun and the Earth, whose couplings are the detector's too."""
        methods = ["couplings", "sterile_state", "hamiltonian"]
        if self._acting_through("sterile_state"):
            # Among the active flavours alone, an ε that all three share is only a phase.
            methods.append("mediated_couplings")
        return _shared(
            Hamiltonian(self.sin2_theta23, self.delta_cp_deg, self._acting_through(*methods))
        )

    @cached_property
    def chain(self) -> Chain:
        """The one place that chooses between the fast standard kernels and the general ones.

        The standard kernels give P_ee, and the flight gives the share that stays active. Those two
        are enough if the Hamiltonian is standard, and no cross section tells ν_μ from ν_τ.
        """
        hamiltonian, noise = self.hamiltonian, self.noise or QUIET
        flight = FlightLink(self._acting_through("in_flight"))
        in_detector = self._acting_through("on_electrons", "on_nucleus", "mediated_couplings")
        scattering = ExtraScattering(in_detector, hamiltonian) if in_detector else NO_EXTRA
        if hamiltonian.effects or scattering.needs_all_flavours:
            return Chain(
                "general",
                GeneralSunLink(hamiltonian, noise),
                flight,
                GeneralEarthLink(hamiltonian),
                GeneralDetectorLink(hamiltonian),
                scattering,
                GeneralCosts(noise, hamiltonian),
                GeneralLimits(),
                hamiltonian.strength,
            )
        has_model = bool(flight.effects or scattering)
        return Chain(
            "standard",
            GeneralSunLink(STANDARD, noise) if noise else StandardSunLink(),
            flight,
            StandardEarthLink(),
            ActiveShareLink() if has_model else StandardDetectorLink(),
            scattering,
            HookCosts(noise) if has_model else Costs(noise),
            HookLimits(bool(flight.effects)) if has_model else Limits(),
            None,
        )

    # What follows from that

    @property
    def is_standard(self) -> bool:
        """Whether it is the Standard Model in a smooth Sun."""
        return not any(self.effects)

    @property
    def needs_neutrons(self) -> bool:
        """Whether its kernels read the neutrons' density."""
        return self.chain.strength is not None

    @property
    def loses_neutrinos(self) -> bool:
        """Whether the active flavours at a detector may add up to less than the Sun's flux."""
        return self.hamiltonian.states > ACTIVE or bool(self.chain.flight.effects)

    @property
    def has_dark_side(self) -> bool:
        """Whether θ₁₂ > 45° could fit the solar data, which takes another Hamiltonian."""
        return bool(self.hamiltonian.effects)

    @property
    def phases(self) -> int:
        """The number of phases of the Sun's wave, or 0 for a Sun with no wave."""
        return self.wave.phases if self.wave else 0

    # Its parameters

    @cached_property
    def users_model(self) -> UsersModel | None:
        """The user's own model, if there is one."""
        return next((each for each in self.effects if isinstance(each, UsersModel)), None)

    @property
    def fields(self) -> dict[str, Parameter]:
        """The parameters of the user's own model."""
        return self.users_model.code.parameters if self.users_model else {}

    @property
    def parameters(self) -> dict[str, Parameter]:
        """All the parameters that a call or a scan may vary.

        A user's field hides a parameter of ours of the same name, so that a new effect in a later
        release never changes the meaning of a user's model.
        """
        return VARIED | self.fields if self.users_model else VARIED

    @property
    def values(self) -> dict[str, Any]:
        """The value of each parameter of its effects, and of θ₂₃ and δ_CP, with any `model`."""
        values = {name: getattr(self, name) for name in ATMOSPHERIC}
        for effect in self.effects:
            values |= effect.values
        return values

    def changed(self, values: Mapping[str, Any]) -> "Scenario":
        """Return the scenario with these parameters, and with any effect that they belong to."""
        effects = {type(effect): effect for effect in self.effects}
        model = UsersModel(values["model"]) if "model" in values else self.users_model
        not_ours = {"model", *ATMOSPHERIC}
        if model:
            effects[UsersModel] = model.changed(values)
            not_ours.update(model.code.parameters)
        ours = {name: value for name, value in values.items() if name not in not_ours}
        for kind in {EFFECT_OF[name] for name in ours}:
            effects[kind] = (effects[kind] if kind in effects else kind()).changed(ours)
        in_order = tuple(effects[kind] for kind in (*EFFECTS, UsersModel) if kind in effects)
        atmospheric = {name: values[name] for name in ATMOSPHERIC if name in values}
        return replace(self, **atmospheric, effects=in_order)

    def varying(self, names: Collection[str]) -> "Scenario":
        """Return the same physics, with the effects of these parameters present."""
        own, parameters = self.values, self.parameters
        return self.changed({name: own.get(name, parameters[name].default) for name in names})

    def refreshed(self) -> "Scenario":
        """Return the scenario with the user's class as it is now, so that no cache is stale."""
        model = self.users_model
        if not model or (code := model.code.refreshed()) is model.code:
            return self
        return self.changed({"model": code, **dict(model.given)})

    # What a user is told

    def lacking(self, names: Collection[str]) -> tuple[str, Parameter] | None:
        """Return one of these names with a parameter that it needs, if no such one has a value."""
        own = self.values
        for name in (each for each in names if each in EFFECT_OF and each not in self.fields):
            for needed in EFFECT_OF[name].parameters().values():
                is_set = needed.name in names or own.get(needed.name) not in (None, needed.default)
                if needed.is_required and not is_set:
                    return name, needed
        return None

    def idle(self, names: Collection[str]) -> list[str]:
        """Return those of these parameters that would change nothing: θ₂₃ and δ_CP may not."""
        atmospheric = [name for name in names if name in ATMOSPHERIC]
        return (
            atmospheric if atmospheric and self.varying(names).chain.kernels == "standard" else []
        )

    def _hidden_key(self) -> Problem | None:
        """Return the problem if a user's field has the name of a key that our effect requires."""
        ours = [effect for effect in self.effects if effect is not self.users_model]
        for effect in ours:
            text = f"your model's field hides this key of {effect.SUBJECT}. Rename the field"
            for name, parameter in effect.parameters().items():
                if parameter.is_required and name in self.fields:
                    return Problem(name, text)
        return None

    def problem(self, sets: Array | None = None) -> Problem | None:
        """Return why it cannot be computed, at all or at these oscillation parameters."""
        adding = [effect for effect in self.hamiltonian.effects if effect.sterile_state()]
        if len(adding) > 1:
            first, second = (next(iter(effect.parameters())) for effect in adding[:2])
            return Problem(second, f"there can be only one sterile state, and {first} adds one")
        if self.users_model and (hidden := self._hidden_key()):
            return hidden
        problems = [effect.problem() for effect in self.effects]
        if sets is not None:
            problems += [effect.problem_at(sets) for effect in self.effects]
        return next(filter(None, problems), None)

    def require_kernels_of(self, other: "Scenario") -> None:
        """Raise InputError if a user's hook needs other kernels here than at the other's values."""
        if self.users_model and self.chain.kernels != other.chain.kernels:
            hooks = filter(self.users_model.overrides, ("on_electrons", "on_nucleus"))
            raise changing_shape(" or ".join(map(self.users_model.name_of, hooks)))

    def refusal(self, use: str) -> tuple[str, str] | None:
        """Return an effect's config section and its reason, if it refuses this use or the noise."""
        for each in ("noise" if self.noise else "", use):
            for effect in self.effects:
                if each in effect.REFUSES:
                    return effect.SECTION, effect.REFUSES[each]
        return None

    def ignored_settings(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        """Yield each config key that it leaves with nothing to do, and the reason."""
        for effect in self.effects:
            yield from effect.ignored_settings(setting_of)
        yield from self.chain.limits.ignored_settings(setting_of)


STANDARD_MODEL = Scenario()
