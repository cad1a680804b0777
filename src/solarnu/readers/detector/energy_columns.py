"""This module reads the energies in a detector's tables: of points or bins, kinetic or total."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import ELECTRON_MASS_MEV, Array
from solarnu.core.errors import InputError
from solarnu.io.tables import binning, conventions, units
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.conventions import Convention
from solarnu.io.tables.event_units import EVENT_WORDS
from solarnu.io.tables.headings import Quantity, centre_and_edges
from solarnu.io.tables.reading import span
from solarnu.io.tables.values import parse_range
from solarnu.readers.detector.nuclear_columns import NuclearColumns

#: Experiments add and subtract the electron's mass as 0.511 MeV, so their edges stay round.
REST_ENERGY_MEV = round(ELECTRON_MASS_MEV, 3)
#: The centres of equal bins may be rounded by this share of a bin's width.
CENTRE_SLACK = 0.03
HOW_TO_BIN = (
    "Only binned data are read: count the events in bins of energy, for example with "
    "numpy.histogram, and give each bin's edges and counts"
)

_STEMS = r"energ[^_]*?|e|t|e?(?:rec|reco|vis|kin|obs)|er|ee|te|ke|recoil|^[kmg]?ev"
_QUALIFIERS = (
    "r e er ee k kin kinetic vis visible rec reco reconstructed obs observed deposited recoil "
    "electron energy bin edge centre center mid"
)
_OTHER_QUANTITIES = "nu ν neutrino nuclear nr zenith nadir cz theta eta angle time per"


class EnergyColumns(NamedTuple):
    """These are the quantities that give a table's energies: a point, or the edges of a bin."""

    point: Quantity
    low: Quantity
    high: Quantity


def _energies(stems: str, qualifiers: str, unlike: str) -> EnergyColumns:
    plain = Quantity("energy", "energy_mev", stems, "MeV", qualifiers, unlike)
    point, low, high = centre_and_edges(plain)
    # 'Bin centre' and 'bin low' name the energy too, but 'bin' alone is the bin's number.
    point = point._replace(stems=f"{stems}|(?:bin_?)?(?:cent(?:re|er)|mid)")
    return EnergyColumns(point, *(edge._replace(stems=f"{stems}|bin|edge") for edge in (low, high)))


KINETIC = _energies(_STEMS, _QUALIFIERS, f"{_OTHER_QUANTITIES} total tot")
_TOTAL = _energies(f"{_STEMS}|etot(?:al)?", f"{_QUALIFIERS} total tot", _OTHER_QUANTITIES)
_NO_WIDTH = f"half zenith per rate {EVENT_WORDS}"  # as in 'Events / bin width'
WIDTH = Quantity("energy", "energy_width_mev", "(?:bin)?width", "MeV", _QUALIFIERS, _NO_WIDTH)
QUANTITIES = (*KINETIC, *_TOTAL, WIDTH)

