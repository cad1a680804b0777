"""The text formats of a flux share their input, and their note of what made them."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.parameters import ATMOSPHERIC


class FlavourFlux(NamedTuple):
    """One source's flux by day or by night, in narrow equal bins from zero or in lines."""

    source: str
    half: str
    energy_mev: Array
    #: The flux of ν_e, ν_μ and ν_τ in each bin or line, as (flavour, energy).
    flux_cm2_s: Array
    is_lines: bool

    @property
    def bin_mev(self) -> float:
        """The width of a continuum's bins."""
        return float(self.energy_mev[1] - self.energy_mev[0])

    def shape(self, flavour: int) -> Array:
        """Return a flavour's shares of its lines, or its spectrum per MeV with the area 1."""
        flux_cm2_s = self.flux_cm2_s[flavour]
        shares = flux_cm2_s / flux_cm2_s.sum() if flux_cm2_s.any() else flux_cm2_s
        return shares if self.is_lines else shares / self.bin_mev


def _earth(settings: Mapping[str, Any]) -> str:
    """Return a line about the Earth, from the settings of the step that traced the paths."""
    scales = ", ".join(f"{each:g}" for each in settings["matter"]["density_scale"])
    fractions = settings["matter"]["electron_fraction"]
    electrons = ", ".join(f"{each:g}" if each else "unchanged" for each in fractions)
    changed = f" Their electron fractions: {electrons}." if any(fractions) else ""
    depth_m = settings["overburden_m"]
    place = "at sea level" if depth_m is None else f"{depth_m:g} m underground"
    return (
        f"Earth: {settings['model']}, with the detector {place}. Crust, mantle and core have their "
        f"densities scaled by {scales}.{changed}"
    )


def origin(made_by: Mapping[str, str], half: str) -> list[str]:
    """Return lines that say what made a file. They are plain ASCII, which every reader takes."""
    steps = [step["settings"] for step in json.loads(made_by["provenance"]).values()]
    own = steps[-1]
    site, best = own["site"], own["best"] | {key: own["hamiltonian"][key] for key in ATMOSPHERIC}
    lines = [
        f"The oscillated solar neutrino flux at {site} by {half}, made by {made_by['source']}.",
        f"Written {made_by['history'].split()[0]}.",
        "Oscillation: " + ", ".join(f"{name} = {value:.6g}" for name, value in best.items()),
        _earth(next(settings for settings in steps if "matter" in settings)),
        *made_by["references"].splitlines(),
    ]
    return [_plain(line) for line in lines]


def _plain(line: str) -> str:
    """Return the line with a question mark for each character that could end its text."""
    return "".join(c if " " <= c <= "~" and c not in '"\\' else "?" for c in line)


def listed(values: Array) -> str:
    """Return a JSON list of numbers. Each has a decimal point, so no reader takes it as whole."""
    return "[" + ", ".join(np.char.mod("%.7e", values)) + "]"
