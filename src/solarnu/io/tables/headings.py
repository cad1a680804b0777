"""This module reads a column's heading: which quantity it names, and in which unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from solarnu.io.tables import event_units, units
from solarnu.io.tables.units import key

#: Words that make a heading name something other than the plain quantity.
_ALTERING = (
    "log log10 ln lg sqrt inverse inv cumulative cum cdf integral integrated delta sigma err error "
    "errors unc uncertainty width index number id cos sin tan"
)
#: Quantities that turn up in such tables. A column headed by one is never taken by position.
_OTHERS = (
    "velocity speed vel v vp vs vsh vsv vph vpv dvs wavelength frequency momentum temperature temp "
    "pressure mass luminosity gravity viscosity radius depth height altitude distance length "
    "density rho energy time duration date angle zenith nadir azimuth theta phi eta latitude "
    f"longitude {units.UNCALIBRATED} voltage "
    "inefficiency ineff deadtime loss rejection resolution background flux efficiency xsec cross "
    "pee survival livetime run"
)
_ALTERS, _NAMES_ANOTHER = frozenset(_ALTERING.split()), frozenset(f"{_ALTERING} {_OTHERS}".split())
_LOW, _HIGH = "low lo lower min left from start", "high hi upper max right to stop end"
#: A pair of brackets, which may hold further pairs, as in '[events/(t yr)]'.
_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*)[)\]]")
_FUNCTION = re.compile(r"(?i)(\b(cos|sin|log_?\{?(10)?\}?|lg|ln)\s*|^(Re|Im))$")
#: Units that no one would use as a word of a name, so they count wherever they stand.
_UNMISTAKABLE = re.compile("[kmgt]?ev(ee)?|km|cm|deg|rad|pct|percent")
#: In a heading of events, the unit starts at a sign of division, or is one of a few words.
_DIVISION = re.compile(r"(?i)/|(?<![a-z])per(?![a-z])|(?<=\bd[nr])_?(?=d[et])")
_UNIT_OF_EVENTS = re.compile(
    r"[kmg]?ev(ee|nr)?|dru|cpd|m?hz|pct|percent|frac(tion)?|norm(ali[sz]ed)?"
)
#: Words in round brackets that say which events a column holds, as in 'Events (night)'.
_LABELS = re.compile(
    r"(?i)\((\W*(day|night|time|stat|syst?|total|data|observed|up|down))*[^\w%]*\)"
)


class Quantity(NamedTuple):
    """A Quantity is something that a reader looks for in a table, such as the energy.

    `name` is its key under `units` in the config, and `heading` its documented heading. `stems` is
    a pattern for the words that name it; `qualifiers` may follow them, and `unlike` may not stand
    beside them. `unit` is Astropy's name for what the reader wants, or None if it converts nothing.
    """

    name: str
    heading: str
    stems: str
    unit: str | None = None
    qualifiers: str = ""
    unlike: str = ""
    #: For a bin's edge, one of these words must stand somewhere in the heading.
    sides: str = ""
    #: Whether it is a number of events, whose unit is a list of divisors.
    is_amount: bool = False
    #: Whether a unit in a comment could be this quantity's. That of a cosine could not.
    may_have_unit: bool = True


def centre_and_edges(plain: Quantity) -> tuple[Quantity, Quantity, Quantity]:
    """Return the quantity at a bin's centre, at its low edge and at its high edge."""

    def edge(sides: str) -> Quantity:
        suffix = plain.heading.removeprefix(plain.name)
        return plain._replace(heading=f"{plain.name}_{sides.split()[0]}{suffix}", sides=sides)

    return plain._replace(unlike=f"{plain.unlike} {_LOW} {_HIGH}"), edge(_LOW), edge(_HIGH)


class Match(NamedTuple):
    """A Match says how well a heading names a quantity, and gives its `unit` as written.

    It is `clean` if only a unit or qualifiers follow the name, and `bare` if no word precedes it.
    """

    unit: str
    clean: bool
    bare: bool


def _brackets_apart(heading: str) -> tuple[str, str]:
    """Return the heading without its brackets, and what stands in them."""
    inside = []

    def take_out(found: re.Match[str]) -> str:
        before = heading[: found.start()]
        if _FUNCTION.search(before):
            return found[0]
        is_argument = before[-1:].strip() and found[1] in set("ETqrxz")  # as in f(E)
        if not is_argument:
            inside.append(found[1].strip())
        return " "

    return _BRACKETS.sub(take_out, heading), " ".join(inside)


