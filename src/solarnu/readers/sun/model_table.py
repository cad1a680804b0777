"""This module reads a solar model's table: in our own columns, or laid out as BS05, B16 or B23."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.io.tables import slips, units
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.hints import Guess, checked, in_units
from solarnu.io.tables.reading import note_table, span
from solarnu.io.tables.table import Table, read_table
from solarnu.io.tables.user_file import File, UserFile
from solarnu.physics.sun.catalogue import FLUXES
from solarnu.physics.sun.sources import SOURCES
from solarnu.readers.sun import likeness

_NE = "n_?e|electrons|electron_(?:number_)?density"
RADIUS = Quantity("radius", "radius_rsun", "radius|r", units.SOLAR_RADIUS, "r fraction")
#: MESA writes this unless it is asked for the radius itself.
LOG_RADIUS = Quantity("radius", "logR", "(?:log_?10|lg|log)_?r", units.SOLAR_RADIUS)
ELECTRONS = Quantity("electrons", "electrons_mol_cm3", _NE, "mol/cm3")
LOG_ELECTRONS = Quantity("electrons", "log10_ne", f"(?:log_?10|lg|log)_?(?:{_NE})", "mol/cm3")
_NN = "n_?n|neutrons|neutron_(?:number_)?density"
NEUTRONS = Quantity("neutrons", "neutrons_mol_cm3", _NN, "mol/cm3", unlike="per ratio ne")
LOG_NEUTRONS = Quantity("neutrons", "log10_nn", f"(?:log_?10|lg|log)_?(?:{_NN})", "mol/cm3")
HYDROGEN = Quantity("hydrogen", "hydrogen_fraction", "hydrogen|x_?h|h_?1|x$", "", "mass fraction")
#: Only `neutron_table` reads these.
OF_NEUTRONS = NEUTRONS, LOG_NEUTRONS, HYDROGEN
#: Today's Sun has 100 mol/cm³ at its centre, and the exponential toy 245.
CENTRE_MOL_CM3 = (10, 300)


def _production(source: str) -> Quantity:
    mass, element = source.rstrip("BeNOF"), source.lstrip("0123456789")
    names = source if mass == source else f"{mass}_?{element}|{element}_?{mass}"
    return Quantity(source, source, names.casefold(), unlike="x mass abundance")


class ModelLayout(NamedTuple):
    """A ModelLayout says where a published table has log₁₀ n_e and each source's production."""

    name: str
    log_ne: int
    first_source: int
    sources: tuple[str, ...] = tuple(SOURCES)
    per_zone: bool = False


#: By their width. BS05 gives the fraction made in each zone, and its zones differ in width.
LAYOUTS = {
    13: ModelLayout("BS05", 2, 5, ("pp", "8B", "13N", "15O", "17F", "7Be", "pep", "hep"), True),
    12: ModelLayout("B16", 2, 4),
    47: ModelLayout("B23", 17, 9),
}
_BS05_WIDTH, _BS05_FLUX_UNIT_CM2_S = 13, 1e10


class SolarProfiles(NamedTuple):
    """These are the Sun's electron density and one source's production, against the radius."""

    radius_rsun: Array
    electrons_mol_cm3: Array
    production_per_rsun: Array


def _listed_fluxes_cm2_s(table: Table) -> Array | None:
    for line in table.remarks:
        words = line.replace(",", " ").split()
        if len(words) == len(SOURCES) and all(word[0].isdigit() for word in words):
            try:
                return _BS05_FLUX_UNIT_CM2_S * np.array(words, float)
            except ValueError:
                continue
    return None


def bs05_fluxes_cm2_s(path: Path) -> Array | None:
    """Return the total fluxes above a table in BS05's layout, in the order of SOURCES, or None."""
    return _listed_fluxes_cm2_s(read_table(path, width=_BS05_WIDTH))


def opened(file: File) -> Columns:
    """Return the columns of a solar model's table, before any is taken or checked."""
    known = (RADIUS, LOG_RADIUS, ELECTRONS, LOG_ELECTRONS, *map(_production, SOURCES), *OF_NEUTRONS)
    try:
        return Columns.of(file, known)
    except InputError:
        # BS05's row of fluxes passes for the first row of data, until the width is given.
        with suppress(InputError):
            return Columns.of(file, known, width=_BS05_WIDTH)
        raise


