"""A solar model from a table: in our own columns, or in the layout of BS05, B16 or B23."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from solarnu.constants import Array
from solarnu.errors import InputError
from solarnu.sun.sources import SOURCES
from solarnu.tables import units
from solarnu.tables.columns import Columns, note_table, span
from solarnu.tables.headings import Quantity
from solarnu.tables.table import read_table
from solarnu.tables.user_file import File, UserFile

_NE = "n_?e|electrons|electron_(?:number_)?density"
RADIUS = Quantity("radius", "radius_rsun", "radius|r", units.SOLAR_RADIUS, "r fraction")
ELECTRONS = Quantity("electrons", "electrons_mol_cm3", _NE, "mol/cm3")
LOG_ELECTRONS = Quantity("electrons", "log10_ne", f"(?:log_?10|lg|log)_?(?:{_NE})", "mol/cm3")
#: No model of today's Sun is far from 100 mol/cm³ at its centre.
CENTRE_MOL_CM3 = (30, 200)


def _production(source: str) -> Quantity:
    mass, element = source.rstrip("BeNOF"), source.lstrip("0123456789")
    names = source if mass == source else f"{mass}_?{element}|{element}_?{mass}"
    return Quantity(source, source, names.casefold(), unlike="x mass abundance")


class Layout(NamedTuple):
    """A published layout: its columns of log₁₀ n_e and of the first source, and their order."""

    name: str
    log_ne: int
    first_source: int
    sources: tuple[str, ...] = tuple(SOURCES)
    per_zone: bool = False


#: By their width. BS05 gives the fraction made in each zone, and its zones differ in width.
LAYOUTS = {
    13: Layout("BS05", 2, 5, ("pp", "8B", "13N", "15O", "17F", "7Be", "pep", "hep"), True),
    12: Layout("B16", 2, 4),
    47: Layout("B23", 17, 9),
}
_BS05_WIDTH, _BS05_FLUX_UNIT_CM2_S = 13, 1e10


class Profiles(NamedTuple):
    radius_rsun: Array
    electrons_mol_cm3: Array
    production_per_rsun: Array


def bs05_fluxes_cm2_s(path: Path) -> Array | None:
    """The row of total fluxes above a table in BS05's layout, in the order of SOURCES."""
    for line in read_table(path, width=_BS05_WIDTH).remarks:
        words = line.replace(",", " ").split()
        if len(words) == len(SOURCES) and all(word[0].isdigit() for word in words):
            try:
                return _BS05_FLUX_UNIT_CM2_S * np.array(words, float)
            except ValueError:
                continue
    return None


def _opened(file: File) -> tuple[Columns, Layout | None]:
    """A table that names no column of electrons is known by its width."""
    known = (RADIUS, ELECTRONS, LOG_ELECTRONS, *map(_production, SOURCES))
    try:
        columns = Columns(file, known)
    except InputError:
        # BS05's row of fluxes passes for the first row of data, until the width is given.
        try:
            return Columns(file, known, width=_BS05_WIDTH), LAYOUTS[_BS05_WIDTH]
        except InputError:
            pass
        raise
    layout = LAYOUTS.get(columns.table.width)
    is_b23 = layout is LAYOUTS[47] and "nu_pp" in columns.header
    named = not is_b23 and (columns.find(ELECTRONS) or columns.find(LOG_ELECTRONS))
    return columns, None if named else layout


def layout_of(file: File) -> str | None:
    layout = _opened(file)[1]
    return layout.name if layout else None


def _published(columns: Columns, layout: Layout, source: str) -> Profiles:
    table, at = columns.table, layout.first_source + layout.sources.index(source)
    radius_rsun, log_ne, made = (table.numbers(each) for each in (0, layout.log_ne, at))
    if len(made) < 2 or (np.diff(radius_rsun) <= 0).any() or np.abs(log_ne).max() > 30:
        raise columns.error(
            f"it is as wide as a {layout.name} table of neutrino production, but is none. "
            "For BS05, give the table of fluxes and not that of the structure"
        )
    columns.taken += [
        f"{layout.name} layout",
        span("radius", 0, radius_rsun, "solar radii"),
        span("log10 electrons", layout.log_ne, log_ne, "mol/cm3"),
        span(source, at, made),
    ]
    # B23's production is slightly negative in places.
    made = made / np.gradient(radius_rsun) if layout.per_zone else made.clip(min=0)
    return Profiles(radius_rsun, 10**log_ne, made)


def _own(columns: Columns, source: str) -> Profiles:
    kind = LOG_ELECTRONS if columns.find(LOG_ELECTRONS) else ELECTRONS
    radius, density, made = columns.require(RADIUS, kind, _production(source), by_position=False)
    table, rows = columns.table, columns.table.order(radius.at)
    radius_rsun, electrons, production = map(columns.values, (radius, density, made))
    if kind is LOG_ELECTRONS:
        electrons = 10 ** table.numbers(density.at).clip(max=40) * columns.scale(density)
    table.require(
        (radius_rsun >= 0) & (radius_rsun <= 1.001),
        f"give the radius in solar radii, from 0 to 1. {columns.fix_unit(RADIUS, 'km')}",
    )
    table.require(production >= 0, f"the production of {source} cannot be negative")
    table.require(
        electrons < CENTRE_MOL_CM3[1],
        f"give the electron density in mol/cm³. {columns.fix_unit(ELECTRONS, 'cm-3')}",
    )
    return Profiles(radius_rsun[rows], electrons[rows], production[rows])


def read_solar_table(file: File, source: str) -> Profiles:
    columns, layout = _opened(file)
    profiles = _published(columns, layout, source) if layout else _own(columns, source)
    radius_rsun, electrons, production = profiles
    if len(radius_rsun) < 2 or radius_rsun[0] > 0.1 or radius_rsun[-1] < 0.1:
        raise columns.error(
            "it must start within 0.1 solar radii of the centre, and end further out"
        )
    if not CENTRE_MOL_CM3[0] < electrons[0] < CENTRE_MOL_CM3[1] or electrons.min() <= 0:
        fix = columns.file.declare("columns: [radius_rsun, log10_ne, ...]")
        raise columns.error(
            f"its electron density runs from {electrons[0]:.3g} to {electrons[-1]:.3g} mol/cm³, "
            f"and a Sun has about 100 at its centre. If these are logarithms, {fix}"
        )
    if not production[radius_rsun > 0].any():
        raise columns.error(f"the production of {source} is all zero. Fill it, or drop the source")
    columns.done()
    return profiles


def bs05_electrons(structure: File) -> tuple[Array, Array]:
    """(radius in R☉, n_e = ρ N_A (1 + X)/2 in mol/cm³), from BS05's table of the structure."""
    table = read_table(UserFile.of(structure).path, width=12)
    radius_rsun, density = table.numbers(1), table.numbers(3)
    taken = [span("radius", 1, radius_rsun, "solar radii"), span("density", 3, density, "g/cm3")]
    note_table(table.path, len(density), taken)
    return radius_rsun, density * (1 + table.numbers(6)) / 2
