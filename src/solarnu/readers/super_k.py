"""Reads Super-Kamiokande's table of the rates of solar neutrinos in one of its four phases."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.io.tables.reading import note_table, span
from solarnu.io.tables.table import read_table

#: The table's columns. It has a row for each bin of energy in each part of the sky.
LOW, HIGH, SKY, RATE, ERROR, SIMULATED_8B, SIMULATED_HEP, OWN_ERROR_PCT = 0, 1, 2, 5, 6, 7, 8, 9
COLUMNS = 10


class PhaseTable(NamedTuple):
    """Holds one phase's rates, in events per kt and year."""

    #: The edges of the bins, in the energy that the table uses: total or kinetic.
    edges_mev: Array
    #: By source, Super-K's simulated rate in each bin without oscillation.
    simulated: dict[str, Array]
    #: Each bin's own systematic error, as a fraction. It is the same in every part of the sky.
    own_errors: Array
    #: For each row: its bin; "day", "night" or "all"; its rate; and the statistical error.
    bin_of_row: Array
    sky_of_row: Array
    rates: Array
    errors: Array


def read_phase_table(path: Path) -> PhaseTable:
    """Return the table at `path`, which is one of those in resources/datasets.yaml."""
    table = read_table(path, width=COLUMNS)
    low_mev, first_rows, bin_of_row = np.unique(
        table.numbers(LOW), return_index=True, return_inverse=True
    )
    rates = table.numbers(RATE)
    note_table(path, len(rates), [span("energy", LOW, low_mev, "MeV"), span("rate", RATE, rates)])
    return PhaseTable(
        edges_mev=np.append(low_mev, table.numbers(HIGH).max()),
        simulated={
            "8B": table.numbers(SIMULATED_8B)[first_rows],
            "hep": table.numbers(SIMULATED_HEP)[first_rows],
        },
        own_errors=table.numbers(OWN_ERROR_PCT)[first_rows] / 100,
        bin_of_row=bin_of_row,
        sky_of_row=np.array([row.cells[SKY] for row in table.rows]),
        rates=rates,
        errors=table.numbers(ERROR),
    )
