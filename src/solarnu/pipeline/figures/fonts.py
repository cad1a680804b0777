"""Finds fonts for the characters that Matplotlib's own font lacks, as in a Chinese name.

The system's fonts are searched only if a figure has such a character. Matplotlib's list of fonts is
not used, because that list does not notice a font that is installed later.
"""

import hashlib
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from solarnu.io.files.home import private_folder
from solarnu.pipeline.figures import truetype

#: Matplotlib cannot draw colour emoji, and a font of last resort has only boxes.
_UNUSABLE = ("emoji", "lastresort")


class Fallback(NamedTuple):
    """A fallback lists the font families to try in turn, and the characters that none has."""

    families: list[str]
    missing: frozenset[str]


def region_of(text: str) -> str:
    """Return "JP" or "SC", as Noto's names end for Japanese and for simplified Chinese.

    The two shape some characters differently. Text counts as Japanese if it has kana, or if only
    Japan's national encoding can write it.
    """

    def fits(encoding: str) -> bool:
        return text.encode(encoding, errors="ignore").decode(encoding) == text

    has_kana = any("\u3040" <= character <= "\u30ff" for character in text)
    return "JP" if has_kana or (fits("shift_jis") and not fits("gb2312")) else "SC"


def _system_fonts(characters: frozenset[str]) -> list[tuple[Path, frozenset[str]]]:
    """Return the font files with any of these characters, and those that each has, best first."""
    ranked = []
    for file in font_manager.findSystemFonts():
        try:
            font = FT2Font(file)
        except (OSError, RuntimeError):  # a damaged font is no fault of the run
            continue
        family = font.family_name.casefold().replace(" ", "")
        held = frozenset(each for each in characters if font.get_char_index(ord(each)))
        if held and font.scalable and not any(word in family for word in _UNUSABLE):
            is_plain = font.style_name in ("Regular", "Book", "Normal")
            rank = -len(held), not is_plain, "sans" not in family, file
            ranked.append((rank, Path(file), held))
    return [(file, held) for _, file, held in sorted(ranked)]


def _family_of(file: Path, characters: frozenset[str], region: str) -> str:
    """Give Matplotlib a TrueType font with these characters of the file, and return its name."""
    if not truetype.is_truetype(file):
        digest = hashlib.sha256(repr((file, sorted(characters), region)).encode()).hexdigest()
        copy = private_folder("fonts") / f"solarnu-{digest[:12]}.ttf"
        truetype.write_copy(file, characters, region, copy)
        file = copy
    font_manager.fontManager.addfont(file)
    return FT2Font(str(file)).family_name


@cache
def fallback_for(characters: frozenset[str], region: str) -> Fallback:
    """Return the system's fonts that cover these characters, and register them with Matplotlib."""
    families, missing = [], characters
    for file, held in _system_fonts(characters):
        if held & missing:
            families.append(_family_of(file, held & missing, region))
            missing -= held
    return Fallback(families, missing)


def _lacking_characters(text: Text) -> str:
    if text.get_text().isascii():
        return ""
    font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    printable = filter(str.isprintable, text.get_text())
    return "".join(each for each in printable if not font.get_char_index(ord(each)))


def add_system_fonts(figure: Figure) -> str:
    """Give each text of the figure the fonts that it needs. Return the characters with no font."""
    by_region: dict[str, dict[Text, str]] = defaultdict(dict)
    for text in figure.findobj(Text):
        if lacking := _lacking_characters(text):
            by_region[region_of(lacking)][text] = lacking
    missing: set[str] = set()
    for region, texts in by_region.items():
        fallback = fallback_for(frozenset("".join(texts.values())), region)
        missing |= fallback.missing
        for text in texts:
            text.set_fontfamily([*text.get_fontfamily(), *fallback.families])
    return "".join(sorted(missing))
