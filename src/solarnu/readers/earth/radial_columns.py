"""This module finds the columns of a 1D Earth's table, and guesses at mistakes in them."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np

from solarnu.core.constants import EARTH_RADIUS_KM, Array
from solarnu.core.errors import InputError
from solarnu.io.tables import slips
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.hints import Guess, in_units

_OUTER = "(?:outer|top|upper|max)_r(?:adius)?|r(?:adius)?_?(?:out|outer|top|max)"
OUTER_RADIUS = Quantity("radius", "outer_radius_km", _OUTER, "km")
RADIUS = Quantity(
    "radius", "radius_km", "radius|r", "km", "", "outer top upper max inner min in bottom"
)
DEPTH = Quantity("depth", "depth_km", "depth|z", "km", "", "top bottom max min")
DENSITY = Quantity("density", "density_g_cm3", "density|dens|rho|ρ", "g/cm3", "", "electron number")
#: Matter is neutral, so the protons' fraction is the electrons'.
_FRACTION = "(?:electron|proton)_frac(?:tion)?|y_?[ep]|z_?(?:over_)?a"
FRACTION = Quantity("electron_fraction", "electron_fraction", _FRACTION, "")
QUANTITIES = (OUTER_RADIUS, RADIUS, DEPTH, DENSITY, FRACTION)

#: From iron to water.
USUAL_FRACTIONS = (0.42, 0.57)
#: In each unit, the Earth's radius, and the density at its centre.
_RADII = {
    "km": EARTH_RADIUS_KM,
    "m": 1e3 * EARTH_RADIUS_KM,
    "cm": 1e5 * EARTH_RADIUS_KM,
    "rearth": 1,
}
_CENTRAL_DENSITIES = {"g/cm3": 13, "kg/m3": 13e3, "g/m3": 13e6}
_USUAL_UNITS = {"radius": list(_RADII), "depth": list(_RADII), "density": list(_CENTRAL_DENSITIES)}


def _like_a_fraction(values: Array) -> bool:
    """Return whether the values could be the electrons' or neutrons' fraction. Air's zeros pass."""
    filled = values[values != 0]
    return len(filled) > 0 and bool(((filled >= 0.4) & (filled <= 0.6)).all())


def _warn_of_a_fraction(columns: Columns) -> None:
    for at, values in columns.table.numeric_columns().items():
        heading = columns.table.header[at] if columns.table.header else ""
        is_named = re.search(r"(?i)\by_?[epn]\b|fraction|z/a|a/z|(mu|μ)_?e|neutron|proton", heading)
        is_taken = at in (column.at for column in columns.found.values())
        if not is_taken and (is_named or _like_a_fraction(values)):
            columns.warnings.append(
                f"column {at + 1}{f' ({heading})' if heading else ''} looks like the electron "
                "fraction, and was passed over. If it is that, head it electron_fraction"
            )


def find_columns(columns: Columns) -> tuple[Column, Column, Column | None]:
    """Return the columns of the radius or depth, of the density, and of any electron fraction."""
    place = next(filter(None, map(columns.find, (OUTER_RADIUS, RADIUS, DEPTH))), None)
    if not place:
        raise columns.unclear("it does not say which column holds the radius or the depth")
    columns.refuse_misspelt(FRACTION)
    (density,), fraction = columns.require(DENSITY, by_position=False), columns.find(FRACTION)
    if not fraction:
        _warn_of_a_fraction(columns)
    return place, density, fraction


def _unit_by_size(values: Array, sizes: dict[str, float], slack: float) -> str | None:
    near = (unit for unit, size in sizes.items() if abs(values.max() / size - 1) < slack)
    return next(near, None)


def _places(numbers: dict[int, Array]) -> Iterator[tuple[int, Quantity, str]]:
    """Yield (column, quantity, unit) of what spans the Earth. Only nodes start at 0, or repeat."""
    for at, values in numbers.items():
        if unit := _unit_by_size(values, _RADII, 0.05):
            are_nodes = values.min() <= 0 or len(np.unique(values)) < len(values)
            for quantity in (RADIUS, DEPTH) if are_nodes else (OUTER_RADIUS,):
                yield at, quantity, unit


def _other_columns(columns: Columns) -> Iterator[Guess]:
    numbers = columns.table.numeric_columns()
    densities = [
        (at, unit)
        for at, values in numbers.items()
        if (unit := _unit_by_size(values, _CENTRAL_DENSITIES, 0.5))
        and slips.may_hold(columns, at, DENSITY)
    ]
    fractions = [at for at, values in numbers.items() if _like_a_fraction(values)]
    if chosen := columns.found.get(FRACTION.name):
        fractions = [chosen.at]
    elif columns.table.header or len(fractions) > 1:  # it may be the neutrons'
        fractions = []
    for (place_at, place, length), (density_at, density) in product(_places(numbers), densities):
        names = dict.fromkeys(fractions, FRACTION.heading)
        names[place_at] = place.heading.replace("km", length)
        names[density_at] = f"density_{density.replace('/', '_')}"
        guess = slips.placed(columns, names)
        rows = "uniform shells" if place is OUTER_RADIUS else "nodes"
        guess = guess._replace(slip=f"its rows are {rows}, and {guess.slip}")
        yield guess
        # Where the file or the config states another unit, only `units` can overrule it.
        with_units = in_units(guess.file, {place.name: length, "density": density})
        yield guess._replace(file=with_units.file)


def guesses(columns: Columns) -> Iterator[Guess]:
    """Yield the other units, and then the other columns, in which the table may be meant."""
    yield from slips.other_units(columns, _USUAL_UNITS)
    yield from _other_columns(columns)


def needs(columns: Columns) -> str:
    """Return the sentences that say what a 1D Earth's table needs, or where this one is damaged."""
    try:
        columns.table.numbers(0)
    except InputError as damage:  # which may be why no layout and no guess fits
        return str(damage)
    return (
        "No reading of it gives the Earth's mass and moment of inertia. A 1D Earth needs "
        "density_g_cm3 from the centre to the surface, against outer_radius_km for uniform shells, "
        f"or radius_km or depth_km for nodes. {columns.how_to_declare}"
    )
