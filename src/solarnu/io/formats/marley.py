"""These are MARLEY's job files. One holds one flavour of a continuum or of a line.

MARLEY scales a spectrum to the area 1, so the flux stands beside it, in a key that MARLEY ignores.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from solarnu.io.formats.fluxes import FlavourFlux, origin
from solarnu.io.formats.names import MARLEY_FLAVOURS, marley_name

#: MARLEY's own files for argon. The lowest level that its capture reaches needs about this energy.
SCATTERING, CAPTURE, CAPTURE_MEV = "ES.react", "ve40ArCC_Bhattacharya2009.react", 3.8


def _sources(
    flux: FlavourFlux, flavour: int
) -> Iterator[tuple[float | None, float, dict[str, Any]]]:
    """Yield the energy of each line or else None, with its flux and the keys of its source."""
    if flux.is_lines:
        for line_mev, flux_cm2_s in zip(flux.energy_mev, flux.flux_cm2_s[flavour], strict=True):
            yield line_mev, flux_cm2_s, {"type": "monoenergetic", "energy": line_mev}
        return
    grid = {
        "type": "grid",
        "rule": "linlin",
        "energies": np.round(flux.energy_mev, 9).tolist(),
        "prob_densities": [float(f"{each:.7g}") for each in flux.shape(flavour)],
    }
    yield None, flux.flux_cm2_s[flavour].sum(), grid


def marley_files(fluxes: Sequence[FlavourFlux], made_by: Mapping[str, str]) -> dict[str, str]:
    """Return the text of each file, by its name."""
    files = {}
    for flux in fluxes:
        for flavour, neutrino in enumerate(MARLEY_FLAVOURS):
            is_captured = neutrino == "ve" and flux.energy_mev.max() > CAPTURE_MEV
            for line_mev, flux_cm2_s, source in _sources(flux, flavour):
                job = {
                    "made_by": origin(made_by, flux.half),
                    "flux_cm2_s": flux_cm2_s,
                    "reactions": [CAPTURE] if is_captured else [SCATTERING],
                    "source": {"neutrino": neutrino, **source},
                }
                name = marley_name(flux.source, line_mev, neutrino, flux.half)
                files[name] = json.dumps(job, indent=1) + "\n"
    return files
