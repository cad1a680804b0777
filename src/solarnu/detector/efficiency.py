"""A detector's efficiency against observed energy, from a table."""

import logging

import numpy as np

from solarnu.constants import Array
from solarnu.tables.columns import Columns
from solarnu.tables.headings import Quantity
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
HIGHEST_MEV = 100
#: A table that reaches this many times further than any event is in a smaller unit.
OVERSHOOT = 30
log = logging.getLogger(__name__)


def read_efficiency(file: File, window_mev: tuple[float, float] = (0, 20)) -> tuple[Array, Array]:
    """(observed kinetic energy in MeV, efficiency), for a detector with events in that window."""
    columns = Columns(file, (ENERGY, EFFICIENCY))
    energy, share = columns.require(ENERGY, EFFICIENCY)
    rows = columns.table.order(energy.at)
    if len(rows) < 2:
        raise columns.table.error(0, "one row is too few to interpolate. Give two or more")
    energy_mev, efficiency = columns.values(energy)[rows], columns.values(share)
    columns.table.require(
        (efficiency >= 0) & (efficiency <= 1),
        f"give the efficiency from 0 to 1, not in %. {columns.fix_unit(EFFICIENCY, '%')}",
    )
    (low_mev, high_mev), (first_mev, last_mev) = window_mev, energy_mev[[0, -1]]
    apart = last_mev <= low_mev < high_mev or first_mev >= high_mev
    problem = (
        f"it runs from {first_mev:g} to {last_mev:g} MeV, "
        f"and the detector's events from {low_mev:g} to {high_mev:.3g} MeV"
    )
    far = last_mev > min(OVERSHOOT * high_mev, HIGHEST_MEV)
    if np.ptp(efficiency) > 0 and not energy.unit and (apart or far):
        likely = "GeV" if last_mev <= low_mev else "keV"
        raise columns.error(
            f"{problem}. Its header names no unit. {columns.fix_unit(ENERGY, likely)}"
        )
    if np.ptp(efficiency) > 0 and apart:
        log.warning("%s: %s, so only one of its rows counts.", columns.file.path, problem)
    columns.done()
    return energy_mev, efficiency[rows]
