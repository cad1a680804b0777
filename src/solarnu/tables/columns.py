"""What a table's numbers mean. Every reader of a user's table takes its columns here."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from solarnu.constants import Array
from solarnu.errors import InputError, suggest
from solarnu.manifest import manifest
from solarnu.tables import headings, units
from solarnu.tables.headings import Quantity
from solarnu.tables.remarks import stated_units
from solarnu.tables.table import Table, read_table
from solarnu.tables.user_file import File, UserFile

log = logging.getLogger(__name__)
_lines: ContextVar[list[str]] = ContextVar("tables")


@contextmanager
def noting_tables() -> Iterator[list[str]]:
    """Collects the line that is logged of each table read inside the block."""
    token = _lines.set(lines := list[str]())
    try:
        yield lines
    finally:
        _lines.reset(token)


def note_table(path: Path, rows: int, taken: Sequence[str]) -> None:
    line = f"{path.name}: {rows} rows; {'; '.join(taken)}"
    log.info("Read %s", line)
    _lines.get([]).append(line)


def span(name: str, column: int, values: Array, unit: str = "") -> str:
    """A column's part of that line."""
    return (
        f"{name} from column {column + 1}, {values.min():.6g} to {values.max():.6g} {unit}".strip()
    )


def _published_width(file: File) -> int | None:
    """The cells in a row of a published table. A user's file has no known width."""
    listed = manifest().get(file.name) if isinstance(file, Path) else None
    return listed.cells or None if listed else None


class Column(NamedTuple):
    """`unit` is as the file or the config states it, and empty if neither does."""

    quantity: Quantity
    at: int
    unit: str


