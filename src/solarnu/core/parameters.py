"""Defines what a physical parameter is, and the parameters of standard oscillation.

`solarnu.physics.models.registry` lists these together with the parameters of every effect.
"""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.errors import short, span

MOST_CHARACTERS = 200


def place_of(is_bad: Array) -> str:
    """Return where the first flagged value stands in its array, in words for a message."""
    index = np.unravel_index(np.argmax(is_bad), is_bad.shape)
    return f" at index {', '.join(map(str, index))}" if index else ""


def outside(values: Array, low: float, high: float) -> str:
    """Return what is wrong with the first value outside this range, or "" if there is none."""
    if low <= values.min() <= values.max() <= high:
        return ""
    is_bad = ~((values >= low) & (values <= high))
    bad, limits = values[is_bad][0], span(low, high)
    verdict = f"is not a number from {limits}" if np.isnan(bad) else f"is outside {limits}"
    return f"{short(bad)}{place_of(is_bad)} {verdict}"


@dataclass(frozen=True)
class Parameter:
    """Describes a number that a user can set, for the config, a call, a scan and a figure."""

    name: str
    #: What a file calls it, in ASCII, and what a figure calls it.
    meaning: str
    label: str
    #: The lowest and the highest value that is taken.
    limits: tuple[float, float]
    #: As Astropy and the CF conventions write it. A pure number has none.
    unit: str = ""
    #: What to tell a user whose value is outside the limits.
    advice: str = ""
    default: Any = None
    #: Whether the default switches the effect off. A scan is then compared with that value.
    is_off_by_default: bool = False
    #: Whether the effect's other parameters mean nothing without this one.
    is_required: bool = False
    #: Whether the limits are on its absolute value, and whether it may have a phase.
    limits_size: bool = False
    is_complex: bool = False
    #: The values past which it has no meaning. An allowed interval may end there.
    physical_bounds: tuple[float, float] = (-math.inf, math.inf)
    #: Its place in the config, if that is not under `new_physics` with the same name.
    config_key: str = ""
    #: What the schema and the manual say of a key under `new_physics`. It defaults to `meaning`.
    description: str = ""
    #: Whether it is a whole number.
    is_whole: bool = False
    #: A parameter that is no number is one of its `choices`, or else any short text.
    choices: tuple[str | bool, ...] = ()
    is_text: bool = False

    @property
    def is_number(self) -> bool:
        """Whether it is a number, which a scan can vary."""
        return not (self.choices or self.is_text)

    @property
    def wanted(self) -> str:
        """What a message asks for, where the parameter is required and has no value."""
        unit = f"in {self.unit}" if self.unit else ""
        not_zero = "other than 0" if self.problem_with(np.zeros(1)) or self.default == 0 else ""
        return " and ".join(filter(None, [unit, not_zero]))

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys that lead to it in the config."""
        return tuple((self.config_key or f"new_physics.{self.name}").split("."))

    @property
    def attributes(self) -> dict[str, str]:
        """The attributes of a netCDF variable that holds it."""
        return {"long_name": self.meaning, "units": self.unit or "1"}

    @property
    def range_in_words(self) -> str:
        """The limits, as in "0.01 to 0.99"."""
        if not self.is_number:
            choices = " or ".join(map(str, self.choices))
            return choices or f"a text of up to {MOST_CHARACTERS} characters"
        return span(*self.limits) + (" in size" if self.limits_size else "")

    def problem_with(self, values: Array) -> str:
        """Return what is wrong with the first value outside the limits, or "" if there is none."""
        low, high = self.limits
        if not self.limits_size:
            return outside(abs(values) if np.iscomplexobj(values) else values, low, high)
        is_bad = ~((abs(values) >= low) & (abs(values) <= high))
        if not is_bad.any():
            return ""
        bad = f"{short(values[is_bad][0])}{place_of(is_bad)}"
        return f"{bad}: its size must lie from {span(low, high)}"

    def checked(self, values: Array) -> Array:
        """Return the values, as real numbers unless they have a phase. Raise ValueError if bad."""
        if not self.is_number:
            raise ValueError(f"it is not a number. Give {self.range_in_words}")
        if self.is_whole and (values.real % 1).any():
            raise ValueError(
                "it is declared as `int`. Give whole numbers, or declare it as `float`"
            )
        if not values.imag.any():
            values = values.real.astype(float)
        elif not self.is_complex:
            raise ValueError(
                "it must be real. Only the entries emu, etau and mutau of an ε have phases, and "
                "the fields of a model that are declared as `complex`"
            )
        if problem := self.problem_with(values):
            raise ValueError(f"{problem}. {self.advice}" if self.advice else problem)
        return values

    def takes_plainly(self, value: Any) -> bool:
        """Return whether the value is a float that needs no further check."""
        low, high = self.limits
        is_float = isinstance(value, float) and self.is_number and not self.is_whole
        return is_float and low <= value <= high

    def chosen(self, word: Any) -> str | bool:
        """Return the choice or the text that a user has typed. Raise ValueError if it is none."""
        if self.is_text and isinstance(word, str) and len(word) <= MOST_CHARACTERS:
            return word
        plain = re.sub("[−–]", "-", str(word)).replace(" ", "").casefold()
        for choice in self.choices:
            if plain == str(choice).casefold():
                return choice
        raise ValueError(f"{str(word)[:40]!r} will not do. Give {self.range_in_words}")

    def bounds_reached(self, first: float, last: float) -> tuple[bool, bool]:
        """Return whether a scan from `first` to `last` could go no lower, and no higher."""
        if self.unit == "degree" and last - first >= 360:
            return True, True
        return first <= self.physical_bounds[0], last >= self.physical_bounds[1]


def subscript(digits: str) -> str:
    """Return the digits as subscripts, as in θ₁₂."""
    return digits.translate(str.maketrans("1234", "₁₂₃₄"))


def mixing_angle(
    states: str, limits: tuple[float, float] = (0, 1), near: str = "", is_off_at_zero: bool = False
) -> Parameter:
    """Return the parameter sin²θ of two states, such as "12". `near` is its measured value."""
    return Parameter(
        f"sin2_theta{states}",
        f"sin^2 theta_{states}",
        f"sin²θ{subscript(states)}",
        limits,
        advice=f"Give sin² of the angle, {near and f'near {near}, '}and not the angle",
        default=0 if is_off_at_zero else None,
        is_off_by_default=is_off_at_zero,
        physical_bounds=(0, 1),
        description=f"The mixing sin²θ{subscript(states)}.",
    )


def phase(name: str, label: str) -> Parameter:
    """Return the parameter of a phase of the mixing matrix, such as "delta14"."""
    return Parameter(
        f"{name}_deg",
        f"phase {name}",
        f"{label} (°)",
        (-360, 360),
        "degree",
        default=0,
        description=f"The CP phase {label}, in degrees.",
    )


def coupling(name: str, meaning: str, label: str, description: str) -> Parameter:
    """Return the parameter of a coupling from 0 to 1, which switches its effect off at 0."""
    return Parameter(
        name,
        meaning,
        label,
        (0, 1),
        default=0,
        is_off_by_default=True,
        physical_bounds=(0, math.inf),
        description=description,
    )


def mediator_mass(mediator: str) -> Parameter:
    """Return the parameter of the mass of a mediator, such as "vector"."""
    return Parameter(
        f"{mediator}_mass_mev",
        f"mass of the {mediator} mediator",
        f"Mass of the {mediator} (MeV)",
        (0, 100_000),
        "MeV",
        "Give it in MeV",
        is_required=True,
        physical_bounds=(0, math.inf),
        description=f"The {mediator}'s mass in MeV, which its other keys need.",
    )


def splitting(
    states: str, limits: tuple[float, float], advice: str, is_signed: bool = False
) -> Parameter:
    """Return the parameter Δm² of two states, such as "21". A signed one has limits on its size."""
    label = f"Δm²{subscript(states)} (eV²)"
    meaning = f"Delta m^2_{states}"
    return Parameter(f"dm2_{states}", meaning, label, limits, "eV2", advice, limits_size=is_signed)


def by_name(*parameters: Parameter) -> dict[str, Parameter]:
    """Return a dictionary of these parameters."""
    return {parameter.name: parameter for parameter in parameters}


#: The limits are wide around what is measured, and the solvers need |Δm²₃₂| ≫ Δm²₂₁.
OSCILLATION = by_name(
    mixing_angle("12", (0.01, 0.99), near="0.308"),
    mixing_angle("13", (0.0, 0.1), near="0.022"),
    splitting("21", (1e-6, 3e-4), "Give it in eV², near 7.5e-5"),
    splitting(
        "32",
        (1e-3, 1e-2),
        "Give it in eV²: near +2.4e-3 if normal, near -2.5e-3 if inverted",
        is_signed=True,
    ),
)
#: The other forms in which papers quote those four.
OTHER_FORMS = by_name(
    Parameter(
        "tan2_theta12",
        "tan^2 theta_12",
        "tan²θ₁₂",
        (0, 99),
        "",
        "Give tan² of the angle, near 0.445",
    ),
    Parameter("theta12_deg", "theta_12", "θ₁₂ (°)", (5, 85), "degree", "Give degrees, near 33.7"),
    Parameter("theta13_deg", "theta_13", "θ₁₃ (°)", (0, 19), "degree", "Give degrees, near 8.5"),
    Parameter(
        "sin2_2theta13",
        "sin^2 2 theta_13",
        "sin²2θ₁₃",
        (0, 0.36),
        advice="Give sin² of twice the angle, near 0.087",
    ),
    splitting(
        "31", (-0.0103, 0.0103), "Give it in eV²: near +2.5e-3 if normal, near -2.4e-3 if inverted"
    ),
)
#: These two are standard physics, but drop out of P_ee unless there is new physics too.
ATMOSPHERIC = by_name(mixing_angle("23"), phase("delta_cp", "δ"))
