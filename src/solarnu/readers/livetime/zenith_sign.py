"""This module recognises a comment which says that a table's cos(zenith) is positive at night.

Ours is the Sun's own, which is negative at night. Super-K measures the angle to the neutrino's
direction of flight, so its cosine has the other sign.
"""

from solarnu.io.tables.conventions import Convention

_END_OF_NUMBER = r"(?![.\d]*[1-9]|\d)"
_POSITIVE = rf"(?:positive|(?:[>≥]=? ?0|[=+] ?\+?1|\b0 to \+?1){_END_OF_NUMBER})"
_NEGATIVE = (
    rf"(?:negative|(?:[<≤]=? ?0|(?<!\w)[-−]1(?! ?(?:to|and|<|,) ?\+?[1a-z])){_END_OF_NUMBER})"
)
_NIGHT = r"(?:night|below the horizon|upward)"
_DAY = r"(?:\bday(?:time)?\b|noon|above the horizon)"
_SUPER_K = r"(?:sk|super ?k\w*)"
#: A half of the sky and its sign stand in one clause, with no other half or sign between them.
_BETWEEN = rf"(?:(?!{_DAY}|{_NIGHT}|{_POSITIVE}|{_NEGATIVE}|\b(?:and|or|to)\b)[^;,.]){{0,30}}"


def _together(half: str, sign: str) -> str:
    return f"{half}{_BETWEEN}{sign}|{sign}{_BETWEEN}{half}"


_AS_OURS = rf"{_together(_NIGHT, _NEGATIVE)}|{_together(_DAY, _POSITIVE)}"
_ANGLE = r"(?:zenith|\bcz\b|\bcos)"
_DIRECTION = rf"(?:{_NIGHT}|noon|overhead|horizon|below|beneath|downward|\b{_SUPER_K}\b)"

#: Its pattern finds 'positive at night', 'day: cz < 0' and "Super-K's convention". Any other line
#: that has both the angle and a direction is related, unless it gives our own sign.
NIGHT_IS_POSITIVE = Convention(
    rf"{_together(_NIGHT, _POSITIVE)}|{_together(_DAY, _NEGATIVE)}"
    rf"|\b{_SUPER_K}(?:'s)? (?:sign|convention)|(?:sign|convention) (?:of|as in) {_SUPER_K}",
    "says that cos(zenith) is positive at night, as Super-K has it, while ours is negative",
    "cos_zenith_at_night",
    "positive",
    "negative",
    converted=rf"{_together(_NIGHT, _NEGATIVE)}|flipped|converted",
    related=rf"^(?!.*(?:{_AS_OURS}))(?=.*{_ANGLE}).*{_DIRECTION}",
)
