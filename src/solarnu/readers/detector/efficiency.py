"""This module reads a detector's efficiency against observed energy from a table."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.io.tables import conventions, slips
from solarnu.io.tables.columns import Columns
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.hints import Guess, checked
from solarnu.io.tables.user_file import File
from solarnu.physics.detector.recoils import ELECTRON, OVERSHOOT, Recoil
from solarnu.readers.detector import energy_columns
from solarnu.readers.detector.nuclear_columns import columns_type

EFFICIENCY = Quantity(
    "efficiency",
    "efficiency",
    r"effi[cz][^_]*nc[yi][^_]*|effizienz|efficacité|effi?c?|acceptance|acc|eps|epsilon|ε",
    "",
    "total tot det detection er",
)
#: Twice the energy of any solar neutrino.
BEYOND_THE_SUN_MEV = 40
#: An efficiency this low at its peak was divided by 100 twice.
LOWEST_PEAK = 0.011
#: What lies beyond the table's ends may change a source's detected events by this share.
LARGEST_CHANGE = 0.02
#: A table reaches past a source's events if it leaves out less than this share of them.
UNCOVERED_SHARE = 0.1


class CumulativeEvents(NamedTuple):
    """This gives the share of one source's events in a detector's window below each energy."""

    recoil_mev: Array
    share_below: Array

    def share_above(self, energy_mev: float) -> float:
        """Return the share of the events whose recoil is above this energy."""
        return float(self.share_below[-1] - np.interp(energy_mev, *self))

    def share_kept(self, energy_mev: Array, efficiency: Array) -> float:
        """Return the share of the events that a detector with this efficiency curve detects."""
        return float(
            np.trapezoid(np.interp(self.recoil_mev, energy_mev, efficiency), self.share_below)
        )


def _check_against_the_window(
    columns: Columns,
    energy_mev: Array,
    efficiency: Array,
    events: Mapping[str, CumulativeEvents],
    recoil: Recoil,
) -> None:
    """Look for signs of a wrong unit of energy, more strictly if the table names no unit."""
    low_mev = min((each.recoil_mev[0] for each in events.values()), default=0)
    any_mev = min(BEYOND_THE_SUN_MEV / 2, recoil.highest_mev)
    high_mev = max((each.recoil_mev[-1] for each in events.values()), default=any_mev)
    first_mev, last_mev = energy_mev[[0, -1]]
    problem = (
        f"it runs from {first_mev:g} to {last_mev:g} MeV, "
        f"and the detector's events from {low_mev:.3g} to {high_mev:.3g} MeV"
    )
    settles = f"A unit under {columns.file.key}.units is taken at your word"
    is_apart = last_mev <= low_mev or first_mev >= high_mev
    half_peak = efficiency.max() / 2
    onset_mev = np.interp(half_peak, np.maximum.accumulate(efficiency), energy_mev)
    starts_late = efficiency[0] < half_peak and onset_mev > 3 * high_mev
    if columns.found["energy"].unit:
        if is_apart or starts_late:
            columns.misses.append(
                f"{problem}. Check that threshold_mev and max_mev are in MeV. {settles}"
            )
        return
    problem += f", and it names no unit. {settles}"
    if is_apart or last_mev > min(OVERSHOOT * high_mev, recoil.highest_mev):
        raise columns.unclear(problem)
    if starts_late or last_mev > BEYOND_THE_SUN_MEV:
        columns.misses.append(problem)
    kept = {name: each.share_kept(energy_mev, efficiency) for name, each in events.items()}
    lost = [name for name, share in kept.items() if share < efficiency.max() / 10]
    if lost:
        effect = f"removes nearly all events of {', '.join(lost)}"
    elif efficiency[0] < half_peak and onset_mev > 100 * low_mev > 0:
        effect = "starts far above the threshold"
    else:
        return
    columns.warnings.append(
        f"it names no unit, and read in MeV it {effect}. {columns.how_to_declare}"
    )


def _uncovered(
    energy_mev: Array, efficiency: Array, events: Mapping[str, CumulativeEvents]
) -> Iterator[str]:
    """Yield a warning for each end of the table where the efficiency still changes notably.

    The efficiency is taken as constant beyond the table. To see what that may cost, we continue the
    trend of the table's last tenth, and compare the numbers of detected events.
    """
    step_mev = np.ptp(energy_mev) / 10
    for where, end, outward in (("below its first", 0, -1), ("above its last", -1, 1)):
        inside = np.interp(energy_mev[end] - outward * step_mev, energy_mev, efficiency)
        if efficiency[end] == 0 or np.isclose(efficiency[end], inside, rtol=0.01):
            continue
        slope_per_mev = (efficiency[end] - inside) / step_mev
        changes = []
        for source, each in events.items():
            held = np.interp(each.recoil_mev, energy_mev, efficiency)
            beyond_mev = (outward * (each.recoil_mev - energy_mev[end])).clip(min=0)
            continued = (held + slope_per_mev * beyond_mev).clip(0, 1)
            detected = each.share_kept(energy_mev, efficiency)
            change = each.share_kept(each.recoil_mev, continued) / detected - 1 if detected else 0
            if abs(change) > LARGEST_CHANGE:
                changes.append(f"{source}'s by {100 * change:+.0f} %")
        if changes:
            yield (
                f"events {where} row, at {energy_mev[end]:g} MeV, get its efficiency of "
                f"{efficiency[end]:g}, although the table still changes there. Its trend would "
                f"change the detected events: {', '.join(changes)}. Extend the table, or narrow "
                "the window"
            )


def _curve(
    columns: Columns, events: Mapping[str, CumulativeEvents], recoil: Recoil
) -> tuple[Array, Array]:
    energy, share = columns.require(energy_columns.headings_in(columns).point, EFFICIENCY)
    conventions.check(columns, *energy_columns.energy_conventions(columns))
    rows = columns.order_to_interpolate(energy)
    energy_mev, efficiency = energy_columns.kinetic_mev(columns, energy), columns.values(share)
    is_share = (efficiency >= 0) & (efficiency <= 1)
    columns.expect(is_share, "give the efficiency from 0 to 1, not in %")
    curve = energy_mev[rows], efficiency[rows]
    if np.ptp(efficiency) > 0:
        _check_against_the_window(columns, *curve, events, recoil)
        columns.warnings += _uncovered(*curve, events)
    if efficiency.max() < LOWEST_PEAK:
        columns.misses.append(f"its efficiency is never above {100 * efficiency.max():.2g} %")
    return curve


def _energy_units(
    columns: Columns, events: Mapping[str, CumulativeEvents], recoil: Recoil
) -> Sequence[str]:
    """Return the units of energy that are worth trying for this table.

    In a unit a thousand times smaller, any table with a plateau would seem to fit. So a guess
    overrules a stated unit, or a table that can be read as it is, only if the table then ends at
    zero or past the events.
    """
    usual = slips.energy_units(columns)
    if len(columns.found) < 2 or not (columns.misses or columns.found["energy"].unit):
        return usual
    column = columns.found["energy"]
    energy = columns.table.numbers(column.at)
    efficiency = columns.table.numbers(columns.found["efficiency"].at)
    in_mev = columns.scale(column)
    if in_mev != 1 and recoil.lowest_mev < in_mev * energy.max() < ELECTRON.highest_mev:
        return []  # a unit that somebody chose, and a range that detectors have: the window is off
    if efficiency[energy.argmax()] == 0:
        return usual

    def reaches_past_the_events(unit: str) -> bool:
        last_mev = columns.scale(column._replace(unit=unit)) * energy.max()
        beyond = (each.share_above(last_mev) for each in events.values())
        return max(beyond, default=0) < UNCOVERED_SHARE

    return list(filter(reaches_past_the_events, usual))


def _guesses(
    columns: Columns, events: Mapping[str, CumulativeEvents], recoil: Recoil
) -> Iterator[Guess]:
    """Yield other columns and units. A unit that the config gives is taken at its word.

    Physics knows too little of a detector to overrule the config.
    """
    usual = {"energy": _energy_units(columns, events, recoil), "efficiency": ["fraction"]}
    if share := columns.found.get("efficiency"):
        written = columns.table.numbers(share.at)
        # One value over 1 is a slip of the fingers, and not of the unit.
        if (written > 1).sum() > (written > 0).sum() / 2:
            usual["efficiency"] = ["fraction", "%"]
    undeclared = {name: each for name, each in usual.items() if name not in columns.file.units}
    if columns.table.width == 2 and not columns.misses:
        yield from slips.other_columns(columns, energy_columns.KINETIC.point, EFFICIENCY)
    yield from slips.other_units(columns, undeclared)


def _needs(columns: Columns, recoil: Recoil) -> str:
    needs = (
        f"An efficiency table needs energy_mev, {recoil.energy}, and efficiency. "
        f"{columns.how_to_declare}"
    )
    if "nuclear" in " ".join(columns.header).casefold():
        return f"It seems to be of nuclear recoils, which need `reaction: cevns`. {needs}"
    return needs


def read_efficiency(
    file: File, events: Mapping[str, CumulativeEvents] | None = None, recoil: Recoil = ELECTRON
) -> tuple[Array, Array]:
    """Return a table's observed kinetic energies in MeV, and the efficiency at each.

    The table is checked against the `events` that the detector expects from each source.
    """
    columns = columns_type(recoil).of(file, (*energy_columns.QUANTITIES, EFFICIENCY))
    events = events or {}
    return checked(
        columns,
        partial(_curve, events=events, recoil=recoil),
        partial(_guesses, events=events, recoil=recoil),
        partial(_needs, recoil=recoil),
    )
