"""This module turns a user's text into LaTeX, and estimates the room that it needs.

Widths are in points, for Computer Modern at 9 pt. They are rounded up, so that text which fits by
these widths also fits on the page.
"""

import re
import unicodedata

#: Stands for a character that pdfLaTeX's fonts lack. A document that has such a font redefines it.
MISSING_CHARACTER = r"\providecommand{\solarnuchar}[2]{[U+#2]}"

_ASCII = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    '"': "{''}",
    "`": "{`}",  # or !` would become ¡
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
#: LaTeX reads these as they are, in its default font encoding.
_KNOWN = "ßæÆøØłŁœŒ–—‘’“”°"

DIGIT_PT = 4.7
_WIDTHS_PT = {
    **dict.fromkeys(" !'(),-.:;I[]`fijlrst|", 3.7),
    **dict.fromkeys("0123456789acegoz", DIGIT_PT),
    **dict.fromkeys("Jbdhknpquvxy", 5.2),
    **dict.fromkeys("ABCDEFGHKLNOPQRSTUVXYZw", 7.3),
}
_WIDEST_PT = 9.6
#: Of "[U+", and of "]".
_AROUND_CODE_POINT_PT = 19.5


def _accented(character: str) -> tuple[str, str] | None:
    """Return the plain letter and LaTeX's name of its accent, if the character is such a pair."""
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return letter, _ACCENTS[marks[0]]
    return None


def _code_point(character: str) -> str:
    return f"{ord(character):04X}"


def _is_missing(character: str) -> bool:
    is_known = character.isascii() or character in _KNOWN or character in _GREEK
    return not is_known and not _accented(character)


def has_missing_characters(text: str) -> bool:
    """Return whether the text has a character that pdfLaTeX's fonts lack."""
    return any(map(_is_missing, text))


def _escaped_character(character: str) -> str:
    if _is_missing(character):
        return f"\\solarnuchar{{{character}}}{{{_code_point(character)}}}"
    if pair := _accented(character):
        letter, accent = pair
        return f"\\{accent}{{{letter}}}"
    if character in _GREEK:
        return f"$\\{_GREEK[character]}$"
    return _ASCII.get(character, character)


def width_pt(text: str) -> float:
    """Return an upper estimate of the text's width on the page."""
    total_pt = 0.0
    for character in text:
        if _is_missing(character):
            total_pt += _AROUND_CODE_POINT_PT + width_pt(_code_point(character))
        else:
            letter, _ = _accented(character) or (character, "")
            total_pt += _WIDTHS_PT.get(letter, _WIDEST_PT)
    return total_pt


def _unbroken_pieces(word: str, line_pt: float) -> list[str]:
    """Return the word whole, or as single characters if it is longer than a line."""
    return [word] if width_pt(word) <= line_pt else list(word)


def escaped(text: str, line_pt: float) -> str:
    """Return the text as LaTeX, with the breaks that it needs in a column of width `line_pt`."""
    words = []
    for word in text.split():
        pieces = (
            "".join(map(_escaped_character, each)) for each in _unbroken_pieces(word, line_pt)
        )
        words.append(r"\allowbreak{}".join(pieces))
    return re.sub("-(?=-)", "-{}", " ".join(words))  # or two hyphens would become a dash


def line_count(text: str, line_pt: float) -> int:
    """Return the most lines that `escaped` text can take in a column of width `line_pt`."""
    lines, used_pt = 1, 0.0
    for word in text.split():
        for piece in _unbroken_pieces(word, line_pt):
            if used_pt and used_pt + width_pt(piece) > line_pt:
                lines, used_pt = lines + 1, 0.0
            used_pt += width_pt(piece)
        used_pt += width_pt(" ")
    return lines