def _layout(columns: Columns) -> ModelLayout | None:
    """Return the published layout of a table that names no column of electrons, by its width."""
    layout = LAYOUTS.get(columns.table.width)
    if layout is LAYOUTS[47] and "nu_pp" in columns.header:
        return layout
    return None if columns.names(ELECTRONS, LOG_ELECTRONS) else layout


def layout_of(file: File) -> str | None:
    """Return the name of the table's published layout, or None if it has our own columns."""
    layout = _layout(opened(file))
    return layout.name if layout else None


def _per_radius(radius_rsun: Array, per_zone: Array) -> Array:
    """Return the production per unit radius, from the fraction that is made in each zone.

    A zone reaches halfway to its neighbours. The first may reach the centre.
    """
    made = per_zone / np.gradient(radius_rsun)
    first_rsun, second_rsun = radius_rsun[:2]
    if first_rsun < 1.5 * (second_rsun - first_rsun):  # the zones leave no hole to speak of
        return made
    as_a_sphere = 3 * per_zone[0] * first_rsun**2 / ((first_rsun + second_rsun) / 2) ** 3
    # Near the centre production grows as r², which tells a sphere from a table that starts late.
    expected = made[1] * (first_rsun / second_rsun) ** 2
    made[0] = min(made[0], as_a_sphere, key=lambda each: abs(each - expected))
    return made


def _warn_of_fluxes(columns: Columns, source: str) -> None:
    """Warn of a total flux far from B16's. Its row has no headings, so the order may be wrong."""
    if (listed := _listed_fluxes_cm2_s(columns.table)) is not None:
        index = list(SOURCES).index(source)
        if not 1 / 3 < (ratio := listed[index] / FLUXES["B16-GS98"][index]) < 3:
            columns.warnings.append(
                f"its total flux of {source} is {ratio:.3g} times B16-GS98's. That row must be "
                f"in units of 1e10 cm⁻² s⁻¹, in the order {', '.join(SOURCES)}"
            )


def _published(columns: Columns, layout: ModelLayout, source: str) -> SolarProfiles:
    table, at = columns.table, layout.first_source + layout.sources.index(source)
    radius_rsun, log_ne, made = (table.numbers(each) for each in (0, layout.log_ne, at))
    if len(made) < 2 or (np.diff(radius_rsun) <= 0).any() or np.abs(log_ne).max() > 30:
        raise columns.unclear(
            f"it is as wide as a {layout.name} table of neutrino production, but is none"
        )
    columns.taken += [
        f"{layout.name} layout",
        span("radius", 0, radius_rsun, "solar radii"),
        span("log10 electrons", layout.log_ne, log_ne, "mol/cm3"),
        span(source, at, made),
    ]
    _warn_of_fluxes(columns, source)
    made = made.clip(min=0)  # B23's is slightly negative in places
    made = _per_radius(radius_rsun, made) if layout.per_zone else made
    return SolarProfiles(radius_rsun, 10**log_ne, made)


def _radius_rsun(columns: Columns, column: Column) -> Array:
    values = columns.values(column)
    if column.quantity is not LOG_RADIUS:
        return values
    with np.errstate(over="ignore"):
        return 10 ** columns.table.numbers(column.at) * columns.scale(column)


def in_own_columns(columns: Columns, source: str) -> SolarProfiles:
    """Return the profiles of a table whose header names the radius, electrons and source."""
    kind = LOG_ELECTRONS if columns.find(LOG_ELECTRONS) else ELECTRONS
    has_only_log = columns.names(LOG_RADIUS) and not columns.names(RADIUS)
    radius, density, made = columns.require(
        LOG_RADIUS if has_only_log else RADIUS, kind, _production(source), by_position=False
    )
    table, rows = columns.table, columns.order(radius)
    radius_rsun = _radius_rsun(columns, radius)
    electrons, production = columns.values(density), columns.values(made)
    if kind is LOG_ELECTRONS:
        electrons = 10 ** table.numbers(density.at).clip(max=40) * columns.scale(density)
    is_inside = (radius_rsun >= 0) & (radius_rsun <= 1.001)
    columns.expect(is_inside, "give the radius in solar radii, from 0 to 1")
    table.require(production >= 0, f"the production of {source} cannot be negative")
    columns.expect(
        electrons < CENTRE_MOL_CM3[1],
        f"give the electron density in mol/cm³, up to {CENTRE_MOL_CM3[1]}",
    )
    return SolarProfiles(radius_rsun[rows], electrons[rows], production[rows])


