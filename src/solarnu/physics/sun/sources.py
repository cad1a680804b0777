"""This module lists the eight solar sources, and the energies at which each is propagated."""

from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array


class Source(NamedTuple):
    """A source's spectrum: a continuum up to `top_mev`, or lines of (MeV, branching ratio)."""

    top_mev: float
    lines: tuple[tuple[float, float], ...] = ()


SOURCES = {
    "pp": Source(0.42341),
    "pep": Source(1.442, ((1.442, 1.0),)),
    "hep": Source(18.784),
    "7Be": Source(0.8618, ((0.3843, 0.1044), (0.8618, 0.8956))),
    "8B": Source(16.0),
    "13N": Source(1.199),
    "15O": Source(1.732),
    "17F": Source(1.740),
}
#: A fit can take the three sources of the CNO cycle as one flux, under this name.
CNO, CNO_SOURCES = "CNO", ("13N", "15O", "17F")
#: With 8000 layers Strang has false resonances below 1.6 MeV, where all other sources live.
STRANG_SOURCES = ("8B", "hep")


def with_cno_as_one(source: str) -> str:
    """Return CNO for a source of the CNO cycle, and any other source's own name."""
    return CNO if source in CNO_SOURCES else source


def energy_grid_mev(source: str, points: int) -> Array:
    """Return a source's lines, or even steps. For ⁸B these span the paper's 0.1 to 16 MeV."""
    top_mev, lines = SOURCES[source]
    if lines:
        return np.array([energy_mev for energy_mev, _ in lines])
    return np.linspace(top_mev / 160, top_mev, points)
