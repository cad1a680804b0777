"""This module recognises and converts units, as people spell them in a table's header."""

import re
import unicodedata
from functools import cache

from solarnu.core.constants import AVOGADRO_PER_MOL, EARTH_RADIUS_KM, SUN_RADIUS_KM

SOLAR_RADIUS, EARTH_RADIUS = f"{SUN_RADIUS_KM} km", f"{EARTH_RADIUS_KM} km"
#: Astropy's name, and the words for it. Headers are careless of case, so 'mev' is MeV.
_SPELLINGS = {
    "eV": "ev",
    "keV": "kev kevee",
    "MeV": "mev mevee",
    "GeV": "gev",
    "TeV": "tev",
    "meV": "millielectronvolt",
    "J": "joule joules",
    "erg": "erg",
    "ns": "ns nanoseconds",
    "us": "us μs microseconds",
    "ms": "ms milliseconds",
    "s": "s sec secs second seconds",
    "ks": "ks",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
    "wk": "week weeks",
    "yr": "y yr yrs year years",
    "cm": "cm",
    "m": "m meter meters metre metres masl",
    "km": "km kilometer kilometers kilometre kilometres",
    "Mm": "megametre",
    "0.3048 m": "ft feet foot",
    SOLAR_RADIUS: "rsun rsol rsolar solrad sun",
    EARTH_RADIUS: "rearth earth",
    "g": "g gr gm grams",
    "kg": "kg",
    "t": "megagram",
    "mol": "mol mole moles",
    "1/cm3": "cm3 cc ml",
    "1/m3": "m3",
    "g/cm3": "gcc gcm3",
    "kg/m3": "kgm3",
    "deg": "deg degree degrees",
    "rad": "rad radian radians",
    "%": "pct percent percentage",
    "": "fraction frac dimensionless unitless none normalised normalized relative",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_SIGNS = {"%": " pct ", "°": " deg ", "☉": " sun ", "⊙": " sun ", "⊕": " earth "}
_PHRASES = {
    r"(?<![^_])(c?m)_3": r"\g<1>3",
    r"(?<![^_])(r_(sun|sol|odot)|solar_radi(i|us))(?![^_])": "rsun",
    r"(?<![^_])(r_earth|earth_radi(i|us))(?![^_])": "rearth",
    r"(?<![^_])(n_a|na)(?![^_])": "mol",
}
_FILLERS = {"in", "per", "unit", "units", "of", "one", "1", "0"}
_LATEX_STYLE = re.compile(r"\\(math[a-z]{2}|text(?:[a-z]{2})?|rm|it|bf|left|right|[,;! ])")
#: The gap that is missing in 'EnergyKeV'.
_JOINED_UNIT = re.compile(r"(?i)(?:(?<=[a-z]{3})|(?<=\b[et]))(?=[kmg]ev(?:ee|nr)?(?![a-z]))")
#: What a detector measures before its calibration turns that into an energy.
UNCALIBRATED = "pe npe phe phd photoelectrons nhit nhits hits charge adc channel s1 s2 cs1 cs2"


def without_latex(text: str) -> str:
    """Drop LaTeX's commands for fonts and spacing, and bring superscripts down to the line."""
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"\\(?:mathrm|text|rm)\s*\{d\}\s*", "d", text)  # as in dN/dE
    return _LATEX_STYLE.sub(" ", text).replace(r"\%", "%")


def key(text: str) -> str:
    """Return the text as lower-case words joined by underscores: 'Energy (MeV)' is 'energy_mev'."""
    text = _JOINED_UNIT.sub(" ", without_latex(text))
    text = re.sub(r"±|\+/?[-−]|\\pm\b", " error ", text)
    text = re.sub(r"(?<=\w)\W*\+\s*$", " plus", re.sub(r"(?<=\w)\W*[-−]\s*$", " minus", text))
    text = re.sub(r"^\s*\+", "plus ", re.sub(r"^\s*[-−](?=\s*\w)", "minus ", text))
    text = re.sub(r"\bmeV\b", "millielectronvolt", re.sub(r"\bMg(?=\W+m)", "megagram", text))
    text = re.sub(r"\bMm\b", "megametre", text)
    return "_".join(re.findall(r"[^\W_]+", text.translate(str.maketrans(_SIGNS)).casefold()))


def factors(text: str) -> tuple[str, ...] | None:
    """Return Astropy's names of the unit's factors, or None if it is no unit that we know."""
    words = key(text)
    for phrase, word in _PHRASES.items():
        words = re.sub(phrase, word, words)
    named = [word for word in words.split("_") if word and word not in _FILLERS]
    if not all(word in _UNITS for word in named):
        return None
    return tuple(dict.fromkeys(_UNITS[word] for word in named if _UNITS[word]))


def is_energy(text: str) -> bool:
    """Return whether the text is a multiple of the electronvolt."""
    return any(factor.endswith("eV") for factor in factors(text) or ())


@cache
def scale(text: str, wanted: str) -> float | None:
    """Return the factor from the unit `text` to `wanted`, or None if it is unknown or unfit."""
    if (found := factors(text)) is None or (wanted == "MeV" and re.match(r"\W*(1|per)\b", text)):
        return None
    if found == (wanted,) or not (found or wanted):
        return 1.0
    import astropy.units as u  # only here, as it takes a while

    unit = u.dimensionless_unscaled
    for factor in found:
        unit *= u.Unit(factor)
    # A count of electrons is moles over Avogadro's number.
    for meant in (unit, unit * u.Unit(u.mol / AVOGADRO_PER_MOL)):
        if meant.is_equivalent(wanted):
            return float(meant.to(wanted))
    return None
