"""This module reads a user's 1D Earth: uniform shells, or nodes with straight lines between."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from solarnu.core.constants import EARTH_RADIUS_KM, Array
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.hints import checked
from solarnu.io.tables.user_file import File, UserFile
from solarnu.physics.earth.matter import CORE, CRUST, MANTLE
from solarnu.physics.earth.prem import CORE_RADIUS_KM, MOHO_RADIUS_KM
from solarnu.readers.earth import bulk, layouts, radial_columns
from solarnu.readers.earth.radial_columns import DEPTH, OUTER_RADIUS, QUANTITIES, USUAL_FRACTIONS

MOST_ROWS = 10_000
DENSEST_G_CM3 = 25
_AIR_G_CM3 = 0.01
#: A table's surface is moved to ours from this far, which covers the poles and the equator.
_SURFACE_SLACK_KM = 25
#: A jump this near PREM's core is taken as the table's own.
_CORE_SLACK_KM = 100


def _radii_km(columns: Columns, place: Column) -> Array:
    """Return each row's radius. With no unit, values up to 1 are fractions of the Earth's."""
    is_fraction = place.unit in ("r", "fraction") or (
        not place.unit and abs(columns.table.numbers(place.at).max() - 1) < 0.01
    )
    values_km = columns.values(place._replace(unit="rearth") if is_fraction else place)
    is_inside = (values_km < 2 * EARTH_RADIUS_KM) & (values_km >= -_SURFACE_SLACK_KM)
    columns.expect(is_inside, f"that {place.quantity.name} is not inside the Earth")
    return EARTH_RADIUS_KM - values_km if place.quantity is DEPTH else values_km


def _from_centre_out(columns: Columns) -> tuple[bool, Array, Array]:
    """Return whether the rows are shells, their radii, and their (density, electron fraction)."""
    place, density, fraction = radial_columns.find_columns(columns)
    are_shells = place.quantity is OUTER_RADIUS
    rows = columns.order(place, repeats=not are_shells)
    if place.quantity is DEPTH:
        rows = rows[::-1]
    radius_km, density_g_cm3 = _radii_km(columns, place), columns.values(density)
    columns.expect(
        (density_g_cm3 >= 0) & (density_g_cm3 <= DENSEST_G_CM3),
        f"a density lies between 0 and {DENSEST_G_CM3} g/cm³",
    )
    ye = columns.values(fraction) if fraction else np.full(len(rows), np.nan)
    columns.table.require(~((ye < 0.1) | (ye > 1)), "an electron fraction lies between 0.1 and 1")
    if (ye < USUAL_FRACTIONS[0]).any() or (ye > USUAL_FRACTIONS[1]).any():
        columns.warnings.append(
            f"its electron fraction runs from {ye.min():.3g} to {ye.max():.3g}, "
            "where iron has 0.466 and water 0.555"
        )
    in_air = (radius_km > EARTH_RADIUS_KM) & (density_g_cm3 < _AIR_G_CM3)
    rows = rows[~in_air[rows]]
    return are_shells, radius_km[rows], np.column_stack([density_g_cm3, ye])[rows]


def _up_to_the_surface(columns: Columns, radius_km: Array) -> Array:
    top_km = radius_km.max(initial=0)
    if abs(top_km - EARTH_RADIUS_KM) > _SURFACE_SLACK_KM:
        raise columns.unclear(
            f"it ends at a radius of {top_km:g} km, and must reach the surface at "
            f"{EARTH_RADIUS_KM:g}"
        )
    if abs(top_km - EARTH_RADIUS_KM) < 1e-6:
        return radius_km.clip(max=EARTH_RADIUS_KM)
    columns.warnings.append(
        f"it ends at {top_km:g} km, and was scaled to a radius of {EARTH_RADIUS_KM:g} km"
    )
    return radius_km * (EARTH_RADIUS_KM / top_km)


def _core_radius_km(radius_km: Array, density_g_cm3: Array) -> float:
    """Return the radius of the density's jump at the core, where a radius repeats, or PREM's."""
    near = (np.diff(radius_km) == 0) & (np.abs(radius_km[1:] - CORE_RADIUS_KM) < _CORE_SLACK_KM)
    drop = -np.diff(density_g_cm3) * near
    return float(radius_km[drop.argmax()]) if drop.max() > 1 else CORE_RADIUS_KM


def _weigh(columns: Columns, radius_km: Array, density_g_cm3: Array) -> None:
    mass_kg, inertia_factor = bulk.mass_and_inertia(radius_km, density_g_cm3)
    columns.misses += bulk.unlike_the_earth(mass_kg, inertia_factor)
    # No hint fits a toy Earth, and yet a mass that is a thousand times too small is no toy's.
    density = columns.found["density"]
    is_slip = any(0.5 < thousands * mass_kg / bulk.MASS_KG < 2 for thousands in (1e3, 1e6))
    if is_slip and columns.scale(density) < 1:
        raise columns.unclear(f"{columns.misses[0]}, so its densities cannot be in {density.unit}")


def _shells(columns: Columns) -> xr.Dataset:
    are_shells, radius_km, values = _from_centre_out(columns)
    radius_km = _up_to_the_surface(columns, radius_km)
    if are_shells:
        radius_km, values = np.append(0, radius_km.repeat(2)[:-1]), values.repeat(2, axis=0)
    elif radius_km[0] > _SURFACE_SLACK_KM:
        raise columns.unclear(
            f"its nodes start at a radius of {radius_km[0]:g} km, and not at the centre"
        )
    radius_km[[0, -1]] = 0, EARTH_RADIUS_KM
    core_km = _core_radius_km(radius_km, values[:, 0])
    edges_km = np.union1d(radius_km, [core_km, MOHO_RADIUS_KM])
    sides_km = np.column_stack([edges_km[:-1], edges_km[1:]])
    below = np.searchsorted(radius_km, sides_km.mean(axis=1)) - 1
    along = (sides_km - radius_km[below, None]) / np.diff(radius_km)[below, None]
    at_sides = values[below, None] + along[..., None] * np.diff(values, axis=0)[below, None]
    _weigh(columns, sides_km, at_sides[..., 0])
    dims, tops_km = ("shell", "side"), edges_km[1:]
    region = np.select([tops_km <= core_km, tops_km <= MOHO_RADIUS_KM], [CORE, MANTLE], CRUST)
    return xr.Dataset(
        {
            "radius_km": (dims, sides_km),
            "density_g_cm3": (dims, at_sides[..., 0]),
            "electron_fraction": (dims, at_sides[..., 1]),
            "region": ("shell", region),
        }
    )


def read_radial_model(file: File) -> xr.Dataset:
    """Return a 1D Earth as shells, in each of which density and electron fraction are linear.

    Each shell lies wholly in the core, the mantle or the crust.
    """
    asides = partial(layouts.asides, UserFile.of(file).path)
    columns = Columns.of(file, QUANTITIES, most_rows=MOST_ROWS, asides=asides)
    if not columns.file.columns and (layout := layouts.layout_of(columns.table)):
        name, header = layout
        headed = replace(columns.table, header=list(header[: columns.table.width]))
        columns = Columns(file, QUANTITIES, headed)
        columns.taken.append(f"{name} layout")
    return checked(columns, _shells, radial_columns.guesses, radial_columns.needs)
