"""A source's spectrum, from a table."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from solarnu.constants import Array
from solarnu.sun.shapes import builtin_shapes
from solarnu.sun.sources import SOURCES
from solarnu.tables import slips, units
from solarnu.tables.columns import Columns
from solarnu.tables.headings import Quantity
from solarnu.tables.hints import Guess, checked
from solarnu.tables.reading import span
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
#: The ±3σ shapes of ⁸B move its mean by 0.016.
_BAND_SLACK = 0.05
_PP_WIDTH = 8


class Marks(NamedTuple):
    """What tells one spectrum from another. All but a thousandth of it lies below the end."""

    mean_mev: float
    end_mev: float

    @classmethod
    def of(cls, energy_mev: Array, shape: Array) -> "Marks":
        fine_mev = np.linspace(energy_mev[0], energy_mev[-1], 20_001)
        fine_mev = np.union1d(fine_mev, energy_mev)
        weights = np.interp(fine_mev, energy_mev, shape) * np.gradient(fine_mev)
        end_mev = fine_mev[np.searchsorted(np.cumsum(weights), 0.999 * weights.sum())]
        return cls(np.average(fine_mev, weights=weights), end_mev)

    def is_like(self, other: "Marks", slack: "Marks") -> bool:
        """`slack` is relative."""
        return bool((np.abs(np.divide(self, other) - 1) < slack).all())


#: How far a spectrum may lie from its source's. Published ones are within 0.01.
_OWN_SLACK = Marks(0.1, 0.1)
#: Another source is known by its end, even in a rough sketch.
_OTHER_SLACK = Marks(0.25, 0.06)


@cache
def _marks_of(source: str) -> Marks:
    energy_mev = np.linspace(0, SOURCES[source].top_mev, 1001)
    return Marks.of(energy_mev, builtin_shapes(energy_mev, source)[0])


def _in_four_pairs(columns: Columns) -> tuple[Array, Array] | None:
    """Bahcall's pp table has four (energy, shape) pairs a line, running down the columns."""
    if columns.table.width != _PP_WIDTH or columns.file.columns:
        return None
    if len(numbers := list(columns.table.numeric_columns().values())) != _PP_WIDTH:
        return None
    energy_mev, shape = np.concatenate(numbers[0::2]), np.concatenate(numbers[1::2])
    if (np.diff(energy_mev) <= 0).any() or (shape < 0).any():
        return None
    columns.taken += [span("energy", 0, energy_mev, "MeV"), "in four pairs"]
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
    rows = columns.order(energy)
    if len(rows) < 2:
        raise columns.table.error(0, "one row is too few to interpolate. Give two or more")
    energy_mev, best, *rest = (columns.values(each) for each in (energy, shape, *spread))
    if len(rest) == 1:
        shift = rest[0] * (best / 100 if units.factors(spread[0].unit) == ("%",) else 1)
        rest = [(best + sigmas * shift).clip(min=0) for sigmas in (3, -3)]
    shapes = np.array([best, *(rest or [best, best])])
    columns.expect((shapes >= 0).all(axis=0) & (energy_mev >= 0), "a value is negative")
    return energy_mev[rows], shapes[:, rows]


def _hold_against_its_source(
    columns: Columns, source: str, energy_mev: Array, shapes: Array
) -> None:
    own, *band = (Marks.of(energy_mev, shape) for shape in shapes)
    top_mev, weighted = SOURCES[source].top_mev, shapes * np.gradient(energy_mev)
    last_mev = energy_mev[min(np.flatnonzero(shapes[0])[-1] + 1, len(energy_mev) - 1)]
    problem = (
        f"it ends at {last_mev:g} MeV, with a mean of {own.mean_mev:.3g}, and {source} ends at "
        f"{top_mev:g} MeV, with a mean of {_marks_of(source).mean_mev:.3g}"
    )
    spills = weighted[:, energy_mev > top_mev].sum(axis=1) >= _SPILL * weighted.sum(axis=1)
    if spills.any() or not own.is_like(_marks_of(source), _OWN_SLACK):
        continua = [name for name, each in SOURCES.items() if not each.lines]
        alike = [name for name in continua if own.is_like(_marks_of(name), _OTHER_SLACK)]
        if alike and source not in alike:
            raise columns.unclear(f"{problem}. It seems to be the spectrum of {' or '.join(alike)}")
        if spills.any() or last_mev < _SHORTEST * top_mev:
            raise columns.unclear(problem)
        columns.misses.append(problem)
    if any(abs(each.mean_mev / own.mean_mev - 1) > _BAND_SLACK for each in band):
        columns.warnings.append(
            f"its ±3σ shapes have means of {band[0].mean_mev:.3g} and {band[1].mean_mev:.3g} MeV, "
            f"and the best one of {own.mean_mev:.3g}. Are the last columns its error?"
        )


def _spectrum(columns: Columns, source: str) -> tuple[Array, Array]:
    energy_mev, shapes = _in_four_pairs(columns) or _shapes(columns)
    if not shapes.any(axis=1).all():
        raise columns.error("the spectrum is zero throughout")
    _hold_against_its_source(columns, source, energy_mev, shapes)
    return energy_mev, shapes


def _guesses(columns: Columns) -> Iterator[Guess]:
    yield from slips.other_units(columns, {"energy": ["keV", "GeV", "eV", "MeV"]})
    yield from slips.other_columns(columns, ENERGY, SHAPE)


def _needs(columns: Columns, source: str) -> str:
    return (
        f"{columns.file.key} needs the neutrinos of {source}: their energy in MeV, and the shape. "
        f"{columns.how_to_declare}"
    )


def read_spectrum(file: File, source: str) -> tuple[Array, Array]:
    """(energy in MeV, shapes): the best shape, then the +3σ and −3σ ones, not normalised.

    The columns are the energy, the shape, and then nothing, a signed 1σ shift, or both 3σ shapes.
    """
    columns = Columns.of(file, (ENERGY, SHAPE, ERROR, UP, DOWN))
    read = partial(_spectrum, source=source)
    return checked(columns, read, _guesses, partial(_needs, source=source))
