"""This module finds each quantity's column and unit. Every reader of a user's table uses it."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.errors import InputError, suggest
from solarnu.io.manifest import manifest
from solarnu.io.tables import headings, units
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.reading import Reading, Unclear, span
from solarnu.io.tables.remarks import stated_units
from solarnu.io.tables.table import Table, read_table
from solarnu.io.tables.user_file import File, UserFile

_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def _published_width(file: File) -> int | None:
    """Return the number of cells in a row of a published table, or None for a user's file."""
    listed = manifest().get(file.name) if isinstance(file, Path) else None
    return listed.cells or None if listed else None


class Column(NamedTuple):
    """A Column says which quantity stands at which place in a table, counted from 0.

    `unit` is as the file or the config states it, and empty if neither does.
    """

    quantity: Quantity
    at: int
    unit: str


class Columns(Reading):
    """This is one reading of a text table, which finds the columns of the given quantities."""

    def __init__(self, file: File, quantities: Sequence[Quantity], table: Table) -> None:
        self._quantities, self.table = quantities, table
        super().__init__(file, len(table.rows))
        if len(self.header) not in (0, table.width):
            raise self.error(
                f"it has {table.width} columns, and {self.file.key}.columns names "
                f"{len(self.header)}. Name each, with - for one to pass over"
            )
        known = dict.fromkeys(each.name for each in quantities)
        for name in self.file.units.keys() - known:
            raise self.error(
                f"{self.file.key}.units: no column is '{name}'. {suggest(name, known)}"
            )

    @classmethod
    def of(
        cls, file: File, quantities: Sequence[Quantity], width: int | None = None, **options: Any
    ) -> Self:
        """Read the file and return its columns. The `options` are those of `read_table`."""
        table = read_table(
            UserFile.of(file).path,
            lambda cell: headings.names_a_quantity(cell, quantities),
            width or _published_width(file),
            **options,
        )
        return cls(file, quantities, table)

    def _begin(self, file: UserFile) -> None:
        super()._begin(file)
        self.header = list(file.columns or self.table.header)
        #: The columns found so far, by the name of their quantity.
        self.found: dict[str, Column] = {}

    @property
    def how_to_declare(self) -> str:
        """This sentence tells the user how to name the columns and their units."""
        key = self.file.key
        return f"Name the columns and their units in a header, or under {key}.columns and .units."

    def names(self, *quantities: Quantity) -> bool:
        """Return whether some heading names one of these quantities."""
        return any(headings.match(text, each) for text in self.header for each in quantities)

    def knows(self, at: int) -> bool:
        """Return whether this column's heading names any quantity that the reader looks for."""
        return any(headings.match(self.header[at], each) for each in self._quantities)

    def find(self, quantity: Quantity) -> Column | None:
        """Return the column whose heading names the quantity, or None if there is none."""
        found = {
            i: m for i, text in enumerate(self.header) if (m := headings.match(text, quantity))
        }
        best = max(((m.clean, m.bare) for m in found.values()), default=None)
        chosen = [i for i, m in found.items() if (m.clean, m.bare) == best]
        if len(chosen) > 1:
            raise self.two_columns(quantity.heading, chosen)
        return self._column(quantity, chosen[0], found[chosen[0]].unit) if chosen else None

    def two_columns(self, name: str, places: Sequence[int]) -> InputError:
        """Return the error for a table whose columns at these places could each be `name`."""
        first, second = (f"'{self.header[at]}'" for at in places[:2])
        return self.error(
            f"there are two columns for '{name}': {first} and {second}. Remove one, or name each "
            f"of its {len(self.header)} columns under {self.file.key}.columns, with - for one to "
            "pass over"
        )

    def require(self, *quantities: Quantity, by_position: bool = True) -> list[Column]:
        """Return the column of each quantity, or refuse the table.

        A column is found by its heading or else, if nothing speaks against it, by the quantity's
        place among the arguments.
        """
        found = [self.find(each) for each in quantities]
        in_order = all(column is None or column.at == at for at, column in enumerate(found))
        # A column of events may be followed by columns that the reader knows, such as its errors.
        others = range(len(quantities), len(self.header))
        known = sum(map(self.knows, others)) if quantities[-1].is_amount else 0
        fits = by_position and in_order and len(quantities) + known == self.table.width
        return [
            column or self._by_position(quantity, at, fits)
            for at, (quantity, column) in enumerate(zip(quantities, found, strict=True))
        ]

    def _by_position(self, quantity: Quantity, at: int, fits: bool) -> Column:
        self.refuse_misspelt(quantity)
        heading = self.header[at] if self.header and fits else ""
        if not fits or headings.names_a_quantity(heading, self._quantities):
            has = f"It has: {', '.join(self.header)}" if self.header else "It has no header"
            raise self.unclear(f"it needs a column of '{quantity.heading}'. {has}")
        name, unit = headings.split(heading)[0], headings.unit_in(heading)
        if quantity.is_amount:
            unit = headings.split_amount(heading)[1]
        if name and name != unit:
            self._warn_of_heading(at, heading, quantity)
        return self._column(quantity, at, unit)

    def _warn_of_heading(self, at: int, heading: str, quantity: Quantity) -> None:
        self.warnings.append(
            f"column {at + 1} is headed '{heading}', and was taken as the {quantity.name}"
        )

    def refuse_misspelt(self, *quantities: Quantity) -> None:
        """Refuse a heading that nearly names a quantity, as its column would be passed over."""
        names = [
            name
            for each in quantities
            for name in (each.heading, each.name)
            if re.fullmatch(each.stems, name) or name == each.heading
        ]
        for at, heading in enumerate(self.header):
            if not self.knows(at):
                alike = [name for name in names if name[0] == units.key(heading)[:1]]
                if close := get_close_matches(units.key(heading), alike, n=1, cutoff=0.8):
                    raise self.error(f"unknown column '{heading}'. Did you mean '{close[0]}'?")

    def names_another(self, heading: str, quantity: Quantity) -> bool:
        """Return whether the heading says that its column holds another quantity."""
        forms = [each for each in self._quantities if each.name == quantity.name]
        is_own = any(headings.match(heading, each) for each in forms)
        return not is_own and headings.names_a_quantity(heading, self._quantities)

    def replaced_heading(self, at: int) -> str:
        """Return the file's own heading of a column if the config's `columns` replace it, or ""."""
        return self.table.header[at] if self.file.columns and self.table.header else ""

    def _replaced_unit(self, quantity: Quantity, at: int) -> str:
        """Return the unit in the replaced heading, and warn if that names something else."""
        heading = self.replaced_heading(at)
        matched = headings.match(heading, quantity)
        unit = matched.unit if matched else headings.unit_in(heading)
        fits = quantity.unit is not None and units.scale(unit, quantity.unit) is not None
        is_foreign_unit = quantity.unit is not None and unit and not fits
        if self.names_another(heading, quantity) or is_foreign_unit:
            self._warn_of_heading(at, heading, quantity)
        if quantity.is_amount:
            return headings.split_amount(heading)[1]
        return unit if fits else ""

    def _column(self, quantity: Quantity, at: int, in_heading: str) -> Column:
        """Record and return a quantity's column. The config's `units` overrule any other unit."""
        replaced = self._replaced_unit(quantity, at)
        unit = self.file.units.get(quantity.name) or self._unit(quantity, at, in_heading, replaced)
        self.found[quantity.name] = Column(quantity, at, unit)
        return self.found[quantity.name]

    def _unit(self, quantity: Quantity, at: int, in_heading: str, replaced: str) -> str:
        """Return the unit from the heading, a row of units, the replaced heading, or a comment."""
        row = self.table.units[at] if self.table.units else ""
        if quantity.unit is None or not quantity.may_have_unit:
            return in_heading or row or replaced
        if in_heading and row and units.factors(in_heading) != units.factors(row):
            if self.file.columns:
                self.unused_units[quantity.name] = row
            raise self._unclear_unit(quantity, [in_heading, row])
        if in_heading and self.file.columns and not row:
            self._note_other_unit(quantity, in_heading, replaced)
        return in_heading or row or replaced or self._remarked_unit(quantity)

    def _remarked_unit(self, quantity: Quantity) -> str:
        stated, certain = stated_units(self.table.remarks, quantity, self._quantities)
        said = list(stated.values())
        if set(stated) - {1.0} and (len(stated) > 1 or not certain):
            if len(said) == 1:
                self.unused_units[quantity.name] = said[0]
            raise self._unclear_unit(quantity, said)
        return said[0] if said and certain else ""

    def _note_other_unit(self, quantity: Quantity, declared: str, replaced: str) -> None:
        """Note a unit in the file that differs from that in `columns`, so that both are tried."""
        stated, certain = stated_units(self.table.remarks, quantity, self._quantities)
        remarked = next(iter(stated.values())) if certain and len(stated) == 1 else ""
        own, wanted, key = replaced or remarked, quantity.unit or "", self.file.key
        if own and units.scale(own, wanted) != units.scale(declared, wanted):
            self.unused_units[quantity.name] = own
            self.warnings.insert(
                0,
                f"it gives the {quantity.name} in {own}, and {key}.columns in {declared}. "
                f"A unit under {key}.units settles that",
            )

    def _unclear_unit(self, quantity: Quantity, said: list[str]) -> Unclear:
        return self.unclear(
            f"it mentions {' and '.join(said)}, so the unit of the {quantity.name} is unclear. "
            f"A unit under {self.file.key}.units settles that"
        )

    def scale(self, column: Column) -> float:
        """Return the factor that turns the column's numbers into the unit of its quantity."""
        quantity = column.quantity
        if quantity.unit is None or not column.unit:
            return 1
        if (scale := units.scale(column.unit, quantity.unit)) is None:
            problem = "unknown" if units.factors(column.unit) is None else "of another quantity"
            raise self.error(
                f"column {column.at + 1}: '{column.unit}' is no unit of the {quantity.name}; it is "
                f"{problem}. Give '{quantity.heading}', or its unit under {self.file.key}.units"
            )
        return scale

    def values(self, column: Column) -> Array:
        """Return the column's numbers, in the unit that its quantity asks for."""
        scale, written = self.scale(column), self.table.numbers(column.at)
        if column.quantity.is_amount and column.quantity.name != "shape":
            self._refuse_thousands(column, written)
        unit = column.unit or column.quantity.unit or ""
        self.taken.append(span(column.quantity.name, column.at, written, unit))
        # Dividing keeps 2 keV at exactly 0.002 MeV, and 100 % at 1.
        return written * scale if scale >= 1 else written / float(f"{1 / scale:.15g}")

    def _refuse_thousands(self, column: Column, written: Array) -> None:
        """Refuse 1,048 or 1.048 among whole numbers such as 846, where it is hardly a fraction."""
        cells = [row.cells[column.at] for row in self.table.rows]
        is_whole = np.array([cell.isdigit() for cell in cells])
        is_grouped = np.array([bool(_THOUSANDS.fullmatch(cell)) for cell in cells])
        largest = written[is_whole].max(initial=0)
        if (is_whole | is_grouped).all() and 100 <= largest < 1000:
            self.table.require(
                is_whole | (written > largest / 10),
                f"column {column.at + 1} seems to have thousands separators. Remove them, or add "
                "a fourth decimal to a number that is a fraction",
            )

    def expect(self, good: Array, problem: str) -> None:
        """Refuse the first row that is not `good`, where a wrong unit or column may be why."""
        self.table.require(good, problem, Unclear)

    def require_apart(self, low: Array, high: Array) -> None:
        """Refuse the first row whose bin has no width, or overlaps another."""
        order = np.argsort(low)
        apart = np.append(True, low[order][1:] >= high[order][:-1] - 1e-9)[np.argsort(order)]
        self.table.require(apart & (high > low), "this bin is empty or overlaps another")

    def order(self, column: Column, repeats: bool = False) -> Array:
        """Return the rows' indices by rising value of a column, which must only rise or fall."""
        values = self.table.numbers(column.at)
        direction = 1 if values[-1] >= values[0] else -1
        steps = np.diff(values, prepend=values[0] - direction) * direction
        good = steps >= 0 if repeats else steps > 0
        self.expect(good, f"column {column.at + 1} repeats or turns back. Sort the rows by it")
        return np.arange(len(values))[::direction]

    def order_to_interpolate(self, column: Column) -> Array:
        """Return the `order` of a table that is interpolated, and so needs two rows or more."""
        if len(rows := self.order(column)) < 2:
            raise self.table.error(0, "one row is too few to interpolate. Give two or more")
        return rows