def _profiles(columns: Columns, source: str) -> SolarProfiles:
    layout = _layout(columns)
    profiles = _published(columns, layout, source) if layout else in_own_columns(columns, source)
    radius_rsun, electrons, production = profiles
    if len(radius_rsun) < 2 or radius_rsun[0] > 0.1 or radius_rsun[-1] < 0.1:
        raise columns.unclear(
            "it must start within 0.1 solar radii of the centre, and end further out"
        )
    if not CENTRE_MOL_CM3[0] < electrons[0] < CENTRE_MOL_CM3[1] or electrons.min() <= 0:
        raise columns.unclear(
            f"its electron density runs from {electrons[0]:.3g} to {electrons[-1]:.3g} mol/cm³, "
            "and a Sun has about 100 at its centre"
        )
    if not production[radius_rsun > 0].any():
        raise columns.error(f"the production of {source} is all zero. Fill it, or drop the source")
    if likeness.is_per_volume(source, radius_rsun, production):
        raise columns.error(
            f"its production of {source} peaks at the centre, and would fit if it is per volume. "
            "Multiply it by the radius squared, to give it per unit radius"
        )
    columns.misses += likeness.unlike_the_sun(source, *profiles)
    return profiles


def _renamed(columns: Columns, names: dict[int, str], slip: str) -> Guess:
    header = (names.get(at, heading or "-") for at, heading in enumerate(columns.header))
    return Guess(slip, replace(columns.file, columns=tuple(header)))


def _swapped_sources(columns: Columns, source: str) -> Iterator[Guess]:
    """Yield each swap of two sources that suits both, or the other's hint would undo it."""
    radius, own = columns.found.get(RADIUS.name), columns.found.get(source)
    if not radius or not own:
        return
    rows = np.argsort(columns.table.numbers(radius.at))
    radius_rsun, made = _radius_rsun(columns, radius)[rows], columns.values(own)[rows]
    for name in SOURCES:
        other = columns.find(_production(name))
        if other and name != source and likeness.is_made_where(name, radius_rsun, made):
            slip = f"the columns of {source} and {name} are swapped"
            yield _renamed(columns, {own.at: name, other.at: source}, slip)


def _guesses(columns: Columns, source: str) -> Iterator[Guess]:
    if _layout(columns):
        return
    usual = {"radius": ["km", "m", "cm", "rsun"], "electrons": ["cm-3", "m-3", "mol/cm3"]}
    yield from slips.other_units(columns, usual)
    if density := columns.found.get(ELECTRONS.name):
        logs = _renamed(columns, {density.at: LOG_ELECTRONS.heading}, "these are logarithms")
        yield logs
        yield Guess(f"{logs.slip} of cm-3", in_units(logs.file, {"electrons": "cm-3"}).file)
    if columns.misses:
        yield from _swapped_sources(columns, source)


def _needs(columns: Columns, source: str) -> str:
    words = " ".join([*columns.table.header, *columns.table.remarks])
    names_a_source = any(columns.find(_production(name)) for name in SOURCES)
    is_structure = not names_a_source and re.search(r"(?i)\b(mass|temp|rho|pressure|lumi)", words)
    needs = (
        f"{columns.file.key} needs a table of where the neutrinos are made: one in the layout of "
        "bs2005opflux.dat, of B16's nudistr or of B23's struct+nu, or one headed radius_rsun, "
        f"electrons_mol_cm3 or log10_ne, and {source}."
    )
    return f"It seems to be a table of the Sun's structure. {needs}" if is_structure else needs


def read_solar_table(file: File, source: str) -> SolarProfiles:
    """Return the electron density and the source's production, from a solar model's table."""
    return checked(
        opened(file),
        partial(_profiles, source=source),
        partial(_guesses, source=source),
        partial(_needs, source=source),
    )


def bs05_electrons(structure: File) -> tuple[Array, Array]:
    """Return the radius in R☉ and n_e = ρ (1 + X)/2 in mol/cm³, from BS05's structure table."""
    table = read_table(UserFile.of(structure).path, width=12)
    radius_rsun, density = table.numbers(1), table.numbers(3)
    taken = [span("radius", 1, radius_rsun, "solar radii"), span("density", 3, density, "g/cm3")]
    note_table(table.path, len(density), taken)
    return radius_rsun, density * (1 + table.numbers(6)) / 2
