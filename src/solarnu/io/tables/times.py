"""This module parses times: dates with or without a zone, MJD, JD and Unix seconds."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from solarnu.core.constants import DAY_S
from solarnu.io.tables import units
from solarnu.io.tables.values import parse_number

YEARS = (1960, 2100)
#: Hours east of Greenwich, of the abbreviations that mean one offset the world over.
_ZONES = {"UTC": 0, "UT": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2}
_ZONES |= {"EEST": 3, "MSK": 3, "SAST": 2, "HKT": 8, "JST": 9, "KST": 9, "AWST": 8, "AEST": 10}
_ZONES |= {"AEDT": 11, "NZST": 12, "NZDT": 13, "EDT": -4, "MDT": -6, "PDT": -7, "ART": -3}
#: These stand for several zones, or change with the season, or are not UTC's time scale.
_UNCLEAR = "CST CDT IST BST EST MST PST AST ADT ACT AMT GST SST ET CT MT PT LT TAI TT TDB GPS"
#: For each count, its unit in seconds, and its value at the start of 1970.
_COUNTS = {"MJD": (DAY_S, 40_587), "JD": (DAY_S, 2_440_587.5), "Unix": (1, 0)}
#: A smaller number is not taken for Unix time, unless it is declared as such.
_EARLIEST_UNDECLARED_S = 1e8
#: The units in which clocks often count Unix time, and how many of each make a second.
_FINER_UNITS = {"ms": 10**3, "us": 10**6, "ns": 10**9}
#: A spreadsheet's numbers for 2000 to 2036, which as MJD lie before 1996.
_SPREADSHEET_DAYS = (36_526, 50_000)
_COUNT_WORDS = {"mjd": "MJD", "jd": "JD", "unix": "Unix", "unixtime": "Unix", "posix": "Unix"}
_ZONE_WORDS = {*_ZONES, *_UNCLEAR.split()} - {"Z"}
TIME_WORDS = {*_COUNT_WORDS, *map(str.casefold, _ZONE_WORDS), "local", "iso"}
_PLAIN_WORDS = {"", "iso", "8601", "iso8601", "yyyy", "mm", "dd", "hh", "ss", "epoch", "timestamp"}

_OFFSET = re.compile(r"(?:\b(?:UTC|GMT)\s*|(?<![\w:.]))([-+−])(\d\d?)(?::?(\d\d))?(?![\d.])", re.I)
_REGION = re.compile(r"\b(?:Africa|America|Antarctica|Asia|Australia|Europe|Pacific)/[\w/-]+")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})(?!\d)")
_DOTTED_DAY_FIRST = re.compile(r"(\d{1,2})\.(\d{1,2})\.(\d{4})")
_LEAP_MINUTES = ("06-30 23:59", "12-31 23:59")
_GIVE_OFFSET = "Give the offset, like UTC+09:00"


class Notation(NamedTuple):
    """A Notation says how a file writes its times.

    `tally` is "MJD", "JD" or "Unix", or empty if none is stated. `unit_s` is the unit of Unix time.
    """

    zone: tzinfo | None = None
    tally: str = ""
    unit_s: float = 1

    def __str__(self) -> str:
        return " ".join(str(part) for part in (self.tally, self.zone) if part) or "UTC"


def _zone(word: str) -> tzinfo:
    if word not in _ZONES:
        raise ValueError(f"the time zone or scale '{word}' is ambiguous or unknown. {_GIVE_OFFSET}")
    return timezone(timedelta(hours=_ZONES[word]))


def read_notation(text: str, is_prose: bool = False) -> Notation:
    """Return the notation that a text states, such as the words after 'start' in a heading.

    If the text `is_prose`, as a comment is, words that we do not know are passed over.
    """
    zones: list[tzinfo] = []
    for region in _REGION.findall(text):
        try:
            zones.append(ZoneInfo(region))
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"the time zone '{region}' is unknown. {_GIVE_OFFSET}") from None
    text = _REGION.sub("", text)
    for found in _OFFSET.finditer(text):
        if not is_prose or found[0][0].isalpha() or re.search(r"(?i)zone|offset", text):
            offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
            if offset > timedelta(hours=14):
                raise ValueError(f"'{found[0]}' is no offset from UTC. {_GIVE_OFFSET}")
            zones.append(timezone(offset if found[1] == "+" else -offset))
    explicit, count, unit_s = bool(zones), "", 1.0
    text = re.sub(r"(?i)modified julian( da(te|y)s?)?", "MJD", _OFFSET.sub("", text))
    for word in re.findall(r"[^\W_]+", re.sub(r"(?i)julian da(te|y)s?", "JD", text)):
        folded = word.casefold()
        if folded in _COUNT_WORDS:
            count = _COUNT_WORDS[folded]
        elif is_prose:
            is_zone = word in _ZONE_WORDS or (folded == "local" and "time" in text.casefold())
            zones += [_zone(word)] if is_zone and not explicit else []
        elif scale := units.factors(word) and units.scale(word, "s"):
            unit_s = scale
        elif folded not in _PLAIN_WORDS and not explicit:
            zones.append(_zone(word.upper()))
    if len(set(zones)) > 1:
        raise ValueError(f"it names several time zones. {_GIVE_OFFSET}")
    return Notation(zones[0] if zones else None, count or ("Unix" if unit_s < 1 else ""), unit_s)


def _in_zone(time: datetime, zone: tzinfo | None) -> datetime:
    local = time.replace(tzinfo=zone or UTC)
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise ValueError(f"the clocks changed at {time} in {zone}. {_GIVE_OFFSET}")
    return local.astimezone(UTC)


def _as_finer_unix_time(number: float, last_s: float) -> str:
    """Return further advice if the number could be a Unix time in a unit finer than seconds."""
    for unit, per_second in _FINER_UNITS.items():
        if _EARLIEST_UNDECLARED_S <= number / per_second <= last_s:
            day = datetime.fromtimestamp(number / per_second, UTC).date()
            return (
                f". If it counts {unit} since 1970, and so means {day}, divide it by "
                f"{per_second:,}. A file may instead state the unit {unit} in the column's heading"
            )
    return ""


def _counted(number: float, notation: Notation) -> datetime:
    """Return the time that an MJD, a JD or a Unix time stands for.

    Their ranges do not overlap, provided that Unix times before March 1973 are declared.
    """
    if not notation.tally and _SPREADSHEET_DAYS[0] <= number < _SPREADSHEET_DAYS[1]:
        raise ValueError(
            f"{number:.12g} may be an MJD or a spreadsheet's day number. Write it like 2026-03-31, "
            "or put MJD in the heading"
        )
    first_s, last_s = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in YEARS)
    for name, (unit_s, at_1970) in _COUNTS.items():
        time_s = (number - at_1970) * (notation.unit_s if name == "Unix" else unit_s)
        if notation.tally:
            meant = name == notation.tally
        else:
            meant = name != "Unix" or number >= _EARLIEST_UNDECLARED_S
        if meant and first_s <= time_s <= last_s:
            time = datetime(1970, 1, 1) + timedelta(milliseconds=round(1000 * time_s))
            return _in_zone(time, None if name == "Unix" else notation.zone)
    raise ValueError(
        f"{number:.12g} is no {notation.tally or 'MJD, JD or Unix'} time from {YEARS[0]} to "
        f"{YEARS[1]}. Write it like 2026-03-31T14:00:00+09:00"
        + ("" if notation.tally else _as_finer_unix_time(number, last_s))
    )


def parse_time(value: str | date | float, notation: Notation | None = None) -> datetime:
    """Return a time in UTC. One that names no zone is in the notation's zone, or else in UTC."""
    notation, text = notation or Notation(), str(value).strip().replace("−", "-")
    is_compact_date = re.fullmatch(r"(19|20)\d{6}", text) and not notation.tally
    if re.fullmatch(r"-?\d+\.?\d*([eEdD][-+]?\d+)?", text) and not is_compact_date:
        return _counted(parse_number(text), notation)
    zone = notation.zone
    if named := re.fullmatch(
        r"(.*:\d\d(?:\.\d+)?|.*\d(?= ))\s*([A-Za-z]{1,4})(\s*[-+][\d:]+)?", text
    ):
        if named[2].upper() in ("AM", "PM"):
            raise ValueError(f"'{value}' is on a 12-hour clock. Write it like 2026-03-31 14:00")
        text, zone = named[1], read_notation(named[2] + (named[3] or "")).zone
    text = _DOTTED_DAY_FIRST.sub(r"\3-\2-\1", re.sub(r"\s+(?=[+-]\d\d:?\d\d$)", "", text))
    text = _YEAR_FIRST.sub(lambda m: f"{m[1]}-{m[2]:0>2}-{m[3]:0>2}", text, count=1)
    text = re.sub(r"\s+(?=\d:)", " 0", re.sub(r"\s+", " ", text))
    text, is_leap_second = re.subn(r"(?<=\d\d:\d\d:)60", "59", text, count=1)
    try:
        time = datetime.fromisoformat(text)
        time.replace(tzinfo=time.tzinfo or zone or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        unclear = re.match(r"\d{1,2}[/-]\d{1,2}[/-]", text)
        problem = "may have the day or the month first" if unclear else "is not a date"
        raise ValueError(
            f"'{value}' {problem}. Write it like 2026-03-31 or 2026-03-31T14:00:00+09:00"
        ) from None
    time = time.astimezone(UTC) if time.tzinfo else _in_zone(time, zone)
    if is_leap_second and f"{time:%m-%d %H:%M}" not in _LEAP_MINUTES:
        raise ValueError(f"'{value}' is no leap second: those end June or December, in UTC")
    return time + timedelta(seconds=is_leap_second)  # as Unix time counts it
