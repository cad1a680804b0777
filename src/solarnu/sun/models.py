"""A solar model on a common grid: the electron density, and one source's production."""

from pathlib import Path

import numpy as np
import xarray as xr

from solarnu.constants import Array
from solarnu.files.table import read_table
from solarnu.sun import profiles
from solarnu.sun.sources import SOURCES
from solarnu.sun.tables import read_solar_table

RADIUS_RSUN = np.linspace(0, 1, 8193)
_BS05_ORDER = ("pp", "8B", "13N", "15O", "17F", "7Be", "pep", "hep")

Curve = tuple[Array, Array]  # radius in R☉, and a quantity there


def bs05_electrons(structure: Path) -> Curve:
    table = read_table(structure, width=12)
    return table.numbers(1), table.numbers(3) * (1 + table.numbers(6)) / 2


def bs05_production(file: Path, source: str) -> Curve:
    """The table gives the fraction made in each zone, and its zones differ in width."""
    table = read_table(file, width=13)
    radius_rsun = table.numbers(0)
    return radius_rsun, table.numbers(5 + _BS05_ORDER.index(source)) / np.gradient(radius_rsun)


def _barcelona(file: Path, source: str, width: int, log_ne: int, pp: int) -> tuple[Curve, Curve]:
    """B16 and B23 tabulate production per unit radius. B23's is slightly negative in places."""
    table = read_table(file, width=width)
    radius_rsun, production = table.numbers(0), table.numbers(pp + list(SOURCES).index(source))
    return (radius_rsun, 10 ** table.numbers(log_ne)), (radius_rsun, production.clip(min=0))


def _curves(source: str, layout: str, files: dict[str, Path]) -> tuple[Curve, Curve]:
    match layout:
        case "builtin":
            electrons = profiles.electrons_mol_cm3(RADIUS_RSUN)
            return (RADIUS_RSUN, electrons), (RADIUS_RSUN, profiles.production(RADIUS_RSUN, source))
        case "bs05":
            return bs05_electrons(files["structure"]), bs05_production(files["table"], source)
        case "b16":
            return _barcelona(files["table"], source, width=12, log_ne=2, pp=4)
        case "b23":
            return _barcelona(files["table"], source, width=47, log_ne=17, pp=9)
    radius_rsun, electrons, production = read_solar_table(files["table"], source)
    return (radius_rsun, electrons), (radius_rsun, production)


def solar_model(source: str, layout: str, **files: Path) -> xr.Dataset:
    """Past the table's last row, the density falls in proportion to the built-in Sun's."""
    (radius_rsun, electrons), (made_at_rsun, made) = _curves(source, layout, files)
    electrons = np.exp(np.interp(RADIUS_RSUN, radius_rsun, np.log(electrons)))
    outer = radius_rsun[-1] < RADIUS_RSUN
    electrons[outer] *= profiles.electrons_mol_cm3(RADIUS_RSUN[outer])
    electrons[outer] /= profiles.electrons_mol_cm3(radius_rsun[-1:])
    # What is smooth at the centre is the production per volume.
    off_centre = made_at_rsun > 0
    per_volume = made[off_centre] / made_at_rsun[off_centre] ** 2
    per_volume = np.interp(RADIUS_RSUN, made_at_rsun[off_centre], per_volume, right=0)
    per_volume /= np.trapezoid(4 * np.pi * RADIUS_RSUN**2 * per_volume, RADIUS_RSUN)
    return xr.Dataset(
        {
            "electrons_mol_cm3": ("radius_rsun", electrons),
            "production_per_rsun": ("radius_rsun", 4 * np.pi * RADIUS_RSUN**2 * per_volume),
            "production_per_rsun3": ("radius_rsun", per_volume),
        },
        {"radius_rsun": RADIUS_RSUN},
    )
