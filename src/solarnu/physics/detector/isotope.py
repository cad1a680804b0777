"""An isotope is a nucleus with its share of a target."""

from typing import NamedTuple

from solarnu.core.constants import DALTON_MEV


class Isotope(NamedTuple):
    """One isotope of a target. `share` is its fraction of the target's nuclei, by number."""

    protons: int
    mass_number: int
    share: float = 1

    @property
    def neutrons(self) -> int:
        return self.mass_number - self.protons

    @property
    def mass_mev(self) -> float:
        return self.mass_number * DALTON_MEV
