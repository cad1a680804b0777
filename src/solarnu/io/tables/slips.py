"""This module guesses at the slips (mistakes) that any table may hold: a wrong unit or column."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations, product

from solarnu.io.tables import units
from solarnu.io.tables.columns import Columns
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.hints import Guess, in_units

#: In a wider table some pair of columns would fit by chance.
WIDEST = 20
#: The units that a column of energies is tried in, the likeliest slip first.
ENERGY_UNITS = ("keV", "GeV", "eV", "MeV")


def other_units(columns: Columns, usual: Mapping[str, Sequence[str]]) -> Iterator[Guess]:
    """Yield a guess for each mix of the found columns' `usual` units, the fewest changes first."""
    choices: dict[str, list[str]] = {}
    for name, column in columns.found.items():
        wanted = column.quantity.unit or ""
        scale = units.scale(column.unit, wanted) if column.unit else 1
        choices[name] = ["", *(u for u in usual.get(name, ()) if units.scale(u, wanted) != scale)]
    mixes = sorted(product(*choices.values()), key=lambda mix: -mix.count(""))
    for mix in mixes[1:]:
        changed = {name: unit for name, unit in zip(choices, mix, strict=True) if unit}
        yield in_units(columns.file, changed)


def energy_units(columns: Columns) -> Sequence[str]:
    """Return the units in which a detector's energies may be, whatever the table says.

    People copy the heading energy_mev above numbers in keV. Nobody writes keV above numbers in MeV,
    or MeV above numbers in GeV, so a stated unit is never replaced by a larger one.
    """
    column = columns.found.get("energy")
    stated = units.scale(column.unit, "MeV") if column and column.unit else None
    return [unit for unit in ENERGY_UNITS if not stated or (units.scale(unit, "MeV") or 0) < stated]


def placed(columns: Columns, names: Mapping[int, str]) -> Guess:
    """Return the guess that these columns have these headings, and that the others do not count."""
    declared = tuple(names.get(at, "-") for at in range(columns.table.width))
    *first, last = (f"column {at + 1} is {name}" for at, name in sorted(names.items()))
    slip = f"{', '.join(first)} and {last}"
    return Guess(slip, replace(columns.file, columns=declared), moves_columns=True)


def may_hold(columns: Columns, at: int, quantity: Quantity) -> bool:
    """Return whether the column `at` may hold the quantity, though the reader took another.

    Between two models side by side, such as 'density' and 'PREM', the choice is the user's.
    """
    chosen, own = columns.found.get(quantity.name), columns.table.header
    if not own or chosen is None or chosen.at == at:
        return True
    return any(columns.names_another(own[each], quantity) for each in (at, chosen.at))


def other_columns(columns: Columns, first: Quantity, second: Quantity) -> Iterator[Guess]:
    """Yield a guess for each pair of columns whose own headings allow these two quantities."""
    own, width = columns.table.header, columns.table.width
    for pair in permutations(range(width if width <= WIDEST else 0), 2):
        places = list(zip(pair, (first, second), strict=True))
        is_swap = {column.at for column in columns.found.values()} == set(pair)
        is_denied = own and any(columns.names_another(own[at], each) for at, each in places)
        if is_swap or (not is_denied and all(may_hold(columns, *place) for place in places)):
            yield placed(columns, {at: each.name for at, each in places})
