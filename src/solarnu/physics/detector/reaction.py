"""This module says what a reaction is.

Each file in reactions/ names one, and holds its REACTION.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.physics.sun.sources import SOURCES

if TYPE_CHECKING:
    from solarnu.physics.detector.scatterers import Scatterer

REACTIONS = {
    file.stem.replace("_", "-"): f"solarnu.physics.detector.reactions.{file.stem}"
    for file in sorted(Path(__file__).with_name("reactions").glob("[a-z]*.py"))
}


class Counted(NamedTuple):
    """A reaction whose events are only counted.

    `total_cm2` gives (2, energy), for ν_e and for ν_μ,τ.
    """

    credit: str
    total_cm2: Callable[[Array], Array]
    is_radiochemical: bool = False


class NsiCrossSections(NamedTuple):
    """What NSI add to a reaction: `binned_cm2` gives (moment, energy, bin), for these `moments`."""

    moments: slice
    binned_cm2: Callable[[Array, Array], Array]


class Spectral(NamedTuple):
    """A reaction whose recoil's kinetic energy is observed: an electron's, unless `is_nuclear`.

    `binned_cm2` takes neutrino energies and narrow, equal bins of the recoil's energy from 0 to
    `largest_mev`, and gives (2, energy, bin).
    """

    credit: str
    binned_cm2: Callable[[Array, Array], Array]
    largest_mev: Callable[[Array], Array]
    nsi: NsiCrossSections | None = None
    is_nuclear: bool = False
    #: The electron or the isotopes on which a model's hooks add to the cross section.
    scatterers: tuple["Scatterer", ...] = ()

    @property
    def largest_solar_mev(self) -> float:
        """The largest recoil that any solar neutrino gives."""
        return float(self.largest_mev(np.array([each.top_mev for each in SOURCES.values()])).max())


class OnAnyNucleus(NamedTuple):
    """A reaction that needs the name of its nucleus."""

    credit: str
    on: Callable[[str], Spectral]


def reaction_named(name: str) -> Counted | Spectral | OnAnyNucleus:
    """Return the reaction of this name. A nucleus follows a colon, as in cevns:Xe."""
    kind, _, nucleus = name.partition(":")
    reaction = import_module(REACTIONS[kind]).REACTION
    return reaction.on(nucleus) if nucleus else reaction
