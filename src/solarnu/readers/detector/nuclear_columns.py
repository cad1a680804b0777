"""This module reads tables in nuclear recoil energy, whose units are keVnr and the like."""

import re
from collections.abc import Sequence
from dataclasses import replace

from solarnu.io.tables import units
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.table import Table
from solarnu.io.tables.user_file import File, UserFile
from solarnu.physics.detector.recoils import Recoil

#: The mark of a nuclear recoil: a word of its own, or the end of keVnr or Enr.
_NUCLEAR = re.compile(r"(?i)(?:(?<![a-z])|(?<=ev)|(?<=\b[et]))(?:nr|nuclear)(?![a-z])")
#: The same of an electron's. Er alone is any recoil's energy.
_ELECTRONIC = re.compile(
    r"(?<![^_])(electron(ic|s)?|[kmg]?evee|e?ee|[et]_e|er_(energy|eff\w*)|eff\w*_er)(?![^_])"
)


def _unmarked(texts: Sequence[str]) -> list[str]:
    return [_NUCLEAR.sub("", text).strip(" _") or text for text in texts]


class NuclearColumns(Columns):
    """This is a reading of a table in nuclear recoil energy, in which keVnr simply means keV."""

    def __init__(self, file: File, quantities: Sequence[Quantity], table: Table) -> None:
        given = UserFile.of(file)
        declared = dict(zip(given.units, _unmarked(list(given.units.values())), strict=True))
        self._says_nuclear = any(
            map(_NUCLEAR.search, [*table.header, *table.units, *table.remarks])
        )
        plain = replace(
            table,
            header=_unmarked(table.header),
            units=_unmarked(table.units),
            remarks=_unmarked(table.remarks),
        )
        file = replace(given, columns=tuple(_unmarked(given.columns)), units=declared)
        super().__init__(file, quantities, plain)

    def require(self, *quantities: Quantity, by_position: bool = True) -> list[Column]:
        """Return the columns, but refuse electron-equivalent energy: it is several times lower."""
        found = super().require(*quantities, by_position=by_position)
        for column in found:
            said = column.unit, self.header[column.at] if self.header else ""
            of_electrons = [text for text in said if _ELECTRONIC.search(units.key(text))]
            if of_electrons and column.quantity.name in ("energy", "efficiency"):
                raise self.error(
                    f"'{of_electrons[-1]}' is of electron recoils, and this detector counts "
                    "nuclear recoils. Give a table in nuclear recoil energy, such as keVnr"
                )
        remarks = units.key(" ".join(self.table.remarks))
        if _ELECTRONIC.search(remarks) and not self._says_nuclear:
            self.warnings.append(
                "its comments speak of electron recoils, and it was read in nuclear recoil energy"
            )
        return found


def columns_type(recoil: Recoil) -> type[Columns]:
    """Return the class that reads a table against this recoil's energy."""
    return NuclearColumns if recoil.is_nuclear else Columns
