"""This module reads a detector's response from its own simulation: a matrix, one entry to a row."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from solarnu.core.constants import Array
from solarnu.io.tables import slips
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.headings import Quantity, centre_and_edges
from solarnu.io.tables.hints import Guess, checked
from solarnu.io.tables.user_file import File
from solarnu.physics.detector.recoils import Recoil
from solarnu.physics.detector.simulated import SimulatedResponse
from solarnu.readers.detector import energy_columns
from solarnu.readers.detector.efficiency import CumulativeEvents
from solarnu.readers.detector.nuclear_columns import NuclearColumns

MOST_ROWS, MOST_BINS = 500_000, 2000
_TRUE_WORDS = "true truth mc gen generated etrue ttrue egen emc"
_SEEN_WORDS = "rec reco reconstructed vis visible obs observed meas measured"
_EITHER = "energy e t kin kinetic recoil electron bin edge centre center mid"
TRUE = centre_and_edges(Quantity("true", "true_mev", _TRUE_WORDS.replace(" ", "|"), "MeV", _EITHER))
_SEEN_STEMS = rf"energ[^_]*?|e|t|[et]?(?:{_SEEN_WORDS.replace(' ', '|')})"
OBSERVED = centre_and_edges(
    Quantity("energy", "energy_mev", _SEEN_STEMS, "MeV", f"{_EITHER} {_SEEN_WORDS}", _TRUE_WORDS)
)
PROBABILITY = Quantity(
    "probability", "probability", "probability|prob|p|response|chance|weight", ""
)
#: Rounding may take the probabilities of one true bin this far above 1 in all.
LARGEST_SUM = 1.01
#: Probabilities that add up to less than this in every true bin are not taken for percentages.
LEAST_SUM_PCT = 50
#: The best true bin of a real detector is detected with at least this probability.
LEAST_DETECTED = 0.05
#: The observed energy over the true one lies between these, however strong the quenching.
LOWEST_GAIN, HIGHEST_GAIN = 0.02, 5
#: Recoils outside the true bins may be this share of a source's events in the window.
UNCOVERED_SHARE = 0.02


class _NuclearResponse(NuclearColumns):
    """A matrix may lead from a nucleus's energy to that of an electron with the same signal."""

    require = Columns.require


def _take(columns: Columns) -> tuple[list[Column], list[Column], Column]:
    """Return the columns of the true bins, of the observed bins and of the probability."""
    wanted = []
    for centre, low, high in (TRUE, OBSERVED):
        has_centres = columns.names(centre) or columns.table.width == 3
        wanted.append([centre] if has_centres and not columns.names(low, high) else [low, high])
    true, observed = wanted
    *energies, probability = columns.require(*true, *observed, PROBABILITY)
    return energies[: len(true)], energies[len(true) :], probability


def _axis(columns: Columns, taken: list[Column], name: str) -> tuple[Array, Array]:
    """Return the edges of one axis of the matrix in MeV, and the bin of each row."""
    bins_mev = energy_columns.bins_mev(columns, taken, (0, np.inf))
    edges_mev = np.unique(bins_mev)
    low, high = np.searchsorted(edges_mev, bins_mev).T
    columns.expect(high > low, f"this bin of {name} energy must rise from its low edge")
    columns.table.require(
        high == low + 1,
        f"this bin of {name} energy overlaps another. All rows must share one set of edges",
    )
    if len(edges_mev) - 1 > MOST_BINS:
        raise columns.error(
            f"it has {len(edges_mev) - 1:,} bins of {name} energy, and the limit is {MOST_BINS:,}. "
            "Merge some"
        )
    return edges_mev, low