class Columns:
    """A table that may hold these quantities."""

    def __init__(
        self,
        file: File,
        quantities: Sequence[Quantity],
        has_names: bool = False,
        width: int | None = None,
    ) -> None:
        self.file, self._quantities, self.taken = UserFile.of(file), quantities, list[str]()
        self.table: Table = read_table(
            self.file.path,
            lambda cell: headings.names_a_quantity(cell, quantities),
            width or _published_width(file),
            has_names,
        )
        self.header = list(self.file.columns or self.table.header)
        if len(self.header) not in (0, self.table.width):
            raise self.error(
                f"it has {self.table.width} columns, and {self.file.key}.columns names "
                f"{len(self.header)}. Name each, with - for one to pass over"
            )
        known = dict.fromkeys(each.name for each in quantities)
        for name in self.file.units.keys() - known:
            raise self.error(
                f"{self.file.key}.units: no column is '{name}'. {suggest(name, known)}"
            )

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.file.path}: {problem}{'' if problem[-1] in '.?' else '.'}")

    def find(self, quantity: Quantity) -> Column | None:
        """The column whose heading names the quantity."""
        found = {
            i: m for i, text in enumerate(self.header) if (m := headings.match(text, quantity))
        }
        best = max(((m.clean, m.bare) for m in found.values()), default=None)
        chosen = [i for i, m in found.items() if (m.clean, m.bare) == best]
        if len(chosen) > 1:
            raise self.error(f"there are two columns for '{quantity.heading}'. {self._name_them()}")
        return self._column(quantity, chosen[0], found[chosen[0]].unit) if chosen else None

    def require(self, *quantities: Quantity, by_position: bool = True) -> list[Column]:
        """Each by its heading or else, if nothing speaks against it, by its place in this order."""
        found = [self.find(each) for each in quantities]
        in_order = all(column is None or column.at == at for at, column in enumerate(found))
        fits = by_position and in_order and len(quantities) == self.table.width
        return [
            column or self._by_position(quantity, at, fits)
            for at, (quantity, column) in enumerate(zip(quantities, found, strict=True))
        ]

    def _by_position(self, quantity: Quantity, at: int, fits: bool) -> Column:
        self.refuse_misspelt(quantity)
        heading = self.header[at] if self.header and fits else ""
        if not fits or headings.names_a_quantity(heading, self._quantities):
            has = f"It has: {', '.join(self.header)}" if self.header else "It has no header"
            raise self.error(
                f"it needs a column of '{quantity.heading}'. {has}. {self._name_them()}"
            )
        name, unit = headings.split(heading)
        if not unit and name:  # as in 'x_kev'
            tails = (name.split("_", cut)[-1] for cut in range(name.count("_") + 1))
            unit = next((tail for tail in tails if len(tail) > 1 and units.factors(tail)), "")
        if name and name != unit:
            log.warning(
                "%s: column %d is headed '%s', and was taken as the %s.",
                *(self.file.path, at + 1, heading, quantity.name),
            )
        return self._column(quantity, at, unit)

    def _name_them(self) -> str:
        return f"Head each column, or {self.file.declare('columns: [...]')}"

    def refuse_misspelt(self, *quantities: Quantity) -> None:
        """Other columns are passed over, so one that nearly has a known name must not be."""
        names = [
            name
            for each in quantities
            for name in (each.heading, each.name)
            if re.fullmatch(each.stems, name) or name == each.heading
        ]
        for heading in self.header:
            if not any(headings.match(heading, each) for each in self._quantities):
                alike = [name for name in names if name[0] == units.key(heading)[:1]]
                if close := get_close_matches(units.key(heading), alike, n=1, cutoff=0.8):
                    raise self.error(f"unknown column '{heading}'. Did you mean '{close[0]}'?")

    def _column(self, quantity: Quantity, at: int, unit: str) -> Column:
        """The config has the last word on the unit; then the heading, a units row, a comment."""
        row = self.table.units[at] if self.table.units else ""
        if unit and row and quantity.unit is not None and units.factors(unit) != units.factors(row):
            unit = self.file.units.get(quantity.name) or self._unclear(quantity, [unit, row])
        unit = self.file.units.get(quantity.name) or unit or row
        if not unit and quantity.unit is not None:
            stated, certain = stated_units(self.table.remarks, quantity, self._quantities)
            if set(stated) - {1.0} and (len(stated) > 1 or not certain):
                self._unclear(quantity, list(stated.values()))
            unit = next(iter(stated.values()), "") if certain else ""
        return Column(quantity, at, unit)

    def _unclear(self, quantity: Quantity, said: list[str]) -> str:
        raise self.error(
            f"it mentions {' and '.join(said)}, so the unit of the {quantity.name} is unclear. "
            f"{self.fix_unit(quantity, said[0])}"
        )

    def fix_unit(self, quantity: Quantity, likely: str) -> str:
        entry = f"units: {{{quantity.name}: {likely!r}}}".replace("'", '"' * (likely == "%"))
        return f"If it is in {likely}, {self.file.declare(entry)}"

    def scale(self, column: Column) -> float:
        wanted = column.quantity.unit
        if wanted is None or not column.unit:
            return 1
        if (scale := units.scale(column.unit, wanted)) is None:
            problem = "unknown" if units.factors(column.unit) is None else "of another quantity"
            entry = f"units: {{{column.quantity.name}: ...}}"
            raise self.error(
                f"column {column.at + 1}: '{column.unit}' is no unit of the "
                f"{column.quantity.name}; "
                f"it is {problem}. Give '{column.quantity.heading}', or {self.file.declare(entry)}"
            )
        return scale

    def values(self, column: Column) -> Array:
        """The column's numbers, in the unit that its quantity asks for."""
        scale, written = self.scale(column), self.table.numbers(column.at)
        unit = column.unit or column.quantity.unit or ""
        self.taken.append(span(column.quantity.name, column.at, written, unit))
        # Dividing keeps 2 keV at exactly 0.002 MeV, and 100 % at 1.
        return written * scale if scale >= 1 else written / float(f"{1 / scale:.15g}")

    def done(self) -> None:
        """Log what was taken."""
        note_table(self.file.path, len(self.table.rows), self.taken)
