"""This module reads a 3D mantle from netCDF, as the Earth Model Collaboration (EMC) lays it out."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from solarnu.core.constants import EARTH_RADIUS_KM
from solarnu.core.errors import InputError
from solarnu.io.files import netcdf
from solarnu.io.tables import units
from solarnu.io.tables.hints import Guess, checked, in_units
from solarnu.io.tables.reading import Reading
from solarnu.io.tables.user_file import File, UserFile
from solarnu.physics.earth import prem
from solarnu.physics.earth.mantle import CORE_DEPTH_KM

AXES = ("depth", "latitude", "longitude")
#: Shear velocities in km/s are 1.3 times the density in g/cm³. Real mantles are within 0.05.
UNLIKE_PREM = 0.17
_NO_DENSITY = re.compile(r"(?i)veloc|speed|\bd?v[sp]|perturb|anomal")


def _on_sound_axes(file: UserFile, grid: xr.DataArray) -> xr.DataArray:
    for each in (*(grid[axis] for axis in AXES), grid):
        name = each.name
        is_numbers = each.size > 0 and each.dtype.kind in "fiu"
        if not is_numbers or (name in AXES and not np.isfinite(each).all()):
            raise InputError(
                f"{file.path} (earth.mantle): '{name}' must hold numbers, with none missing."
            )
    if len(np.unique(grid["latitude"])) < grid.sizes["latitude"]:
        raise InputError(f"{file.path} (earth.mantle): a latitude is listed twice. Remove one.")
    return grid.astype(float)


def _variable(file: UserFile) -> xr.DataArray:
    try:
        dataset = netcdf.load(file.path)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{file.path} (earth.mantle) is not a readable netCDF file: {error}"
        ) from None
    for name in ("rho", "density", "v"):
        if name in dataset and set(dataset[name].dims) == set(AXES) <= set(dataset.coords):
            return _on_sound_axes(file, dataset[name].transpose(*AXES))
    raise InputError(
        f"{file.path} (earth.mantle) needs a variable 'rho' on the coordinates {', '.join(AXES)}. "
        f"It has: {', '.join(map(str, dataset.variables))}."
    )


def _scale(file: UserFile, variable: xr.DataArray, name: str, wanted: str) -> float | None:
    """Return the factor to the wanted unit, or None if neither config nor file states a unit."""
    if not (unit := file.units.get(name) or str(variable.attrs.get("units", "")).strip()):
        return None
    if (scale := units.scale(unit, wanted)) is None:
        what = variable.attrs.get("long_name", "something else")
        raise InputError(
            f"{file.path} (earth.mantle): '{variable.name}' is in {unit}, so it is no {name} but "
            f"{what}. Give a model of the density, with its depths in km."
        )
    return scale


def _in_our_units(reading: Reading, written: xr.DataArray) -> xr.DataArray:
    """Return the density in g/cm³, against depth in km."""
    file, title = reading.file, str(written.attrs.get("long_name", ""))
    scale = _scale(file, written, "density", "g/cm3")
    if _NO_DENSITY.search(title) and "density" not in file.units:
        raise InputError(f"{file.path} (earth.mantle) holds {title}. Give a model of the density.")
    depth_km = written["depth"].values * (_scale(file, written["depth"], "depth", "km") or 1)
    grid = written * (scale or (1e-3 if np.nanmedian(written) > 100 else 1))
    if depth_km.max() > EARTH_RADIUS_KM or depth_km.min() >= CORE_DEPTH_KM or depth_km.max() < 10:
        raise reading.unclear(
            f"its depths run from {depth_km.min():g} to {depth_km.max():g} km, and the mantle's "
            f"down to {CORE_DEPTH_KM:g}"
        )
    radius_km = EARTH_RADIUS_KM - depth_km.clip(0, CORE_DEPTH_KM - 1)
    ratios = grid.mean(AXES[1:]).values / prem.density_g_cm3(radius_km)
    ratio = float(np.median(ratios))
    if scale is None and abs(ratio - 1) > UNLIKE_PREM:
        raise reading.error(
            f"'{written.name}' has no unit, and is {ratio:.2g} times PREM's density, so it holds "
            "no densities, and may be a velocity. If it is a density, state its unit in the file, "
            "or as earth.mantle.units.density"
        )
    if (np.abs(ratios - 1) > UNLIKE_PREM).mean() > 0.25:  # a level may lie just across a jump
        low, high = np.quantile(ratios, [0.1, 0.9])
        reading.misses.append(
            f"most of its layers have {low:.3g} to {high:.3g} times PREM's density"
        )
    return grid.assign_coords(depth=depth_km)


def _mantle(reading: Reading, written: xr.DataArray) -> xr.Dataset:
    grid = _in_our_units(reading, written)
    if grid["depth"][0] > grid["depth"][-1]:
        grid = grid[::-1]
    # An end level that is doubled has its outer side in the crust or the core.
    depth_km = grid["depth"].values
    grid = grid[int(depth_km[0] == depth_km[:2][-1]) : None]
    grid = grid[: -1 if depth_km[-1] == depth_km[-2:][0] else None]
    grid = grid.assign_coords(longitude=(grid["longitude"].astype(float) + 180) % 360 - 180)
    grid = grid.drop_duplicates("longitude").sortby(["latitude", "longitude"])
    depth_km, latitude, longitude = (grid[axis].values.astype(float) for axis in AXES)
    longitude = np.concatenate([longitude[-1:] - 360, longitude, longitude[:1] + 360])
    density = np.pad(grid.values, [(0, 0), (0, 0), (1, 1)], "wrap")
    if np.diff(longitude).max() > 30 or np.ptp(latitude) < 150:
        raise reading.unclear("it does not cover the globe")
    if np.abs(latitude).max() > 90.001:
        raise reading.unclear("it has latitudes outside −90° to 90°")
    if not np.isfinite(density).all():
        raise reading.unclear("it has missing values")
    if not 0.5 < density.min() <= density.max() < 15:
        raise reading.unclear(
            f"it has {density.min():.3g} to {density.max():.3g} g/cm³, "
            "and no densities of a mantle lie outside 0.5 to 15"
        )
    if len(depth_km) < 2 or np.diff(depth_km).min() < 0:
        raise reading.unclear("it needs two or more depths, in km and in order")
    reading.taken += [
        f"'{written.name}', {density.min():.4g} to {density.max():.4g} g/cm3",
        f"depth {depth_km[0]:g} to {depth_km[-1]:g} km",
    ]
    return xr.Dataset(
        {"density_g_cm3": (("level", "latitude_deg", "longitude_deg"), density)},
        {"depth_km": ("level", depth_km), "latitude_deg": latitude, "longitude_deg": longitude},
    )


def _guesses(reading: Reading) -> Iterator[Guess]:
    densities = [{"density": unit} for unit in ("kg/m3", "g/cm3")]
    depths = [{"depth": unit} for unit in ("m", "km")]
    both = [density | depth for density in densities for depth in depths]
    return (in_units(reading.file, each) for each in (*densities, *depths, *both))


def _needs(_reading: Reading) -> str:
    return "earth.mantle needs a global model of the density, against the depth below the surface."


def read_mantle(file: File) -> xr.Dataset:
    """Return the mantle's density against depth, latitude and longitude.

    Each axis rises, and the longitude is wrapped around. A depth that is listed twice is a jump.
    """
    declared = UserFile.of(file)
    for name in declared.units.keys() - {"density", "depth"}:
        raise InputError(f"earth.mantle.units: no variable is '{name}'. Choose density or depth.")
    written = _variable(declared)
    reading = Reading(declared, written.sizes["depth"])
    if declared.columns:
        reading.warnings.append("earth.mantle.columns has no effect, as netCDF has no columns")
    return checked(reading, partial(_mantle, written=written), _guesses, _needs)
