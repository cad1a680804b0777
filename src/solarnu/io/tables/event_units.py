"""This module parses the unit of a column of events, such as 'events/bin' or 'counts/(t yr keV)'.

Whatever such a unit names besides the events is a divisor. So the unit's words say all that we
need, however they are joined: by slashes, by 'per', or with exponents of −1.
"""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from solarnu.io.tables import units

EVENT_WORDS = "counts count cts events event evts entries observed obs data n"
_JOINING = "per a an and each x times cdot in of unit units number divided scaled by to the"
#: The words for an exposure that `units` does not know as a time, a mass or a volume.
_EXPOSURE = re.compile(r"[kmμu]?(t|ton(ne)?s?|hz|bq)|kiloton(ne)?s?|ky|ty|cpd|cps|exposure|rates?")
_ANY_ENERGY = frozenset(("energy", "de", "dt", "differential", "width", "widths", "binwidth"))
#: One 'differential rate unit', as searches for dark matter call it.
_DRU = " events/keV/kg/day "
_TOKEN = re.compile(r"\d*\.?\d+(?:e[-+]?\d+)?|[^\W\d_]+|%")
_EXPONENT = re.compile(r"(?<=[^\W\d]|\))[\s$^*{(]*[-−]\s*1(?![\d.])")
#: In a comment, a unit starts with what is counted and a sign of division. A number before it
#: makes it a measured value, as in '15 events a day'. It finds 'events/kt/yr', 'rates per MeV',
#: 'given per bin', 'events keV^-1', 'divided by the bin width' and 'dN/dE'.
_IN_A_COMMENT = re.compile(
    r"(?<![\d\s])\s*(?<![\w.])(?P<unit>"
    r"(?:events|counts|cts|evts|entries|rates?|spectrum|shape|values|given|is|are|1|(?<=#))[\s(\[,]*"
    r"(?:/|per\b|(?<=events )a\b|[kmg]ev[\s$^*{]*[-−]1).*"
    r"|(?:divided|scaled|normali[sz]ed) (?:by|to) (?:the |each )?bin.*"
    r"|(?:dru|d[nr]/d[et]|differential)\b.*)"
)


class EventUnit(NamedTuple):
    """An EventUnit says what a number of events was divided by. A plain count has no divisor."""

    #: The unit as the file or the config states it. It is empty if neither does.
    text: str = ""
    per_bin: bool = False
    per_energy: bool = False
    #: The divisor's size, such as 0.5 for 'events/0.5 MeV'. It is None for a plain dN/dE.
    energy_mev: float | None = None
    #: Whether it is per time or per amount of target, and so a rate.
    per_exposure: bool = False
    is_percent: bool = False
    unknown_words: tuple[str, ...] = ()


def _tokens(text: str) -> list[str]:
    text = _EXPONENT.sub(" ", units.without_latex(text).casefold())
    return _TOKEN.findall(re.sub(r"(?<![a-z])dru(?![a-z])", _DRU.casefold(), text))


def _is_number(token: str) -> bool:
    return token[-1].isdigit()


def _kind(token: str) -> str:
    """Return what a word stands for in a unit of events, or "" if it is no part of one."""
    factors = units.factors(token)
    if token in f"{_JOINING} {EVENT_WORDS} 1 dn dr".split():
        return "filler"
    if _is_number(token):
        return "number"
    if token in ("bin", "bins"):
        return "bin"
    if token in _ANY_ENERGY or units.is_energy(token.removesuffix("nr")):
        return "energy"
    if factors == ("%",):
        return "percent"
    is_angle = factors in (("deg",), ("rad",))
    return "exposure" if _EXPOSURE.fullmatch(token) or (factors and not is_angle) else ""


def is_in(text: str) -> bool:
    """Return whether the text has a number or a word that would change what a count means."""
    return any(_kind(token) not in ("", "filler") for token in _tokens(text))


def _is_a_livetime(text: str) -> bool:
    """Return whether the text says how long events were counted, as in 'Events (1500 days)'."""
    found = re.fullmatch(
        r"(?:events )?(?:in )?\d+(?:\.\d+)? ?(?:days|years|yrs?|d)", text.casefold()
    )
    return bool(found)


def parse(text: str) -> EventUnit:
    """Return the divisors that this unit names."""
    if _is_a_livetime(text):
        return EventUnit(text)
    tokens = _tokens(text)
    kinds = [_kind(token) for token in tokens]
    energy_mev, unknown = None, []
    for at, (token, kind) in enumerate(zip(tokens, kinds, strict=True)):
        if kind == "energy" and token not in _ANY_ENERGY:
            size = float(tokens[at - 1]) if at and _is_number(tokens[at - 1]) else 1
            energy_mev = size * (units.scale(token.removesuffix("nr"), "MeV") or 1)
        sizes_a_divisor = kinds[at + 1 : at + 2] in (["energy"], ["exposure"])
        if not kind or (kind == "number" and not (sizes_a_divisor and float(token))):
            unknown.append(token)
    # 'Per energy bin' is per bin, while 'per keV and bin' and 'per bin width' are per energy.
    has_width = any("width" in token for token in tokens)
    per_energy = energy_mev is not None or has_width or ("energy" in kinds and "bin" not in kinds)
    return EventUnit(
        text,
        per_bin="bin" in kinds and not per_energy,
        per_energy=per_energy,
        energy_mev=energy_mev,
        per_exposure="exposure" in kinds,
        is_percent="percent" in kinds,
        unknown_words=tuple(unknown),
    )


def in_remarks(remarks: Sequence[str]) -> list[EventUnit]:
    """Return the units of events that a table's comments state."""
    found = []
    for line in remarks:
        for clause in re.split(r";|\. ", units.without_latex(line).casefold()):
            if stated := _IN_A_COMMENT.search(f"#{clause.strip()}"):
                tokens = _tokens(stated["unit"])
                words = list(takewhile(_kind, tokens[0 if _kind(tokens[0]) else 1 :]))
                while words and _kind(words[-1]) in ("filler", "number"):
                    words.pop()
                found.append(parse(" ".join(words))._replace(text=_spelt(words)))
    return [unit for unit in found if unit.per_bin or unit.per_energy or unit.per_exposure]


def _spelt(words: Sequence[str]) -> str:
    """Return a unit that was found in a sentence, in a form to paste into the config."""
    divisors = [word for word in words if _kind(word) != "filler" and not word.startswith("rate")]
    return f"events/({' '.join(divisors)})".replace("ev)", "eV)").replace("meV", "MeV")