def _matrix(columns: Columns) -> tuple[SimulatedResponse, Array]:
    """Return the response, and whether the table lists each of its true bins."""
    true, observed, probability = _take(columns)
    true_mev, rows = _axis(columns, true, "true")
    observed_mev, bins = _axis(columns, observed, "observed")
    columns.expect(true_mev[rows] > -1e-9, "a true energy cannot be negative")
    entries = rows * len(observed_mev) + bins
    is_first = np.isin(np.arange(len(entries)), np.unique(entries, return_index=True)[1])
    columns.table.require(is_first, "an earlier row has the same two bins. Add the rows up")
    values = columns.values(probability)
    columns.expect(values >= 0, "a probability cannot be negative")
    if not values.any():
        raise columns.error("the probability is zero throughout")
    matrix = np.zeros((len(true_mev) - 1, len(observed_mev) - 1))
    matrix[rows, bins] = values
    is_listed = np.isin(np.arange(len(matrix)), rows)
    return SimulatedResponse(true_mev, observed_mev, matrix), is_listed


def _too_large(response: SimulatedResponse, sums: Array) -> str:
    low_mev, high_mev = response.true_mev[sums.argmax() :][:2]
    return (
        f"the probabilities of the true bin from {low_mev:g} to {high_mev:g} MeV add up to "
        f"{sums.max():.4g}, which is over 1. Give each entry, with enough digits, as the events "
        "observed in its bin, divided by all the events that were generated in its true bin"
    )


def _check_sums(columns: Columns, response: SimulatedResponse) -> None:
    sums = response.probability.sum(axis=1)
    areas = response.probability @ np.diff(response.observed_mev)
    has_unit_area = abs(areas.max() - 1) < 0.02
    is_in_percent = abs(sums.max() - 100) < 1
    if sums.max() > LARGEST_SUM and has_unit_area and not is_in_percent:
        raise columns.error(
            "it seems to hold a density per MeV, as that adds up to 1 over the observed energy. "
            "Multiply each entry by the width of its observed bin"
        )
    if LARGEST_SUM < sums.max() < LEAST_SUM_PCT:
        raise columns.error(_too_large(response, sums))
    if sums.max() > LARGEST_SUM:
        raise columns.unclear(_too_large(response, sums))
    if sums.max() < LEAST_DETECTED:
        columns.misses.append(
            f"no true bin is detected with a probability over {sums.max():.2g}. Divide by the "
            "events of each true bin, and not by those of the whole matrix"
        )


def _gains(response: SimulatedResponse) -> Array:
    """Return the mean observed energy over the true one, for each true bin that is detected."""
    true_mev, observed_mev = (
        (x[1:] + x[:-1]) / 2 for x in (response.true_mev, response.observed_mev)
    )
    sums = response.probability.sum(axis=1)
    return (response.probability @ observed_mev)[sums > 0] / (sums * true_mev)[sums > 0]


def _check_energies(columns: Columns, response: SimulatedResponse, recoil: Recoil) -> None:
    if (top_mev := response.true_mev[-1]) > recoil.highest_mev:
        raise columns.unclear(
            f"its true energies reach {top_mev:g} MeV, and the limit is {recoil.highest_mev:g}"
        )
    if not LOWEST_GAIN < (gain := np.median(_gains(response))) < HIGHEST_GAIN:
        raise columns.unclear(
            f"its observed energies are about {gain:.2g} times its true ones. Both must be "
            "energies, so convert photoelectrons with the detector's calibration"
        )


def _chance_in_window(response: SimulatedResponse, window_mev: tuple[float, float]) -> Array:
    """Return the chance that a recoil of each true bin is observed in the window."""
    return response.migration(response.true_mev, np.clip(window_mev, 0, 1e3))[:, 0]


def _unlisted_events(
    response: SimulatedResponse,
    is_listed: Array,
    events: CumulativeEvents,
    window_mev: tuple[float, float],
) -> float:
    """Estimate the events in the window from recoils in no listed bin.

    Each such recoil gets the distribution of the nearest detected bin, scaled to its own energy.
    """
    edges_mev = np.union1d(events[0], response.true_mev)
    middle_mev = (edges_mev[1:] + edges_mev[:-1]) / 2
    recoils = np.diff(np.interp(edges_mev, *events))
    is_covered = np.pad(is_listed, 1)[np.searchsorted(response.true_mev, middle_mev)]
    middle_mev, recoils = middle_mev[~is_covered], recoils[~is_covered]

    detected = np.flatnonzero(response.probability.any(axis=1))
    own_mev = (response.true_mev[detected] + response.true_mev[detected + 1]) / 2
    nearest = np.searchsorted((own_mev[1:] + own_mev[:-1]) / 2, middle_mev)
    total = 0.0
    for row in np.unique(nearest):
        below = np.pad(response.probability[detected[row]].cumsum(), (1, 0))
        scales = own_mev[row] / middle_mev[nearest == row]
        low, high = (np.interp(end * scales, response.observed_mev, below) for end in window_mev)
        total += recoils[nearest == row] @ (high - low)
    return total