_TOTAL_OR_MASS = (
    r"(?:total\b(?! (?:eff|accept|count|event|rate|back|bkg|err|unc|num))|m ?e\b|0\.511)"
)
#: Its pattern finds 'total electron energy', 'E_tot', 'energy is total', "including the electron's
#: mass" and 'T + m_e'. It passes over 'total energy resolution' and 'energy, total efficiency'.
TOTAL_ENERGY = Convention(
    r"\btotal(?: \(?(?:electron|recoil|e|reconstructed|observed|visible)(?:'s|\b)\)?){0,2} energ"
    r"(?!y (?:resolution|scale))"
    r"|\be ?tot(?:al)?\b|energ\w+ (?:is |are |\(|= ?)?(?:the )?total\b"
    r"(?! (?:eff|accept|count|event|rate|back|bkg|err|unc|num))"
    r"|(?:includ\w+|incl\.|plus|with|\+) ?(?:the |its )?(?:electron(?:'s)? |rest )+(?:mass|energy)"
    r"|\+ ?(?:m ?e\b|0\.511|511 ?kev)|\b(?:t|kinetic(?: energy)?) ?\+ ?511"
    r"|\benergy(?: type)?(?::|,,) ?total\W*$",
    "speaks of total energy, which is 0.511 MeV above the kinetic energy",
    "energy",
    "total",
    "kinetic",
    converted=r"kinetic(?!(?: energy)? ?(?:\+|plus))|subtract\w* (?:0\.511|the (?:electron|rest))",
    related=rf"energ.{{0,25}}\b{_TOTAL_OR_MASS}|\b{_TOTAL_OR_MASS}.{{0,25}}energ",
)
_OTHER_ENERGY = Convention(
    r"\b(?:true|prompt|(?:anti)?neutrino) (?:recoil |kinetic )*energ|\be ?(?:nu|ν)\b"
    r"|\bunfolded|\bunsmeared|before (?:smearing|resolution)",
    "speaks of another energy than the observed one, in which it was read",
)
_NUCLEAR_ENERGY = Convention(
    r"nuclear recoil|kev ?nr",
    "speaks of nuclear recoils, and it was read in the energy of electrons",
)
_UNCALIBRATED = (
    r"(?:\bin |\bunits?\W+|[(\[])"
    rf"(?:photo ?electrons?|p\.e\.|{units.UNCALIBRATED.replace(' ', '|')})(?!\w)"
)
_EDGE_FOR_CENTRE = (
    r"\b(?:low(?:er)?|left|upper|right|high) (?:bin )?(?:edge|bound)"
    r"|start of (?:the |each )?(?:energy )?bin"
)
_EVENT_LIST = (
    r"\bunbinned|list of (?:\w+ )?events|event list"
    r"|(?:row|line) (?:per|for each) event|event (?:per|in each) (?:row|line)"
)
_EVENT_NUMBER = r"(?:event|evt|gtid)(?:_?(?:id|no|nr|num|number|index))?"


def headings_in(columns: Columns) -> EnergyColumns:
    """Return the headings of kinetic energy, unless the table has only those of total energy."""
    return _TOTAL if not columns.names(*KINETIC) and columns.names(*_TOTAL) else KINETIC


def has_edges(columns: Columns) -> bool:
    """Return whether a heading names an edge of the bins."""
    _, low, high = headings_in(columns)
    return columns.names(low, high)


def highest_mev(columns: Columns) -> float:
    """Return the largest energy as it is written, or infinity if that cannot be told yet."""
    if column := columns.found.get("energy"):
        with suppress(InputError):
            return columns.table.numbers(column.at).max() * columns.scale(column)
    return np.inf


def energy_conventions(columns: Columns) -> list[Convention]:
    """Return the conventions that a comment could state of this table's energies."""
    if isinstance(columns, NuclearColumns):
        return [_OTHER_ENERGY]
    could_be_total = headings_in(columns) is KINETIC and highest_mev(columns) > REST_ENERGY_MEV
    total = [TOTAL_ENERGY] if could_be_total else []
    return [*total, _OTHER_ENERGY, _NUCLEAR_ENERGY]


def _numbers_the_events(columns: Columns, at: int) -> bool:
    if not re.fullmatch(_EVENT_NUMBER, units.key(columns.header[at])):
        return False
    return bool((np.diff(columns.table.numeric_columns().get(at, [0])) > 0).all())


def refuse_event_list(columns: Columns) -> None:
    """Refuse a table that has a row for each event, and not for each bin."""
    if has_edges(columns):
        return
    numbering = [h for at, h in enumerate(columns.header) if _numbers_the_events(columns, at)]
    comment = "" if columns.file.columns else conventions.comment_on(columns, _EVENT_LIST)
    if columns.table.width == 1:
        cause = "it has only one column"
    elif (numbering or comment) and not _is_even(columns):
        cause = (
            f"its column '{numbering[0]}' numbers its rows" if numbering else f"it says {comment}"
        )
    else:
        return
    raise columns.error(f"{cause}, so it seems to be an unbinned list of events. {HOW_TO_BIN}")


def _equal_edges(rising: Array) -> Array | None:
    return binning.equal_edges(rising, *binning.span_of_equal_bins(rising), CENTRE_SLACK)


def _is_even(columns: Columns) -> bool:
    """Return whether the energies step evenly, as those of bins do and those of events do not."""
    column = columns.find(headings_in(columns).point)
    centres = np.unique(columns.table.numeric_columns().get(column.at if column else 0, [0]))
    return _equal_edges(centres) is not None


