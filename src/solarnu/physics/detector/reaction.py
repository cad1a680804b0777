"""This module says what a reaction is.

Each file in reactions/ names one, and holds its REACTION.
"""

from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from solarnu.core.constants import Array
from solarnu.physics.sun.sources import SOURCES

if TYPE_CHECKING:
    from solarnu.physics.detector.capture import Capture, CaptureTable
    from solarnu.physics.detector.scatterers import Scatterer

REACTIONS = {
    file.stem.replace("_", "-"): f"solarnu.physics.detector.reactions.{file.stem}"
    for file in sorted(Path(__file__).with_name("reactions").glob("[a-z]*.py"))
}
#: In a detector's settings, this stands for a reaction whose table has not yet been read.
OWN_CAPTURE = "your own capture"
#: The name of one of our reactions, or a user's table.
Reaction: TypeAlias = "str | CaptureTable"


class Counted(NamedTuple):
    """A reaction whose events are only counted.

    `total_cm2` gives (2, energy), for ν_e and for ν_μ,τ.
    """

    credit: str
    total_cm2: Callable[[Array], Array]
    #: The isotope that it takes place on.
    nucleus: str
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
    #: The isotope that a capture takes place on.
    nucleus: str = ""
    #: For a compound: the reaction on each kind of nucleus, with that kind's share of the nuclei.
    parts: tuple[tuple[str, float], ...] = ()
    #: For a capture: its levels, which a simulation draws one by one.
    capture: "Capture | CaptureTable | None" = None

    @property
    def largest_solar_mev(self) -> float:
        """The largest recoil that any solar neutrino gives."""
        return float(self.largest_mev(np.array([each.top_mev for each in SOURCES.values()])).max())


class OnAnyNucleus(NamedTuple):
    """A reaction that needs the name of its nucleus."""

    credit: str
    on: Callable[[str], Spectral]


def on_nuclei(kind: str, counts: Mapping[str, float]) -> str:
    """Return the name of a reaction on these nuclei, as cevns:Xe or cevns:Cs=0.5,I=0.5."""
    if len(counts) == 1:
        return f"{kind}:{next(iter(counts))}"
    shares = [f"{name}={count / sum(counts.values()):.12g}" for name, count in counts.items()]
    return f"{kind}:{','.join(shares)}"


def shares_in(nuclei: str) -> dict[str, float]:
    """Return each kind of nucleus with its share, from what follows the colon in such a name."""
    parts = [each.partition("=") for each in nuclei.split(",")]
    return {name: float(share or 1) for name, _, share in parts}


def reaction_named(name: Reaction) -> Counted | Spectral | OnAnyNucleus:
    """Return the reaction of this name, or of a user's table. Nuclei follow a colon: cevns:Xe."""
    if not isinstance(name, str):
        return Spectral(OWN_CAPTURE, name.binned_cm2, name.largest_mev, capture=name)
    kind, _, nuclei = name.partition(":")
    reaction = import_module(REACTIONS[kind]).REACTION
    return reaction.on(nuclei) if nuclei else reaction
