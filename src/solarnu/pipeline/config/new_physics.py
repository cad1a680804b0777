"""The keys of `new_physics` and their limits. The config and the calls both check a value here."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from solarnu.core.constants import Array
from solarnu.core.new_physics import ENTRIES, EPSILONS, FERMIONS
from solarnu.io.tables.values import parse_complex
from solarnu.physics.sun import noise
from solarnu.pipeline.config.fields import BadKey, Count, Number, Section
from solarnu.pipeline.config.perturbations import checked_noise
from solarnu.pipeline.config.quantities import in_unit, outside, place_of, unit_of

LARGEST_EPSILON = 10
#: Of |Δm²₄₁|. Below, its phase on the way from the Sun would not average out.
DM2_41 = (1e-7, 100)
STERILE_ANGLES = ("sin2_theta14", "sin2_theta24", "sin2_theta34")
STERILE_PHASES = ("delta14_deg", "delta24_deg")
#: These two are standard physics, which matters only beside the new.
ATMOSPHERIC = ("sin2_theta23", "delta_cp_deg")
KEYS = frozenset([*EPSILONS, "dm2_41", *STERILE_ANGLES, *STERILE_PHASES, *ATMOSPHERIC])
#: Those that a scan or a call may vary.
VARIED = KEYS | noise.KEYS.keys()
MOST_SCANNED, MOST_SCAN_POINTS = 2, 20_000


def unknown(key: str) -> str:
    """What to say of a key that is not one of these."""
    if re.search("noise|rms|cell", key):
        return (
            "The noise is set under sun.noise. A scan or a call takes noise_rms and noise_cell_km."
        )
    short = {"e": "electron", "u": "up", "d": "down", "p": "proton", "n": "neutron"}
    if found := re.fullmatch(r"eps(?:ilon)?_(\w+?)_(e|mu|tau)_?(e|mu|tau)", key.casefold()):
        fermion, row, column = short.get(found[1], found[1]), found[2], found[3]
        if fermion in FERMIONS and row + column in ENTRIES:
            return f"Did you mean 'eps_{fermion}_{row}{column}'?"
        if fermion in FERMIONS:
            return f"ε is Hermitian: give its complex conjugate as eps_{fermion}_{column}{row}."
    if found := re.search(r"theta_?([123]4)", key):
        return f"Give sin² of the angle itself, as sin2_theta{found[1]}."
    if close := get_close_matches(key.casefold(), KEYS, n=1, cutoff=0.88):
        return f"Did you mean '{close[0]}'?"
    others = ", ".join(["dm2_41", *STERILE_ANGLES, *STERILE_PHASES, *ATMOSPHERIC])
    return f"The keys are eps_{{{','.join(FERMIONS)}}}_{{{','.join(ENTRIES)}}}, {others}."


def _sizes_outside(values: Array, low: float, high: float) -> str:
    is_bad = ~((abs(values) >= low) & (abs(values) <= high))
    if not is_bad.any():
        return ""
    return f"{values[is_bad][0]:g}{place_of(is_bad)}: its size must lie from {low:g} to {high:g}"


def checked(key: str, values: Array) -> Array:
    """Real, unless they are of an ε off the diagonal and have a phase. Raises ValueError."""
    if key in noise.KEYS and not values.imag.any():
        return checked_noise(key, values.real.astype(float))
    row, column = ENTRIES[key.rpartition("_")[2]] if key in EPSILONS else (0, 0)
    if not values.imag.any():
        values = values.real.astype(float)
    elif row == column:
        raise ValueError(
            "it must be real. Only the entries emu, etau and mutau of an ε have phases"
        )
    if key in EPSILONS:
        problem = _sizes_outside(values, 0, LARGEST_EPSILON)
    elif key == "dm2_41":
        problem = _sizes_outside(values, *DM2_41)
        problem = problem and f"{problem}. Give it in eV², or leave it out for no sterile state"
    elif key.endswith("_deg"):
        problem = outside(values, -360, 360)
    else:
        problem = outside(values, 0, 1)
        problem = problem and f"{problem}. Give sin² of the angle, and not the angle"
    if problem:
        raise ValueError(problem)
    return values


def lacks_splitting(keys: Collection[str]) -> str | None:
    """The first of these keys that needs `dm2_41`, if that is not among them."""
    needy = (key for key in (*STERILE_ANGLES, *STERILE_PHASES) if key in keys)
    return None if "dm2_41" in keys else next(needy, None)


def _known(given: Any, keys: Collection[str] = KEYS) -> dict[str, Any]:
    """Without the keys that have no value, as a later file may take one back."""
    if not isinstance(given, dict):
        raise ValueError("it should hold keys and values; config/README.md lists them")
    for key in given:
        if key not in keys:
            raise BadKey((str(key),), f"unknown key '{key}'. {unknown(str(key))}")
    return {key: value for key, value in given.items() if value is not None}


def _values(given: Any) -> dict[str, Any]:
    values = {}
    for key, value in _known(given).items():
        try:
            is_text = isinstance(value, str)
            number = np.asarray(
                parse_complex(value) if is_text else in_unit(value, unit_of(key) or "")
            )
            if number.ndim or number.dtype.kind not in "iufc":
                raise ValueError(
                    f"{str(value)[:40]!r} is not one number. For a range, see fit.scan"
                )
            values[key] = checked(key, number).item()
        except ValueError as error:
            raise BadKey((key,), str(error)) from None
    return values


class ScanAxis(Section):
    start: Number
    stop: Number
    points: Annotated[Count, Field(ge=3, le=1001)]
    spacing: Literal["linear", "log"] = "linear"

    @property
    def values(self) -> Array:
        """Rising, and rounded so that a point meant to be 0 is."""
        low, high = sorted((self.start, self.stop))
        if self.spacing == "log":
            return np.geomspace(low, high, self.points)
        digits = 13 - int(np.log10(max(abs(low), abs(high))))
        return np.linspace(low, high, self.points).round(digits) + 0.0

    @model_validator(mode="after")
    def _spans(self) -> Self:
        if self.start == self.stop:
            raise BadKey(("stop",), "must differ from `start`")
        if self.spacing == "log" and self.start * self.stop <= 0:
            raise BadKey(("spacing",), "`log` needs `start` and `stop` on one side of zero")
        return self


def check_scan(scan: dict[str, ScanAxis]) -> dict[str, ScanAxis]:
    if len(scan) > MOST_SCANNED:
        raise ValueError(
            f"it has {len(scan)} keys. Scan one or two, and set the rest in new_physics"
        )
    if np.prod([axis.points for axis in scan.values()]) > MOST_SCAN_POINTS:
        raise ValueError(f"that makes over {MOST_SCAN_POINTS:,} points. Lower `points`")
    for key, axis in scan.items():
        try:
            checked(key, axis.values)
        except ValueError as error:
            raise BadKey((key,), str(error)) from None
    return scan


#: Plain mappings, as a field for each of the keys would slow the first call of every program.
NewPhysicsSection = Annotated[dict[str, Any], BeforeValidator(_values)]
ScanSection = Annotated[dict[str, ScanAxis], BeforeValidator(lambda given: _known(given, VARIED))]