def _is_total(columns: Columns, column: Column) -> bool:
    """Return whether the energies include the electron's mass, by the config or the heading."""
    if columns.file.energy:
        return columns.file.energy == "total"
    stated = (
        [columns.header[column.at], columns.replaced_heading(column.at)] if columns.header else []
    )
    words = set(units.key(" ".join(stated)).split("_"))
    says_total = bool(words & {"total", "tot", "etot", "etotal"})
    if says_total and words & {"deposited", "visible", "vis"}:
        raise columns.error(
            f"'{stated[0]}' may or may not include the electron's mass. Give `total` under "
            f"{columns.file.key}.energy if it does, or else `kinetic`"
        )
    return says_total


def _to_kinetic_mev(columns: Columns, column: Column, energy_mev: Array) -> Array:
    if not column.unit and (words := conventions.comment_on(columns, _UNCALIBRATED)):
        raise columns.error(
            f"its comment {words} gives a unit that is no energy. Convert the table with the "
            f"detector's calibration, or give its unit of energy under {columns.file.key}.units"
        )
    if not _is_total(columns, column):
        return energy_mev
    if isinstance(columns, NuclearColumns) or energy_mev.max() <= REST_ENERGY_MEV:
        raise columns.unclear(
            "its energies cannot be an electron's total energy, which includes 0.511 MeV of mass. "
            f"If they are kinetic, give `kinetic` under {columns.file.key}.energy"
        )
    if (note := f"less {REST_ENERGY_MEV} MeV for kinetic energy") not in columns.taken:
        columns.taken.append(note)
    return energy_mev - REST_ENERGY_MEV


def kinetic_mev(columns: Columns, column: Column) -> Array:
    """Return a column of energies as observed kinetic energy."""
    return _to_kinetic_mev(columns, column, columns.values(column))


def _range(cell: str) -> tuple[float, float]:
    return parse_range(re.sub(r"(?<=\d),(?=\d.*[-–])|(?<=\d),(?=\d+$)", ".", cell))


def has_ranges(columns: Columns, column: Column) -> bool:
    """Return whether the column gives each bin in one cell, as in '5.0-5.5'."""
    with suppress(ValueError):
        return bool(_range(columns.table.rows[0].cells[column.at]))
    return False


def _around_centres(columns: Columns, column: Column, window_mev: Sequence[float]) -> Array:
    """Return the bins around these centres: of given widths, equal, or filling the window."""
    centres_mev = kinetic_mev(columns, column)
    if width := columns.find(WIDTH):
        half_mev = columns.values(width._replace(unit=width.unit or column.unit)) / 2
        columns.found[column.quantity.name] = column
        return np.column_stack([centres_mev - half_mev, centres_mev + half_mev])
    if not columns.file.columns and (words := conventions.comment_on(columns, _EDGE_FOR_CENTRE)):
        raise columns.error(
            f"its comment speaks of {words}, and one column of energies is read as the bins' "
            f"centres. Give both edges, or name the centres under {columns.file.key}.columns"
        )
    rising_mev = np.unique(centres_mev)
    edges_mev = _equal_edges(rising_mev)
    if edges_mev is None:
        edges_mev = binning.edges_that_fill(rising_mev, *window_mev)
    if edges_mev is None:
        raise columns.unclear(
            f"the energies in column {column.at + 1} are not the centres of two or more equal "
            "bins, so the bins' edges are unknown. Give the edges, or a column of widths. If each "
            f"row is one event, it is an unbinned list. {HOW_TO_BIN}"
        )
    columns.taken.append(f"as the centres of {len(rising_mev)} bins")
    return binning.bins_of(centres_mev, edges_mev)


def bins_mev(columns: Columns, taken: Sequence[Column], window_mev: Sequence[float]) -> Array:
    """Return each row's bin of kinetic energy as (row, 2), from its two edges or its centre."""
    if len(taken) == 2:
        low, high = taken
        # A unit that only one edge states holds for both.
        stated = [edge._replace(unit=edge.unit or low.unit or high.unit) for edge in taken]
        bins = np.column_stack([kinetic_mev(columns, edge) for edge in stated])
        columns.found[low.quantity.name] = stated[0]
    elif has_ranges(columns, column := taken[0]):
        edges = np.array(columns.table.values(column.at, _range))
        columns.taken.append(span("bins of energy", column.at, edges, column.unit or "MeV"))
        bins = _to_kinetic_mev(columns, column, edges * columns.scale(column))
    else:
        bins = _around_centres(columns, taken[0], window_mev)
    return binning.merged(bins.round(12), window_mev)
