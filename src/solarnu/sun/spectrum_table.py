"""A source's spectrum, from a table."""

import numpy as np

from solarnu.constants import Array
from solarnu.sun.sources import SOURCES
from solarnu.tables import units
from solarnu.tables.columns import Columns, note_table, span
from solarnu.tables.headings import Quantity
from solarnu.tables.table import Table
from solarnu.tables.user_file import File

ENERGY = Quantity(
    "energy",
    "energy_mev",
    r"energ\w*?|e|e_?nu|eν|q|t",
    "MeV",
    "nu ν neutrino energy",
    "recoil visible vis electron positron reco dn df dphi per",
)
SHAPE = Quantity(
    "shape",
    "shape",
    "shape|spectrum|spec|flux|d[^_]*_de[^_]*|pdf|prob|probability|intensity|weight|lambda|f|p|n",
    unlike="plus minus",
)
ERROR = Quantity("error", "error", "error|err|sigma|unc|uncertainty", unlike="plus minus")
UP, DOWN = (
    Quantity(f"{s}_3sigma", f"{s}_3sigma", f"{s}_3_?(?:sigma|σ)") for s in ("plus", "minus")
)
#: The share of a spectrum that may lie past its source's energy grid.
_SPILL = 1e-3
#: A spectrum that ends below this share of its source's end point is in a larger unit.
_SHORTEST = 0.05
_PP_WIDTH = 8


def _pp_layout(table: Table) -> tuple[Array, Array]:
    """Bahcall's pp table has four (energy, shape) pairs a line, running down the columns."""
    energy_mev, shape = (
        np.concatenate([table.numbers(c) for c in range(i, _PP_WIDTH, 2)]) for i in (0, 1)
    )
    note_table(table.path, len(table.rows), [span("energy", 0, energy_mev, "MeV"), "in four pairs"])
    return energy_mev, np.tile(shape, (3, 1))


def _uncertainty_of(columns: Columns) -> tuple[Quantity, ...]:
    if columns.find(UP) or columns.find(DOWN):
        return UP, DOWN
    if columns.find(ERROR):
        return (ERROR,)
    if columns.find(SHAPE):
        columns.refuse_misspelt(ERROR, UP, DOWN)
        return ()
    return {3: (ERROR,), 4: (UP, DOWN)}.get(columns.table.width, ())


def _shapes(columns: Columns) -> tuple[Array, Array]:
    energy, shape, *spread = columns.require(ENERGY, SHAPE, *_uncertainty_of(columns))
    rows = columns.table.order(energy.at)
    if len(rows) < 2:
        raise columns.table.error(0, "one row is too few to interpolate. Give two or more")
    energy_mev, best, *rest = (columns.values(each) for each in (energy, shape, *spread))
    if len(rest) == 1:
        shift = rest[0] * (best / 100 if units.factors(spread[0].unit) == ("%",) else 1)
        rest = [(best + sigmas * shift).clip(min=0) for sigmas in (3, -3)]
    shapes = np.array([best, *(rest or [best, best])])
    columns.table.require((shapes >= 0).all(axis=0) & (energy_mev >= 0), "a value is negative")
    columns.done()
    return energy_mev[rows], shapes[:, rows]


def read_spectrum(file: File, source: str) -> tuple[Array, Array]:
    """(energy in MeV, shapes): the best shape, then the +3σ and −3σ ones, not normalised.

    The columns are the energy, the shape, and then nothing, a signed 1σ shift, or both 3σ shapes.
    """
    columns = Columns(file, (ENERGY, SHAPE, ERROR, UP, DOWN))
    is_pp = columns.table.width == _PP_WIDTH and source == "pp" and not columns.file.columns
    energy_mev, shapes = _pp_layout(columns.table) if is_pp else _shapes(columns)
    top_mev, weighted = SOURCES[source].top_mev, shapes * np.gradient(energy_mev)
    if not weighted.sum(axis=1).all():
        raise columns.error("the spectrum is zero throughout")
    ends = f"and {source} ends at {top_mev} MeV. Give the energy in MeV, for that source"
    end_mev = energy_mev[min(np.flatnonzero(shapes[0])[-1] + 1, len(energy_mev) - 1)]
    if (weighted[:, energy_mev > top_mev].sum(axis=1) >= _SPILL * weighted.sum(axis=1)).any():
        raise columns.error(
            f"it reaches {end_mev:g} MeV, {ends}. {columns.fix_unit(ENERGY, 'keV')}"
        )
    if end_mev < _SHORTEST * top_mev:
        raise columns.error(
            f"it ends at {end_mev:g} MeV, {ends}. {columns.fix_unit(ENERGY, 'GeV')}"
        )
    return energy_mev, shapes