def split(heading: str) -> tuple[str, str]:
    """Return the words of the name, and what stands in brackets anywhere in the heading."""
    name, bracketed = _brackets_apart(heading)
    return key(name), bracketed


def split_amount(heading: str) -> tuple[str, str]:
    """Return the name and the unit of a column of events.

    For 'Events/MeV (day)' they are 'events_day' and '/MeV'.
    """
    labels = " ".join(found[0].strip("()") for found in _LABELS.finditer(heading))
    name, bracketed = _brackets_apart(_LABELS.sub(" ", heading))
    divisors = ""
    if division := _DIVISION.search(name.replace("+/-", "+ -")):
        name, divisors = name[: division.start()], name[division.start() :]
    words = key(f"{name} {labels}").split("_")
    in_name = list(filter(_UNIT_OF_EVENTS.fullmatch, words))
    unit = " ".join([*in_name, divisors.strip(), bracketed])
    return "_".join(word for word in words if word not in in_name), unit.strip()


def _without_side(name: str, bracketed: str, quantity: Quantity) -> tuple[str, str] | None:
    """Take the word for a bin's edge out of a heading. Return None if the heading has none."""
    sides = quantity.sides.replace(" ", "|")
    name = re.sub(rf"(?<![^_])({quantity.stems})({sides})(?![^_])", r"\1_\2", name)  # 'Emin'
    words = name.split("_")
    others = [word for word in words if word not in quantity.sides.split()]
    if others != words:
        return "_".join(others) or key(bracketed), bracketed
    rest, found = re.subn(rf"(?i)\b({sides})\b", "", bracketed)
    return (name, rest.strip()) if found else None


def match(heading: str, quantity: Quantity) -> Match | None:
    """Return the unit that a heading gives this quantity, or None if it names something else."""
    name, bracketed = (split_amount if quantity.is_amount else split)(heading)
    if quantity.sides:
        name, bracketed = _without_side(name, bracketed, quantity) or ("", "")
    pattern = rf"(?:(?P<before>.+?)_)??(?P<stem>{quantity.stems})(?:_(?P<after>.+))?"
    if not (found := re.fullmatch(pattern, name)):
        return None
    before, after = ((found[part] or "").split("_") for part in ("before", "after"))
    if {*before, *after} & (_ALTERS | set(quantity.unlike.split())):
        return None
    allowed = {"", *quantity.qualifiers.split()}
    rest = " ".join(word for word in after if word not in allowed)
    if quantity.is_amount:
        # What follows the name may be a unit with no sign of division, as in 'events kt^-1 yr^-1'.
        unit = f"{rest} {bracketed}".strip() if event_units.is_in(rest) else bracketed
        return Match(unit, not rest, not found["before"])
    words = key(bracketed).split("_")
    if allowed & set(words) and (quantity.unit is not None or set(words) <= allowed):
        bracketed = " ".join(word for word in words if word not in allowed)
    leading = [word for word in (*before, found["stem"]) if _is_unit_of(word, quantity)]
    unit = " ".join([*leading, rest, bracketed]).strip()
    return Match(unit, units.factors(rest) is not None, not found["before"])


def _is_unit_of(word: str, quantity: Quantity) -> bool:
    """Return whether a word before the quantity's name gives its unit, as in 'keV energy'."""
    if quantity.unit == "MeV" and word in units.UNCALIBRATED.split():
        return True
    if quantity.unit is None or not _UNMISTAKABLE.fullmatch(word):
        return False
    return units.scale(word, quantity.unit) is not None


def unit_in(heading: str) -> str:
    """Return the unit in a heading whose name we do not know, as in 'x [keV]' or 'x_kev_low'."""
    name, bracketed = split(heading)
    tails = (name.split("_", cut)[-1] for cut in range(name.count("_") + 1))
    words = filter(_UNMISTAKABLE.fullmatch, name.split("_"))
    stated = (each for each in (*tails, *words) if len(each) > 1 and units.factors(each))
    return bracketed or next(stated, "")


def names_a_quantity(heading: str, quantities: Sequence[Quantity]) -> bool:
    """Return whether the heading names one of these quantities, or any other that we know of."""
    words = set(split(heading)[0].split("_"))
    unlike = {word for each in quantities for word in each.unlike.split()}
    return bool(words & (_NAMES_ANOTHER | unlike)) or any(match(heading, q) for q in quantities)
