"""This module recognises seismologists' files of a 1D Earth, which do not name their columns."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from solarnu.core.constants import EARTH_RADIUS_KM
from solarnu.io.tables.table import Table

#: The columns of each layout. A file may stop short of the last ones.
TAUP = ("depth_km", "vp", "vs", "density_g_cm3", "qp", "qs")
MINEOS = ("radius_m", "density_kg_m3", "vpv", "vsv", "qkappa", "qmu", "vph", "vsh", "eta")
#: EarthScope's PREM_1s.csv. We take its depth, which needs no agreement on the Earth's radius.
PREM_1S = ("-", "depth_km", "density_g_cm3", "vpv", "vph", "vsv", "vsh", "eta", "qmu", "qkappa")

#: EarthScope's PREM500.csv is a card's rows, under no header or under this one with no units.
_PREM500_HEADER = ["radius", "density", "vpv", "vsv", "q-kappa", "q-mu", "vph", "vsh", "eta"]
_REGION = re.compile(r"(?i)\W*(mantle|moho|(outer|inner)[-_ ]core|cmb|io?cb|icocb)\W*")
_ONE_WORD = re.compile(r"\s*[A-Za-z][\w-]*\s*")
#: A card's second line has its anisotropy, period and kind. Its third counts the knots.
_CARD = r"\W*[01][\s,;]+-?[\d.,]+[\s,;]+1([\s,;]+\d+)?\W*", r"\W*\d+([\s,;]+\d+){2,4}\W*"


def _words(line: str) -> list[str]:
    return re.findall(r"[^\s;,]+", line)


def _is_card(lines: Sequence[str]) -> bool:
    has_head = len(lines) > 3 and all(map(re.fullmatch, _CARD, lines[1:3]))
    return has_head and len(_words(lines[3])) >= 6


def asides(path: Path, lines: Sequence[str]) -> set[int]:
    """Return the numbers of the lines that are no rows of data.

    They are the head of a Mineos card, the titles of a .tvel file, or a .nd file's region names.
    """
    if _is_card(lines):
        return {1, 2, 3}
    numbered = list(enumerate(lines, 1))
    if path.suffix.lower() == ".tvel":
        return {n for n, line in numbered[:2] if re.search(r"[^-+\d\s.,;eE]", line)}
    name = _ONE_WORD if path.suffix.lower() == ".nd" else _REGION
    return {n for n, line in numbered if name.fullmatch(line.partition("#")[0])}


def _is_taup(table: Table) -> bool:
    by_name = table.path.suffix.lower() in (".tvel", ".nd")
    names_regions = any(map(_REGION.fullmatch, table.remarks))
    titles_p_and_s = [_words(title)[-1:] for title in table.remarks] == [["P"], ["S"]]
    return 4 <= table.width <= len(TAUP) and (by_name or names_regions or titles_p_and_s)


def layout_of(table: Table) -> tuple[str, Sequence[str]] | None:
    """Return the name and headings of the table's layout, or None if it has none that we know.

    A table that names its own density is read by its own header, unless it is PREM500.csv.
    """
    words = [cell.casefold() for cell in table.header]
    is_named = any(re.search("dens|rho|ρ", word) for word in words)
    numbers = table.numeric_columns()
    if not {0, 1} <= numbers.keys():
        return None
    in_metres = np.isclose(numbers[0].max(), 1000 * EARTH_RADIUS_KM, rtol=0.005)
    has_cards_head = any(re.fullmatch(_CARD[0], line) for line in table.remarks)
    is_cards_width = table.width == len(MINEOS) or (table.width == 6 and has_cards_head)
    if in_metres and is_cards_width and (not is_named or words == _PREM500_HEADER):
        return "Mineos", MINEOS
    if is_named:
        return None
    add_up = np.allclose(numbers[0] + numbers[1], EARTH_RADIUS_KM, rtol=0.005)
    if table.width == len(PREM_1S) and add_up:
        return "EarthScope", PREM_1S
    return ("TauP", TAUP) if _is_taup(table) else None
