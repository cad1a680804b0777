"""This module reads a background's spectrum in observed energy, and shares it among bins."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.interpolate import PPoly

from solarnu.core.constants import Array
from solarnu.io.tables import conventions, event_units, headings, slips
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.error_columns import ERROR_WORDS
from solarnu.io.tables.event_units import EventUnit
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.hints import Guess, checked
from solarnu.io.tables.user_file import File
from solarnu.physics.detector.recoils import ELECTRON, OVERSHOOT, Recoil
from solarnu.readers.detector import energy_columns
from solarnu.readers.detector.nuclear_columns import columns_type

MOST_ROWS = 100_000
_AMOUNT = "counts?|cts|events?|entries|rate|weight|background|bkg|bg|n"
#: As in dN/dE, whose '/dE' is taken for the unit, or in dphi_de.
_DERIVATIVE = "d(?:n|r|rate|p|f|phi|φ|gamma|γ|sigma|σ)|d[^_]*_d[et]"
#: Unless its unit says otherwise, a shape is per unit energy, and counts are per bin.
SHAPE = Quantity(
    "shape",
    "shape",
    f"shape|spectrum|{_DERIVATIVE}|pdf|density|{_AMOUNT}",
    unlike=ERROR_WORDS,
    is_amount=True,
)
COUNTS = Quantity("counts", "counts", _AMOUNT, unlike=f"{ERROR_WORDS} density", is_amount=True)
#: A background has any normalisation, so these words in its unit say nothing.
_ARBITRARY = {"u", "au", "arb", "arbitrary", "norm", "normalised", "normalized", "frac", "fraction"}
#: A spectrum whose last row is above this share of its peak in the window has been cut short.
CUT_SHARE = 0.1
#: A table with no unit that ends this many times below the window's top may be in GeV.
FAR_BELOW = 300
_BEFORE_CUTS = conventions.Convention(
    r"(?:efficiency|acceptance) corrected|(?:before|without) (?:the |any )?(?:cuts|efficiency)",
    "says that no efficiency is applied, and a background is read as the detector observes it",
)


def _unit_of(columns: Columns, amount: Column) -> EventUnit:
    """Return the unit from the config, the heading or a comment, whichever first has a divisor.

    Only 'per bin' and 'per unit energy' matter, because a background has any normalisation.
    """
    declared = columns.file.units.get(COUNTS.name) or columns.file.units.get(SHAPE.name)
    unit = event_units.parse(declared or amount.unit)
    if declared or unit.per_bin or unit.per_energy:
        return unit
    remarked = event_units.in_remarks(columns.table.remarks)
    kinds = {each.per_bin: each for each in remarked if each.per_bin or each.per_energy}
    if len(kinds) > 1:
        raise columns.error(
            "its comments speak of events both per bin and per unit energy. Give events/bin or "
            f"events/MeV under {columns.file.key}.units.counts"
        )
    return next(iter(kinds.values()), unit)


def _warn_of_no_unit(columns: Columns, amount: Column, steps_mev: Array, read_as: str) -> None:
    """Warn that the numbers may be per bin or per MeV, which matters if the steps are unequal."""
    if not np.allclose(steps_mev, steps_mev.mean(), rtol=energy_columns.CENTRE_SLACK, atol=0):
        columns.warnings.append(
            f"'{columns.header[amount.at]}' does not say whether it is per bin or per unit energy, "
            f"and was read {read_as}. Give events/bin or events/MeV under "
            f"{columns.file.key}.units.counts"
        )


def _between_points(columns: Columns, energy: Column, values: Array) -> PPoly:
    """Return the events per MeV, as straight lines between the rows."""
    rows = columns.order_to_interpolate(energy)
    energy_mev, per_mev = energy_columns.kinetic_mev(columns, energy)[rows], values[rows]
    return PPoly(np.array([np.diff(per_mev) / np.diff(energy_mev), per_mev[:-1]]), energy_mev)


def _in_bins(columns: Columns, bins_mev: Array, values: Array, is_per_bin: bool) -> PPoly:
    """Return the events per MeV, which are constant in each bin and zero between the bins."""
    low_mev, high_mev = bins_mev.T
    columns.require_apart(low_mev, high_mev)
    edges_mev = np.unique(bins_mev)
    per_mev = np.zeros(len(edges_mev) - 1)
    per_mev[np.searchsorted(edges_mev, low_mev)] = (
        values / (high_mev - low_mev) if is_per_bin else values
    )
    return PPoly(per_mev[None], edges_mev)


def _take(columns: Columns) -> tuple[list[Column], Column]:
    """Return the column of energies or the two of edges, and the column of events."""
    energy_columns.refuse_event_list(columns)
    point, low, high = energy_columns.headings_in(columns)
    if energy_columns.has_edges(columns) or (not columns.header and columns.table.width == 3):
        amount = COUNTS if columns.names(COUNTS) or not columns.names(SHAPE) else SHAPE
        *energies, events = columns.require(low, high, amount)
    else:
        *energies, events = columns.require(point, SHAPE)
    conventions.check(columns, *energy_columns.energy_conventions(columns), _BEFORE_CUTS)
    return energies, events


def _per_mev(columns: Columns, window_mev: Array) -> PPoly:
    energies, amount = _take(columns)
    unit = _unit_of(columns, amount)
    if set(unit.unknown_words) - _ARBITRARY:
        columns.warnings.append(
            f"its unit '{unit.text}' is not known. If the numbers are not per bin or per unit "
            "energy, convert them. Otherwise give events/bin or events/MeV under "
            f"{columns.file.key}.units.counts"
        )
    values = columns.values(amount._replace(unit=unit.text))
    columns.expect(values >= 0, "a spectrum cannot be negative")
    if not values.any():
        raise columns.error("the spectrum is zero throughout")
    values = values / values.max()
    heading = columns.header[amount.at] if columns.header else ""
    is_stated = unit.per_bin or unit.per_energy
    is_counted = bool(re.search("(?i)count|event|entries", f"{heading} {unit.text}"))
    has_bins = len(energies) == 2 or energy_columns.has_ranges(columns, energies[0])
    if not has_bins and not unit.per_bin and not columns.names(energy_columns.WIDTH):
        per_mev = _between_points(columns, energies[0], values)
        if is_counted and not is_stated and heading:
            _warn_of_no_unit(columns, amount, np.diff(per_mev.x), "per unit energy")
        return per_mev
    bins_mev = energy_columns.bins_mev(columns, energies, window_mev.tolist())
    if not is_stated and not is_counted and "rate" in heading.casefold():
        _warn_of_no_unit(columns, amount, np.diff(bins_mev), "per bin")
    is_shape = headings.match(heading, SHAPE) and not (
        is_counted or headings.match(heading, COUNTS)
    )
    return _in_bins(columns, bins_mev, values, unit.per_bin if is_stated else not is_shape)


def _below(per_mev: PPoly, energy_mev: Array) -> Array:
    return per_mev.antiderivative()(np.clip(energy_mev, per_mev.x[0], per_mev.x[-1]))


def _warn_if_cut(columns: Columns, per_mev: PPoly, window_mev: Array) -> None:
    nodes_mev = per_mev.x
    peak = per_mev(nodes_mev.clip(*window_mev).clip(nodes_mev[0], nodes_mev[-1])).max()
    gaps = {
        "starts": (nodes_mev[0], nodes_mev[0] - window_mev[0]),
        "ends": (nodes_mev[-1], window_mev[1] - nodes_mev[-1]),
    }
    for verb, (end_mev, gap_mev) in gaps.items():
        if gap_mev > 1e-6 and per_mev(end_mev) > CUT_SHARE * peak:
            columns.warnings.append(
                f"it {verb} at {end_mev:g} MeV, inside the detector's window, and is taken as zero "
                "beyond. Extend it, or end it with a zero"
            )


def _spectrum(columns: Columns, window_mev: Array, recoil: Recoil) -> PPoly:
    per_mev = _per_mev(columns, window_mev)
    problem = (
        f"it runs from {per_mev.x[0]:g} to {per_mev.x[-1]:g} MeV, and the detector's window from "
        f"{window_mev[0]:g} to {window_mev[1]:.4g} MeV"
    )
    has_unit = bool(columns.found["energy"].unit)
    if not has_unit and per_mev.x[-1] > min(OVERSHOOT * window_mev[1], recoil.highest_mev):
        raise columns.unclear(f"{problem}, and it names no unit")
    if np.diff(_below(per_mev, window_mev)) <= 0:
        columns.misses.append(f"{problem}, where it has no events. So this background is left out")
        return per_mev
    if not has_unit and per_mev.x[-1] < window_mev[1] / FAR_BELOW:
        columns.misses.append(f"{problem}, and it names no unit")
    _warn_if_cut(columns, per_mev, window_mev)
    return per_mev


def _guesses(columns: Columns, window_mev: Array, recoil: Recoil) -> Iterator[Guess]:
    """Yield other units if the energies lie far from the window, and other columns.

    A background may have any shape and lie anywhere, so a near miss says nothing. A unit that the
    config gives is taken at its word.
    """
    if "energy" in columns.file.units:
        return
    last_mev = energy_columns.highest_mev(columns)
    is_far_above = last_mev > min(OVERSHOOT * window_mev[1], recoil.highest_mev)
    if is_far_above or last_mev < min(window_mev[1] / FAR_BELOW, recoil.highest_mev / 1000):
        yield from slips.other_units(columns, {"energy": slips.energy_units(columns)})
    if not columns.header and columns.table.width == 3 and not columns.misses:
        yield slips.placed(columns, {0: "energy", 1: "shape"})


def _needs(columns: Columns, recoil: Recoil) -> str:
    return (
        f"A background needs energy_mev, {recoil.energy}, and shape; or "
        f"energy_low_mev, energy_high_mev and counts. {columns.how_to_declare}"
    )


def background_shares(
    file: File | None, window_mev: Array, bins_mev: Array, recoil: Recoil = ELECTRON
) -> Array:
    """Return the share of a background's events in the window that falls in each bin (low, high).

    With no file the spectrum is flat. A spectrum with no events in the window gives zeros.
    """
    if file is None:
        return np.diff(bins_mev)[:, 0] / np.ptp(window_mev)
    quantities = *energy_columns.QUANTITIES, SHAPE, COUNTS
    per_mev = checked(
        columns_type(recoil).of(file, quantities, most_rows=MOST_ROWS),
        partial(_spectrum, window_mev=window_mev, recoil=recoil),
        partial(_guesses, window_mev=window_mev, recoil=recoil),
        partial(_needs, recoil=recoil),
    )
    in_window = np.ptp(_below(per_mev, window_mev))
    if not in_window:
        return np.zeros(len(bins_mev))
    return np.diff(_below(per_mev, bins_mev))[:, 0].clip(min=0) / in_window
