"""A solar model on a common grid: the electron density, and one source's production."""

import numpy as np
import pandas as pd
import xarray as xr

from solarnu.sun import profiles
from solarnu.sun.adiabatic import shells
from solarnu.sun.model_table import Profiles, bs05_electrons, read_solar_table
from solarnu.tables.user_file import File

RADIUS_RSUN = np.linspace(0, 1, 8193)


def _profiles(source: str, table: File | None) -> Profiles:
    if table:
        return read_solar_table(table, source)
    electrons = profiles.electrons_mol_cm3(RADIUS_RSUN)
    return Profiles(RADIUS_RSUN, electrons, profiles.production(RADIUS_RSUN, source))


def solar_model(
    source: str, table: File | None = None, structure: File | None = None
) -> xr.Dataset:
    """The built-in Sun, unless there is a table. BS05's `structure` has a finer density.

    Past the table's last row, the density falls in proportion to the built-in Sun's.
    """
    made_at_rsun, electrons, made = _profiles(source, table)
    radius_rsun, electrons = bs05_electrons(structure) if structure else (made_at_rsun, electrons)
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
