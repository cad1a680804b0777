"""This module finds the units that a table states in its titles and comments."""

import re
from collections.abc import Sequence

from solarnu.io.tables import units
from solarnu.io.tables.headings import Quantity

_WORD = r"[^\s\[\](),;:=]+"
#: A unit counts after 'in' or 'units', or in brackets. keV and % count anywhere but after a number.
_MARKED = re.compile(
    rf"(?=(?:\bin(?: units of)?\s+|\bunits?\s*(?:[:=]|are|is)?\s*|[\[(])({_WORD}(?: {_WORD})?))",
    re.I,
)
_UNMISTAKABLE = re.compile(
    r"(?:^|(?<=[^\d\s/])\s+|(?<=[a-z])[/_])((?:[kmg]eV(?:ee)?\b|%))(?!\S*[-−⁻][1¹])", re.I
)
_GENERAL = re.compile(r"(?i)\bunits?\b|\b(all|values|columns?)\b|^\W*(in\s+)?\S+\W*$")
_NO_UNIT_ALONE = {"day", "year", "sun", "earth", "second", "d", "y"}


def _units_in(clause: str, wanted: str) -> dict[float, str]:
    """Return the units in a clause that convert to `wanted`, by their scale."""
    clause = re.sub(r"(?i)(\bper\s+|\b1\s*/\s*|counts\s*/\s*)\S+", "", clause)
    found = {}
    for text in _MARKED.findall(clause) + _UNMISTAKABLE.findall(clause):
        for guess in (text.rstrip("."), text.split()[0].rstrip(".")):
            is_prose = guess.casefold() in _NO_UNIT_ALONE and f"in {guess}" in clause
            if not is_prose and units.factors(guess) and (scale := units.scale(guess, wanted)):
                found[scale] = guess
                break
    return found


def stated_units(
    remarks: Sequence[str], quantity: Quantity, others: Sequence[Quantity]
) -> tuple[dict[float, str], bool]:
    """Return the units that could be the quantity's, by scale, and whether they are said to be."""

    def names(clause: str, which: Quantity) -> bool:
        return bool(re.search(rf"(^|_)({which.stems})(_|$)", units.key(clause)))

    clauses = [clause for line in remarks for clause in re.split(r";|,|\. | and ", line)]
    forms = [quantity, *(each for each in others if each.name == quantity.name)]
    own = [clause for clause in clauses if any(names(clause, each) for each in forms)]
    rivals = [each for each in others if each.unit == quantity.unit and each.name != quantity.name]
    free = [clause for clause in clauses if not any(names(clause, each) for each in rivals)]
    for some, certain in ((own, True), (list(filter(_GENERAL.search, free)), True), (free, False)):
        found = {s: t for each in some for s, t in _units_in(each, quantity.unit or "").items()}
        if found:
            return found, certain
    return {}, False
