"""A solar model on a common grid: the electron density, and one source's production."""

import numpy as np
import pandas as pd
import xarray as xr

from solarnu.constants import Array
from solarnu.sun import profiles
from solarnu.sun.adiabatic import shells
from solarnu.tables.user_file import File

RADIUS_RSUN = np.linspace(0, 1, 8193)


def _profiles(source: str, table: File | None, structure: File | None) -> tuple[Array, ...]:
    """(radii, the electron density at them, other radii, the production at those)."""
    if not table:
        electrons = profiles.electrons_mol_cm3(RADIUS_RSUN)
        return RADIUS_RSUN, electrons, RADIUS_RSUN, profiles.production(RADIUS_RSUN, source)
    from solarnu.sun import model_table  # the built-in Sun does not wait for the readers

    made_at_rsun, electrons, made = model_table.read_solar_table(table, source)
    density = model_table.bs05_electrons(structure) if structure else (made_at_rsun, electrons)
    return *density, made_at_rsun, made


def solar_model(
    source: str, table: File | None = None, structure: File | None = None
) -> xr.Dataset:
    """The built-in Sun, unless there is a table. BS05's `structure` has a finer density.

    Past the table's last row, the density falls in proportion to the built-in Sun's.
    """
    radius_rsun, electrons, made_at_rsun, made = _profiles(source, table, structure)
    electrons = np.exp(np.interp(RADIUS_RSUN, radius_rsun, np.log(electrons)))
    outer = radius_rsun[-1] < RADIUS_RSUN
    electrons[outer] *= profiles.electrons_mol_cm3(RADIUS_RSUN[outer])
    electrons[outer] /= profiles.electrons_mol_cm3(radius_rsun[-1:])
    # What is smooth at the centre is the production per volume.
    off_centre = made_at_rsun > 0
    per_volume = made[off_centre] / made_at_rsun[off_centre] ** 2
    per_volume = np.interp(RADIUS_RSUN, made_at_rsun[off_centre], per_volume, right=0)
    per_volume /= np.trapezoid(4 * np.pi * RADIUS_RSUN**2 * per_volume, RADIUS_RSUN)
    shell_per_km, shell_share = shells(electrons, RADIUS_RSUN**2 * per_volume)
    return xr.Dataset(
        {
            "shell_per_km": ("shell", shell_per_km),
            "shell_share": ("shell", shell_share),
            "electrons_mol_cm3": ("radius_rsun", electrons),
            "production_per_rsun": ("radius_rsun", 4 * np.pi * RADIUS_RSUN**2 * per_volume),
            "production_per_rsun3": ("radius_rsun", per_volume),
        },
        {"radius_rsun": pd.Index(RADIUS_RSUN)},  # for a bare array, xarray would import CuPy
    )
