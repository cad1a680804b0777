"""These are SNOwGLoBES's flux files. A file holds the sum of all sources, by day or by night.

Its 501 rows are bins of 0.2 MeV, centred on the energy in GeV that stands first. Then come ν_e,
ν_μ, ν_τ and their antineutrinos, as the flux in that bin.
"""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from solarnu.core.constants import ACTIVE, HALVES, Array
from solarnu.io.formats.fluxes import FlavourFlux, origin
from solarnu.io.formats.names import snowglobes_name

ROWS, STEP_MEV = 501, 0.2
EDGES_MEV = STEP_MEV * (np.arange(ROWS + 1) - 0.5)
#: GLoBES reads a line into a buffer of fixed size, so a comment's lines are kept short.
COMMENT_WIDTH = 100


def _in_rows(flux: FlavourFlux) -> Array:
    """Return each flavour's flux in each row's bin, as (flavour, row)."""
    if flux.is_lines:
        return np.array(
            [np.histogram(flux.energy_mev, EDGES_MEV, weights=f)[0] for f in flux.flux_cm2_s]
        )
    own_edges_mev = flux.bin_mev * np.arange(len(flux.energy_mev) + 1)
    below = np.pad(flux.flux_cm2_s.cumsum(axis=1), [(0, 0), (1, 0)])
    return np.diff([np.interp(EDGES_MEV, own_edges_mev, each) for each in below]).clip(min=0)


def snowglobes_files(fluxes: Sequence[FlavourFlux], made_by: Mapping[str, str]) -> dict[str, str]:
    """Return the text of each file, by its name."""
    files = {}
    for half in HALVES:
        neutrinos = np.sum([_in_rows(each) for each in fluxes if each.half == half], axis=0)
        columns = [STEP_MEV * np.arange(ROWS) / 1000, *neutrinos, *np.zeros((ACTIVE, ROWS))]
        notes = [*origin(made_by, half), "Each row has the flux in its bin, per cm^2 and second."]
        lines = [f"# {line}" for note in notes for line in textwrap.wrap(note, COMMENT_WIDTH)]
        lines += ["  ".join(f"{value:.7e}" for value in row) for row in zip(*columns, strict=True)]
        files[snowglobes_name(half)] = "\n".join(lines) + "\n"
    return files
