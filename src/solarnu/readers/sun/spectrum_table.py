"""This module reads a source's neutrino spectrum from a table, and checks its mean and end."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.io.tables import slips, units
from solarnu.io.tables.columns import Columns
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.hints import Guess, checked
from solarnu.io.tables.reading import span
from solarnu.io.tables.user_file import File
from solarnu.physics.sun.shapes import builtin_shapes
from solarnu.physics.sun.sources import SOURCES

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


class MeanAndEnd(NamedTuple):
    """The mean and the end tell one spectrum from another. 99.9 % of it lies below the end."""

    mean_mev: float
    end_mev: float

    @classmethod
    def of(cls, energy_mev: Array, shape: Array) -> "MeanAndEnd":
        """Return the mean and the end of a spectrum that is linear between these points."""
        fine_mev = np.linspace(energy_mev[0], energy_mev[-1], 20_001)
        fine_mev = np.union1d(fine_mev, energy_mev)
        weights = np.interp(fine_mev, energy_mev, shape) * np.gradient(fine_mev)
        end_mev = fine_mev[np.searchsorted(np.cumsum(weights), 0.999 * weights.sum())]
        return cls(np.average(fine_mev, weights=weights), end_mev)

    def is_like(self, other: "MeanAndEnd", slack: "MeanAndEnd") -> bool:
        """Return whether both numbers agree with the other's, to within the relative `slack`."""
        return bool((np.abs(np.divide(self, other) - 1) < slack).all())


#: How far a spectrum may lie from its source's. Published ones are within 0.01.
_OWN_SLACK = MeanAndEnd(0.1, 0.1)
#: A table of more rows than a sketch has can do better.
_FINE_SLACK, _COARSE_ROWS = MeanAndEnd(0.025, 0.025), 20
#: Another source is known by its end, even in a rough sketch.
_OTHER_SLACK = MeanAndEnd(0.25, 0.06)


@cache
def _usual_mean_and_end(source: str) -> MeanAndEnd:
    energy_mev = np.linspace(0, SOURCES[source].top_mev, 1001)
    return MeanAndEnd.of(energy_mev, builtin_shapes(energy_mev, source)[0])


def _in_four_pairs(columns: Columns) -> tuple[Array, Array] | None:
    """Return the spectrum if the table is like Bahcall's of pp, and otherwise None.

    That table has four (energy, shape) pairs a line, running down the columns.
    """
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
    rows = columns.order_to_interpolate(energy)
    energy_mev, best, *rest = (columns.values(each) for each in (energy, shape, *spread))
    if len(rest) == 1:
        shift = rest[0] * (best / 100 if units.factors(spread[0].unit) == ("%",) else 1)
        rest = [(best + sigmas * shift).clip(min=0) for sigmas in (3, -3)]
    shapes = np.array([best, *(rest or [best, best])])
    columns.expect((shapes >= 0).all(axis=0) & (energy_mev >= 0), "a value is negative")
    return energy_mev[rows], shapes[:, rows]


def _spills(source: str, energy_mev: Array, shape: Array) -> bool:
    weighted = shape * np.gradient(energy_mev)
    return weighted[energy_mev > SOURCES[source].top_mev].sum() >= _SPILL * weighted.sum()


def _check_against_its_source(
    columns: Columns, source: str, energy_mev: Array, shape: Array
) -> None:
    own, usual, top_mev = (
        MeanAndEnd.of(energy_mev, shape),
        _usual_mean_and_end(source),
        SOURCES[source].top_mev,
    )
    filled = np.flatnonzero(shape)
    first_mev = energy_mev[max(filled[0] - 1, 0)]
    last_mev = energy_mev[min(filled[-1] + 1, len(energy_mev) - 1)]
    problem = (
        f"it starts at {first_mev:g} and ends at {last_mev:g} MeV, with a mean of "
        f"{own.mean_mev:.3g}, and {source} ends at {top_mev:g} MeV, with a mean of "
        f"{usual.mean_mev:.3g}"
    )
    spills = _spills(source, energy_mev, shape)
    if not spills and own.is_like(usual, _OWN_SLACK):
        if len(energy_mev) > _COARSE_ROWS and not own.is_like(usual, _FINE_SLACK):
            columns.warnings.append(f"{problem}. Is it cut off, or shifted? It gets the whole flux")
        return
    continua = [name for name, each in SOURCES.items() if not each.lines]
    alike = [name for name in continua if own.is_like(_usual_mean_and_end(name), _OTHER_SLACK)]
    if alike and source not in alike:
        raise columns.unclear(f"{problem}. It seems to be the spectrum of {' or '.join(alike)}")
    if spills or last_mev < _SHORTEST * top_mev:
        raise columns.unclear(problem)
    columns.misses.append(problem)


def _check_band(columns: Columns, source: str, energy_mev: Array, shapes: Array) -> None:
    rule = "An error is a 1σ shift in the shape's own unit, unless headed with %"
    if not shapes.any(axis=1).all():
        raise columns.error(f"one of its ±3σ shapes is zero throughout. {rule}")
    best_mev, up_mev, down_mev = (MeanAndEnd.of(energy_mev, shape).mean_mev for shape in shapes)
    problem = (
        f"its ±3σ shapes have means of {up_mev:.3g} and {down_mev:.3g} MeV, and the best one of "
        f"{best_mev:.3g}. {rule}"
    )
    if any(_spills(source, energy_mev, shape) for shape in shapes[1:]):
        raise columns.error(f"{problem}. These reach past the end of {source}")
    if max(abs(up_mev - best_mev), abs(down_mev - best_mev)) > _BAND_SLACK * best_mev:
        columns.warnings.append(problem)


def _spectrum(columns: Columns, source: str) -> tuple[Array, Array]:
    energy_mev, shapes = _in_four_pairs(columns) or _shapes(columns)
    if not shapes[0].any():
        raise columns.error("the spectrum is zero throughout")
    _check_against_its_source(columns, source, energy_mev, shapes[0])
    _check_band(columns, source, energy_mev, shapes)
    return energy_mev, shapes


def _guesses(columns: Columns) -> Iterator[Guess]:
    yield from slips.other_units(columns, {"energy": slips.ENERGY_UNITS})
    yield from slips.other_columns(columns, ENERGY, SHAPE)


def _needs(columns: Columns, source: str) -> str:
    return (
        f"{columns.file.key} needs the neutrinos of {source}: their energy in MeV, and the shape. "
        f"{columns.how_to_declare}"
    )


def read_spectrum(file: File, source: str) -> tuple[Array, Array]:
    """Return the energies in MeV, and the best, +3σ and −3σ shapes at them, not normalised.

    The columns are the energy, the shape, and then nothing, a signed 1σ shift, or both 3σ shapes.
    """
    columns = Columns.of(file, (ENERGY, SHAPE, ERROR, UP, DOWN))
    read = partial(_spectrum, source=source)
    return checked(columns, read, _guesses, partial(_needs, source=source))
