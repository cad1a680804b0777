"""A detector's efficiency against observed energy, from a table."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from solarnu.constants import Array
from solarnu.tables import slips
from solarnu.tables.columns import Columns
from solarnu.tables.headings import Quantity
from solarnu.tables.hints import Guess, checked
from solarnu.tables.user_file import File

ENERGY = Quantity(
    "energy",
    "energy_mev",
    r"energ\w*?|e|t|e?(?:rec|reco|vis|kin|obs)|er|ee|te|ke|recoil",
    "MeV",
    "r e er ee k kin kinetic vis visible rec reco obs observed recoil electron energy",
    "nu ν neutrino total tot nuclear nr",
)
EFFICIENCY = Quantity(
    "efficiency",
    "efficiency",
    r"effi[cz][^_]*nc[yi][^_]*|effizienz|efficacité|effi?c?|acceptance|acc|eps|epsilon|ε",
    "",
    "total tot det detection er",
)
#: Twice the energy of any solar neutrino.
BEYOND_THE_SUN_MEV = 40
#: An efficiency that never reaches this was likely divided by 100 twice.
LOWEST_PEAK = 0.011
#: The share of a source's events that may lie past an end at which the efficiency still changes.
UNCOVERED_SHARE = 0.1


class Events(NamedTuple):
    """Of one source's events in a detector's window, the share below each recoil energy."""

    recoil_mev: Array
    share_below: Array

    def share_between(self, low_mev: float, high_mev: float) -> float:
        below_low, below_high = np.interp([low_mev, high_mev], *self)
        return float(below_high - below_low)


def _misses(
    energy_mev: Array, efficiency: Array, has_unit: bool, events: Mapping[str, Events]
) -> Iterator[str]:
    """What a wrong unit does to a table."""
    if efficiency.max() < LOWEST_PEAK:
        yield f"its efficiency is never above {100 * efficiency.max():.2g} %"
    if np.ptp(efficiency) == 0:
        return
    first_mev, last_mev = energy_mev[[0, -1]]
    subject = "it" if has_unit else "it names no unit, and"
    runs = f"{subject} runs from {first_mev:g} to {last_mev:g} MeV"
    if events:
        low_mev = min(each.recoil_mev[0] for each in events.values())
        high_mev = max(each.recoil_mev[-1] for each in events.values())
        window = f"the detector's events lie between {low_mev:.3g} and {high_mev:.3g} MeV"
        onset_mev = np.interp(efficiency.max() / 2, np.maximum.accumulate(efficiency), energy_mev)
        if last_mev <= low_mev or first_mev >= high_mev:
            yield f"{runs}, while {window}"
        elif efficiency[0] < efficiency.max() / 2 and onset_mev > high_mev:
            yield f"{runs}, and reaches half its height at {onset_mev:.3g} MeV, while {window}"
    last_change_mev = energy_mev[1:][np.diff(efficiency) != 0][-1]
    if not has_unit and last_change_mev > BEYOND_THE_SUN_MEV:
        yield f"{runs}, far beyond any solar neutrino"


def _uncovered(energy_mev: Array, efficiency: Array, events: Mapping[str, Events]) -> Iterator[str]:
    """A table that ends at zero or on a plateau says what lies beyond. Any other does not."""
    ends = (
        ("below its first", 0, 1, (-np.inf, energy_mev[0])),
        ("above its last", -1, -2, (energy_mev[-1], np.inf)),
    )
    for where, end, next_to_end, beyond_mev in ends:
        if efficiency[end] == 0 or np.isclose(efficiency[end], efficiency[next_to_end], rtol=0.01):
            continue
        shares = {source: each.share_between(*beyond_mev) for source, each in events.items()}
        many = [f"{100 * x:.0f} % of {s}'s" for s, x in shares.items() if x > UNCOVERED_SHARE]
        if many:
            yield (
                f"{', '.join(many)} events lie {where} row, at {energy_mev[end]:g} MeV, and get "
                f"its efficiency of {efficiency[end]:g}. Extend the table, or narrow the window"
            )


def _curve(columns: Columns, events: Mapping[str, Events]) -> tuple[Array, Array]:
    energy, share = columns.require(ENERGY, EFFICIENCY)
    rows = columns.order(energy)
    if len(rows) < 2:
        raise columns.table.error(0, "one row is too few to interpolate. Give two or more")
    energy_mev, efficiency = columns.values(energy), columns.values(share)
    is_share = (efficiency >= 0) & (efficiency <= 1)
    columns.expect(is_share, "give the efficiency from 0 to 1, not in %")
    curve = energy_mev[rows], efficiency[rows]
    columns.misses += _misses(*curve, bool(energy.unit), events)
    columns.warnings += _uncovered(*curve, events)
    return curve


def _guesses(columns: Columns) -> Iterator[Guess]:
    """Physics knows little of a detector, so a unit that the config gives is taken at its word."""
    usual = {"energy": ["keV", "GeV", "eV", "MeV"], "efficiency": ["fraction"]}
    if share := columns.found.get("efficiency"):
        written = columns.table.numbers(share.at)
        # One value over 1 is a slip of the fingers, and not of the unit.
        usual["efficiency"] += ["%"] * int(2 * (written > 1).sum() > (written > 0).sum())
    open_to_doubt = {name: each for name, each in usual.items() if name not in columns.file.units}
    if columns.table.width == 2:
        yield from slips.other_columns(columns, ENERGY, EFFICIENCY)
    yield from slips.other_units(columns, open_to_doubt)


def _needs(columns: Columns) -> str:
    header = " ".join(columns.header).casefold()
    seems = "It seems to be of nuclear recoils, which are not electrons. " * ("nuclear" in header)
    return (
        f"{seems}An efficiency table needs energy_mev, the electron's observed kinetic energy, and "
        f"efficiency. {columns.how_to_declare}"
    )


def read_efficiency(file: File, events: Mapping[str, Events] | None = None) -> tuple[Array, Array]:
    """(observed kinetic energy in MeV, efficiency), to weigh these events, by source."""
    columns = Columns.of(file, (ENERGY, EFFICIENCY))
    return checked(columns, partial(_curve, events=events or {}), _guesses, _needs)
