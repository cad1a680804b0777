"""This module parses numbers and coordinates as people write them, or raises ValueError."""

import math
import re

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_SEXAGESIMAL = re.compile(
    r"""(?P<sign>[+-]?)(?P<degrees>[\d.]+) \s*(?:°|º|deg|d|:)?\s*
    (?:(?<![\d.])(?P<minutes>[\d.]+) \s*(?:′|'|’|m|:)?\s*
    (?:(?<![\d.])(?P<seconds>[\d.]+) \s*(?:″|"|”|''|′′|s)?)?)?""",
    re.VERBOSE,
)


def _plain(text: str) -> str:
    return text.strip().replace("−", "-")


def parse_number(text: str) -> float:
    """Return the finite number that is written with a decimal point, as in C or Fortran."""
    plain = _plain(text)
    if _NUMBER.fullmatch(plain):
        number = float(plain.lower().replace("d", "e"))
        if math.isfinite(number):
            return number
    raise ValueError(f"'{text}' is not a number. Write it like 1234.5 or 1.2e-3, with no unit")


def parse_range(text: str) -> tuple[float, float]:
    """Return the two ends of a range such as '5.0-5.5', '-1 to 0' or '[5, 6)'."""
    number = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)"
    pattern = rf"[(\[]?\s*{number}(?:\s*(?:--|[-–—~,;]|to)\s*|\s+){number}\s*[)\]]?"
    if ends := re.fullmatch(pattern, _plain(text), re.IGNORECASE | re.ASCII):
        return parse_number(ends[1]), parse_number(ends[2])
    raise ValueError(f"'{text}' is not a range. Write it like 5.0-5.5")


def parse_complex(text: str) -> complex:
    """Return a real number, or a complex one such as -0.08+0.05j, written with i or j."""
    plain = re.sub(r"\s*([+-])\s*", r"\1", _plain(text).removeprefix("(").removesuffix(")"))
    if not plain.endswith(("i", "j", "J")):
        return parse_number(text)
    parts = re.fullmatch(r"(.+?(?<![eEdD])(?=[+-]))?(.+?)\s*\*?\s*[ijJ]", plain)
    if not parts or not all(_NUMBER.fullmatch(part) for part in parts.groups("0")):
        raise ValueError(f"'{text}' is not a number. Write a complex one like -0.08+0.05j")
    return complex(*map(parse_number, parts.groups("0")))


def parse_angle_deg(text: str, hemispheres: str) -> float:
    """Return a coordinate such as 36.4256 or 36°25′32″N in degrees. `hemispheres` is NS or EW."""
    plain = _plain(text)
    letters = re.findall(r"^[NSEW]|[NSEW]$", plain)
    if not letters and _NUMBER.fullmatch(plain) and "d" not in plain:
        return parse_number(plain)
    match = _SEXAGESIMAL.fullmatch(plain.strip("NSEW "))
    if match and len(letters) + len(match["sign"]) <= 1 and set(letters) <= set(hemispheres):
        given = [part for part in match.group("degrees", "minutes", "seconds") if part]
        parts = [parse_number(part) for part in given]
        if all(part < 60 for part in parts[1:]) and all(part.is_integer() for part in parts[:-1]):
            sign = -1 if match["sign"] == "-" or hemispheres[1] in letters else 1
            return sign * sum(part / 60**n for n, part in enumerate(parts))
    raise ValueError(
        f"'{text}' is not a coordinate. Write it like 36.4256 or 36°25′32″{hemispheres[0]}, "
        f"with a sign or {' or '.join(hemispheres)} but not both"
    )
