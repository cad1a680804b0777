"""Reads a table of sites as a layer of the config."""

import re
from collections.abc import Callable
from typing import Any

from solarnu.io.tables import headings
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.hints import checked
from solarnu.io.tables.user_file import File
from solarnu.io.tables.values import parse_number
from solarnu.pipeline.config.fields import slug
from solarnu.pipeline.config.layers import Layer
from solarnu.pipeline.config.schema import MOST_SITES

NAME = Quantity("name", "name", "name|site|lab|laboratory", None, "name", "country short host")
LATITUDE = Quantity(
    "latitude", "latitude_deg", "latitude|lat", "deg", "n north decimal dms", "geocentric"
)
LONGITUDE = Quantity(
    "longitude", "longitude_deg", "longitude|long?|lng", "deg", "e east decimal dms", "west w"
)
ELEVATION = Quantity("elevation", "elevation_m", "elevation|elev|altitude", "m", "asl", "surface")
OVERBURDEN = Quantity("overburden", "overburden_m", "overburden", "m", "rock", "water")
_KNOWN = NAME, LATITUDE, LONGITUDE, ELEVATION, OVERBURDEN
_COMPASS = re.compile("(?i)[NS]?[EW]?|(north|south|east|west)(ern)?")
_NEGATIVE = {
    "south": re.compile("(?i)S[EW]?|south(ern)?"),
    "west": re.compile("(?i)[NS]?W|west(ern)?"),
}
_SUMMARY = re.compile(r"(?i)(grand |sub-?)?totals?|sum|average|mean|median|gesamt|summe|合計|合计")


def _angle(scale: float) -> Callable[[str], Any]:
    """Return a cell's parser. Degrees stay text, as they may have minutes and a hemisphere."""
    return lambda text: text.replace(",", ".") if scale == 1 else scale * parse_number(text)


def _length_m(scale: float) -> Callable[[str], Any]:
    def parse(text: str) -> float | None:
        if scale <= 1 and re.fullmatch(r"[-+−]?[1-9]\d?\.\d{3}", text):
            raise ValueError(f"'{text}' may have a thousands separator. Write metres like 1600")
        return scale * parse_number(text) if text else None

    return parse


def _cells(columns: Columns, column: Column) -> list[Any]:
    quantity, parser = column.quantity, _angle if column.quantity.unit == "deg" else _length_m
    columns.taken.append(
        f"{quantity.name} from column {column.at + 1}, {column.unit or quantity.unit}"
    )
    return columns.table.values(column.at, parser(columns.scale(column)))


def _compass_columns(columns: Columns) -> list[int]:
    """Return the columns that hold only points of the compass. As a country, SE is Sweden."""
    return [
        at
        for at, heading in enumerate(columns.table.header or columns.header)
        if at != columns.found[NAME.name].at
        and not re.search(r"(?i)country|nation|land|code|iso|state", heading)
        and all(_COMPASS.fullmatch(cells[at]) for _, cells in columns.table.rows)
    ]


def _refuse_a_lost_sign(columns: Columns, column: Column, word: str) -> None:
    """Refuse a south or a west that stands apart from its number, as it would be ignored."""
    table = columns.table
    marks = _NEGATIVE[word]
    heading = table.header[column.at] if table.header else ""
    in_heading = marks.fullmatch(headings.unit_in(heading).strip("° "))
    compass = _compass_columns(columns)
    for row, (_, cells) in enumerate(table.rows):
        in_a_cell = any(marks.fullmatch(cells[at]) for at in compass)
        unsigned = re.fullmatch(r"\+?(\d+)[\d.,°′″'\" ]*", cells[column.at])
        if (in_heading or in_a_cell) and unsigned and int(unsigned[1]) < 180:  # else it is east
            raise table.error(
                row,
                f"the {column.quantity.name} is marked {word}, but is positive. Write it as "
                f"-{cells[column.at]}, or as {cells[column.at]}{word[0].upper()}",
            )


def _sites(columns: Columns) -> Layer:
    columns.refuse_misspelt(*_KNOWN)
    name_column, *found = columns.require(*_KNOWN[:3], by_position=False)
    table, seen = columns.table, dict[str, int]()
    names = [cells[name_column.at] for _, cells in table.rows]
    for row, (name, (line, _)) in enumerate(zip(names, table.rows, strict=True)):
        if not name:
            raise table.error(row, "this site has no name")
        if _SUMMARY.fullmatch(name.strip(" :")):
            raise table.error(
                row, f"'{name}' is a spreadsheet's summary, not a site. Remove the row"
            )
        if (first := seen.setdefault(slug(name).casefold(), line)) != line:
            raise table.error(row, f"'{name}' is already on line {first}. Rename or remove one")
    found += filter(None, map(columns.find, _KNOWN[3:]))
    values = {column.quantity.heading: _cells(columns, column) for column in found}
    _refuse_a_lost_sign(columns, columns.found[LATITUDE.name], "south")
    _refuse_a_lost_sign(columns, columns.found[LONGITUDE.name], "west")
    layer = Layer({"sites": {}})
    for row, (name, (line, _)) in enumerate(zip(names, table.rows, strict=True)):
        site = {key: cells[row] for key, cells in values.items() if cells[row] is not None}
        layer.values["sites"][name] = site
        layer.origins |= {
            ("sites", name, *key): f"{table.path}, line {line}" for key in [(), *zip(site)]
        }
    return layer


def _needs(columns: Columns) -> str:
    return f"A list of sites needs name, latitude_deg and longitude_deg. {columns.how_to_declare}"


def read_site_list(file: File) -> Layer:
    """Return the sites of a table as a layer. Other columns, such as notes, are ignored."""
    columns = Columns.of(file, _KNOWN, has_names=True, most_rows=MOST_SITES)
    return checked(columns, _sites, lambda _: (), _needs)  # a site may lie anywhere: no guesses
