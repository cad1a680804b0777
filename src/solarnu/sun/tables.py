"""Tables of a quantity against energy or radius, as users give them."""

from pathlib import Path

import numpy as np

from solarnu.constants import Array
from solarnu.errors import InputError
from solarnu.files.table import read_table
from solarnu.sun.sources import SOURCES

_ENERGY = ("energy_mev", "energy", "e_mev", "kinetic_energy_mev", "t_mev")
_VARIANTS = ("plus_3sigma", "minus_3sigma")
_RADIUS = ("radius_rsun", "radius", "r_rsun")
_ELECTRONS = ("electrons_mol_cm3", "electron_density_mol_cm3")
#: The share of a spectrum that may lie past its source's energy grid.
_SPILL = 1e-3


def read_efficiency(path: Path) -> tuple[Array, Array]:
    """(observed kinetic energy in MeV, efficiency)."""
    table = read_table(path, (*_ENERGY, "efficiency"))
    if not table.header and table.width != 2:
        raise InputError(f"{path} needs two columns, headed 'energy_mev' and 'efficiency'.")
    energy_mev, rows = table.axis(table.column(*_ENERGY, position=0))
    efficiency = table.numbers(table.column("efficiency", position=1))
    table.require(
        (efficiency >= 0) & (efficiency <= 1), "give the efficiency from 0 to 1, not in %"
    )
    table.require((np.abs(energy_mev) <= 100)[rows], "give the energy in MeV, not in keV")
    return energy_mev, efficiency[rows]


def _read_pp_table(path: Path) -> tuple[Array, Array]:
    """Bahcall's pp table has four (energy, shape) pairs a line, running down the columns."""
    table = read_table(path, width=8)
    energy_mev, shape = (np.concatenate([table.numbers(c) for c in range(i, 8, 2)]) for i in (0, 1))
    return energy_mev, np.tile(shape, (3, 1))


def read_spectrum(path: Path, source: str) -> tuple[Array, Array]:
    """(energy in MeV, shapes): the best shape, then the +3σ and −3σ ones, not normalised.

    The columns are the energy, the shape, and then nothing, a signed 1σ shift, or both 3σ shapes.
    """
    if path.name == "ppenergytab":
        return _read_pp_table(path)
    table = read_table(path, (*_ENERGY, "shape"))
    first = table.column(*_ENERGY, position=0)
    others = [column for column in range(table.width) if column != first]
    if table.header and table.width > 2:
        table.refuse_misspelt(*_ENERGY, "shape", "error", *_VARIANTS)
        extra = [name for name in ("error", *_VARIANTS) if table.find(name) is not None]
        extra = list(_VARIANTS) if set(extra) - {"error"} else extra
        others = [table.column(name) for name in ("shape", *extra)]
    if not 1 <= len(others) <= 3:
        raise InputError(f"{path} has {table.width} columns, and a spectrum has two to four.")
    energy_mev, rows = table.axis(first)
    columns = np.array([table.numbers(column) for column in others])
    unsigned = columns[:1] if len(others) == 2 else columns
    table.require((unsigned >= 0).all(axis=0) & (energy_mev >= 0)[rows], "a value is negative")
    best, *rest = columns[:, rows]
    if len(rest) == 1:
        rest = [(best + sigmas * rest[0]).clip(min=0) for sigmas in (3, -3)]
    shapes, top_mev = np.array([best, *(rest or [best, best])]), SOURCES[source].top_mev
    weighted = shapes * np.gradient(energy_mev)
    if not (weighted[:, energy_mev > top_mev].sum(axis=1) < _SPILL * weighted.sum(axis=1)).all():
        raise InputError(
            f"{path} is empty, or reaches past the {top_mev} MeV at which {source} ends. "
            "Give the energy in MeV, in the first column."
        )
    return energy_mev, shapes


def read_solar_table(path: Path, source: str) -> tuple[Array, Array, Array]:
    """(radius in R☉, electrons in mol/cm³, the source's production per unit radius)."""
    table = read_table(path, _RADIUS + _ELECTRONS)
    radius_rsun, rows = table.axis(table.column(*_RADIUS))
    electrons, production = (table.numbers(table.column(*n)) for n in (_ELECTRONS, [source]))
    inside = (radius_rsun >= 0) & (radius_rsun <= 1.001)
    table.require(inside[rows], "give the radius in solar radii, from 0 to 1")
    plausible = (electrons > 0) & (electrons < 200)
    table.require(plausible, "give the electron density in mol/cm³, above 0 and below 200")
    table.require(production >= 0, f"the production of {source} cannot be negative")
    if not production.any():
        raise InputError(f"{path}: the column '{source}' is all zero. Fill it, or drop the source.")
    return radius_rsun, electrons[rows], production[rows]