def _check_coverage(
    columns: Columns,
    response: SimulatedResponse,
    is_listed: Array,
    events: Mapping[str, CumulativeEvents],
    window_mev: tuple[float, float],
) -> None:
    """Note the sources that have many events in the window at true energies that are not listed."""
    chance, lost = _chance_in_window(response, window_mev), []
    for source, each in events.items():
        listed = np.diff(np.interp(response.true_mev, *each)) @ chance
        unlisted = _unlisted_events(response, is_listed, each, window_mev)
        if unlisted > UNCOVERED_SHARE * (listed + unlisted):
            lost.append(f"{100 * unlisted / (listed + unlisted):.0f} % of those of {source}")
    if lost:
        columns.misses.append(
            f"its true bins lie between {response.true_mev[0]:g} and {response.true_mev[-1]:g} "
            f"MeV, and recoils in no listed bin are not detected. In the detector's window that "
            f"loses about {', '.join(lost)}. List those bins, if need be with a probability of 0"
        )


def _check_observed_range(
    columns: Columns, response: SimulatedResponse, window_mev: tuple[float, float]
) -> None:
    """Warn if the observed bins stop inside the window, and so cut a distribution short."""
    (low_mev, high_mev), edges_mev = window_mev, response.observed_mev
    peaks_in = response.probability.argmax(axis=1)[response.probability.any(axis=1)]
    has_cut_start = 0 < low_mev < edges_mev[0] and (peaks_in == 0).sum() > 1
    has_cut_end = edges_mev[-1] < high_mev and (peaks_in == len(edges_mev) - 2).sum() > 1
    if has_cut_start or has_cut_end:
        columns.warnings.append(
            f"its observed bins reach only from {edges_mev[0]:g} to {edges_mev[-1]:g} MeV, so the "
            "rest of the detector's window is empty. Add bins, or narrow the window"
        )


def _response(
    columns: Columns,
    events: Mapping[str, CumulativeEvents],
    window_mev: tuple[float, float],
    recoil: Recoil,
) -> SimulatedResponse:
    response, is_listed = _matrix(columns)
    _check_energies(columns, response, recoil)
    _check_sums(columns, response)
    _check_coverage(columns, response, is_listed, events, window_mev)
    _check_observed_range(columns, response, window_mev)
    return response


def _guesses(columns: Columns) -> Iterator[Guess]:
    """Yield other units. A table that can be read is only tried in units that it does not state."""
    usual = {"true": slips.ENERGY_UNITS, "energy": slips.ENERGY_UNITS, "probability": ("%",)}
    settled = set(columns.file.units)
    if columns.misses:
        settled |= {name for name, column in columns.found.items() if column.unit}
    yield from slips.other_units(columns, {k: v for k, v in usual.items() if k not in settled})


def _needs(columns: Columns) -> str:
    return (
        "A response needs true_low_mev, true_high_mev, energy_low_mev, energy_high_mev and "
        f"probability, with a row for each entry of the matrix. {columns.how_to_declare}"
    )


def read_response(
    file: File,
    events: Mapping[str, CumulativeEvents],
    window_mev: tuple[float, float],
    recoil: Recoil,
) -> SimulatedResponse:
    """Return a table's matrix. It is checked against each source's `events` in true energy."""
    kind = _NuclearResponse if recoil.is_nuclear else Columns
    columns = kind.of(file, (*TRUE, *OBSERVED, PROBABILITY), most_rows=MOST_ROWS)
    read = partial(_response, events=events, window_mev=window_mev, recoil=recoil)
    return checked(columns, read, _guesses, _needs)
