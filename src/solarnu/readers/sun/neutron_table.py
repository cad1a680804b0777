"""This module reads the Sun's neutrons or hydrogen from a table. Only new physics needs them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from solarnu.core.constants import Array
from solarnu.io.tables import slips
from solarnu.io.tables.columns import Columns
from solarnu.io.tables.hints import Guess, checked
from solarnu.io.tables.table import read_table
from solarnu.io.tables.user_file import File, UserFile
from solarnu.physics.sun import profiles
from solarnu.readers.sun import model_table
from solarnu.readers.sun.model_table import HYDROGEN, LOG_NEUTRONS, OF_NEUTRONS

#: Neutrons for each electron. Hydrogen has 0, helium 1 and iron 1.15.
MOST_PER_ELECTRON = 1.2
#: Fewer than this, but not none, can only come of a wrong unit.
FEWEST_PER_ELECTRON = 1e-12
#: Standard models have 0.45 to 0.50 at the centre.
CENTRE_SLACK = 0.2
_B23_HYDROGEN = 18


def bs05_hydrogen(structure: File) -> tuple[Array, Array]:
    """Return the radius in R☉ and hydrogen's mass fraction X, from BS05's structure table."""
    table = read_table(UserFile.of(structure).path, width=12)
    return table.numbers(1), table.numbers(6)


def _own(columns: Columns, source: str) -> tuple[Array, Array]:
    radius_rsun, electrons, _ = model_table.in_own_columns(columns, source)
    rows = columns.order(columns.found[model_table.RADIUS.name])
    given = next(filter(None, map(columns.find, OF_NEUTRONS)))
    values = columns.values(given)
    if given.quantity is HYDROGEN:
        columns.expect((values >= 0) & (values <= 1), "give the hydrogen fraction from 0 to 1")
        ratio = profiles.neutrons_per_electron(values[rows])
    else:
        if given.quantity is LOG_NEUTRONS:
            values = 10 ** columns.table.numbers(given.at).clip(max=40) * columns.scale(given)
        ratio = values[rows] / electrons
        is_in_range = (ratio >= FEWEST_PER_ELECTRON) & (ratio <= MOST_PER_ELECTRON)
        is_possible = (is_in_range | (ratio == 0))[np.argsort(rows)]
        columns.expect(
            is_possible,
            f"give the neutron density in mol/cm³, from 0 to {MOST_PER_ELECTRON} times the "
            "electrons', and not the ratio of the two",
        )
    usual = profiles.neutrons_per_electron(profiles.hydrogen_fraction(radius_rsun[:1]))[0]
    if abs(ratio[0] / usual - 1) > CENTRE_SLACK:
        columns.misses.append(
            f"it has {ratio[0]:.3g} neutrons for each electron in its first row, where the Sun "
            f"has {usual:.2f}"
        )
    return radius_rsun, ratio


def _guesses(columns: Columns) -> Iterator[Guess]:
    usual = {"neutrons": ["cm-3", "m-3", "mol/cm3"], "hydrogen": ["fraction", "%"]}
    yield from slips.other_units(columns, usual)


def _needs(columns: Columns) -> str:
    headings = ", ".join(each.heading for each in OF_NEUTRONS)
    return f"For new physics, {columns.file.key} takes one of {headings}, or none."


def read_neutrons(table: File, structure: File | None, source: str) -> tuple[Array, Array] | None:
    """Return the radius in R☉ and the neutrons per electron, or None if the model does not say."""
    layout = model_table.layout_of(table)
    columns = model_table.opened(table)
    if structure:
        radius_rsun, hydrogen = bs05_hydrogen(structure)
    elif layout == "B23":
        radius_rsun, hydrogen = columns.table.numbers(0), columns.table.numbers(_B23_HYDROGEN)
    elif not layout and any(map(columns.find, OF_NEUTRONS)):
        return checked(columns, partial(_own, source=source), _guesses, _needs)
    else:
        return None
    return radius_rsun, profiles.neutrons_per_electron(hydrogen)
