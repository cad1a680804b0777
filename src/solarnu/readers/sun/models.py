"""This module puts a solar model, built in or from a table, on a common grid of radii."""

import logging

import numpy as np
import pandas as pd
import xarray as xr

from solarnu.core.constants import Array
from solarnu.io.tables.user_file import File, UserFile
from solarnu.physics.sun import profiles
from solarnu.physics.sun.adiabatic import shells

RADIUS_RSUN = np.linspace(0, 1, 8193)
log = logging.getLogger(__name__)


def _profiles(source: str, table: File | None, structure: File | None) -> tuple[Array, ...]:
    """Return radii and the electron density there, then other radii and the production there."""
    if not table:
        electrons = profiles.electrons_mol_cm3(RADIUS_RSUN)
        return RADIUS_RSUN, electrons, RADIUS_RSUN, profiles.production(RADIUS_RSUN, source)
    from solarnu.readers.sun import model_table  # the built-in Sun does not wait for the readers

    made_at_rsun, electrons, made = model_table.read_solar_table(table, source)
    density = model_table.bs05_electrons(structure) if structure else (made_at_rsun, electrons)
    return *density, made_at_rsun, made


def _neutrons_per_electron(source: str, table: File | None, structure: File | None) -> Array:
    """Return n_n / n_e on the common grid. Past a table's last row it keeps that row's value."""
    if table:
        from solarnu.readers.sun.neutron_table import read_neutrons

        if given := read_neutrons(table, structure, source):
            return np.interp(RADIUS_RSUN, *given)
        log.warning(
            "%s gives no neutron density, so the built-in Sun's neutrons per electron stand in. "
            "A table of your own may have the column neutrons_mol_cm3 or hydrogen_fraction.",
            UserFile.of(table).path.name,
        )
    return profiles.neutrons_per_electron(profiles.hydrogen_fraction(RADIUS_RSUN))


def solar_model(
    source: str, table: File | None = None, structure: File | None = None, neutrons: bool = False
) -> xr.Dataset:
    """Return the Sun's densities and one source's production, on the common grid and in shells.

    The Sun is the built-in one, unless there is a `table`. BS05's `structure` has a finer density.
    Past the table's last row, the density falls in proportion to the built-in Sun's. Only new
    physics needs the `neutrons`.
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
    model = xr.Dataset(
        {
            "shell_per_km": ("shell", shell_per_km),
            "shell_share": ("shell", shell_share),
            "electrons_mol_cm3": ("radius_rsun", electrons),
            "production_per_rsun": ("radius_rsun", 4 * np.pi * RADIUS_RSUN**2 * per_volume),
            "production_per_rsun3": ("radius_rsun", per_volume),
        },
        {"radius_rsun": pd.Index(RADIUS_RSUN)},  # for a bare array, xarray would import CuPy
    )
    if neutrons:
        ratio = _neutrons_per_electron(source, table, structure)
        model["neutrons_mol_cm3"] = "radius_rsun", ratio * electrons
    return model
