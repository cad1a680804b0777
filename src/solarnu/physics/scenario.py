"""A scenario says what acts at each link of the chain, and chooses the kernels that can solve it.

Sun ──MassFractions──▶ flight ──MassFractions──▶ Earth ──FlavourDensity──▶ detector
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from solarnu.core.constants import ACTIVE, Array
from solarnu.core.parameters import ATMOSPHERIC, Parameter
from solarnu.physics.costs import Costs, GeneralCosts
from solarnu.physics.detector.link import DetectorLink, GeneralDetectorLink, StandardDetectorLink
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.link import EarthLink, GeneralEarthLink, StandardEarthLink
from solarnu.physics.hamiltonian import STANDARD, Hamiltonian
from solarnu.physics.limits import GeneralLimits, Limits
from solarnu.physics.models.effect import Effect, Problem, SettingOf
from solarnu.physics.models.noise import QUIET, Noise
from solarnu.physics.models.registry import EFFECT_OF, EFFECTS, VARIED
from solarnu.physics.models.wave import Wave
from solarnu.physics.sun.link import GeneralSunLink, StandardSunLink, SunLink


class Chain(NamedTuple):
    """The links that compute a scenario, with their costs and their limits."""

    #: "standard" or "general". What is set up for one chain serves any with the same kernels.
    kernels: str
    sun: SunLink
    flight: FlightLink
    earth: EarthLink
    detector: DetectorLink
    costs: Costs
    limits: Limits
    #: The general kernels need the neutrons' density, and chords cut for this strength of matter.
    strength: float | None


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
        effects = self._acting_through("couplings", "sterile_state")
        return Hamiltonian(self.sin2_theta23, self.delta_cp_deg, effects)

    @cached_property
    def chain(self) -> Chain:
        """The one place that chooses between the fast standard kernels and the general ones.

        The standard kernels give P_ee alone. That is enough only if the Hamiltonian and the cross
        sections are standard, and no neutrino is lost in flight.
        """
        hamiltonian, noise = self.hamiltonian, self.noise or QUIET
        flight = FlightLink(self._acting_through("in_flight"))
        if hamiltonian.effects or flight.effects:
            return Chain(
                "general",
                GeneralSunLink(hamiltonian, noise),
                flight,
                GeneralEarthLink(hamiltonian),
                GeneralDetectorLink(hamiltonian),
                GeneralCosts(noise, hamiltonian),
                GeneralLimits(),
                hamiltonian.strength,
            )
        return Chain(
            "standard",
            GeneralSunLink(STANDARD, noise) if noise else StandardSunLink(),
            flight,
            StandardEarthLink(),
            StandardDetectorLink(),
            Costs(noise),
            Limits(),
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

    @property
    def values(self) -> dict[str, Any]:
        """The value of each parameter of its effects, and of θ₂₃ and δ_CP."""
        values = {name: getattr(self, name) for name in ATMOSPHERIC}
        for effect in self.effects:
            values |= effect.values
        return values

    def changed(self, values: Mapping[str, Any]) -> "Scenario":
        """Return the scenario with these parameters, and with any effect that they belong to."""
        effects = {type(effect): effect for effect in self.effects}
        for kind in {EFFECT_OF[name] for name in values.keys() - ATMOSPHERIC.keys()}:
            effects[kind] = effects.get(kind, kind()).changed(values)
        in_order = tuple(effects[kind] for kind in EFFECTS if kind in effects)
        atmospheric = {name: values[name] for name in ATMOSPHERIC if name in values}
        return replace(self, **atmospheric, effects=in_order)

    def varying(self, names: Collection[str]) -> "Scenario":
        """Return the same physics, with the effects of these parameters present."""
        own = self.values
        return self.changed({name: own.get(name, VARIED[name].default) for name in names})

    # What a user is told

    def lacking(self, names: Collection[str]) -> tuple[str, Parameter] | None:
        """Return one of these names with a parameter that it needs, if no such one has a value."""
        own = self.values
        for name in filter(EFFECT_OF.__contains__, names):
            for needed in EFFECT_OF[name].parameters().values():
                if needed.is_required and needed.name not in names and not own.get(needed.name):
                    return name, needed
        return None

    def idle(self, names: Collection[str]) -> list[str]:
        """Return those of these parameters that would change nothing: θ₂₃ and δ_CP may not."""
        atmospheric = [name for name in names if name in ATMOSPHERIC]
        return (
            atmospheric if atmospheric and self.varying(names).chain.kernels == "standard" else []
        )

    def problem(self, sets: Array | None = None) -> Problem | None:
        """Return why it cannot be computed, at all or at these oscillation parameters."""
        adding = [effect for effect in self.hamiltonian.effects if effect.sterile_state()]
        if len(adding) > 1:
            first, second = (next(iter(effect.parameters())) for effect in adding[:2])
            return Problem(second, f"there can be only one sterile state, and {first} adds one")
        problems = [effect.problem() for effect in self.effects]
        if sets is not None:
            problems += [effect.problem_at(sets) for effect in self.effects]
        return next(filter(None, problems), None)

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
