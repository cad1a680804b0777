"""These are RAT-PAC's tables `SOLAR`. A file holds every source, for one flavour and one half.

RAT-PAC draws from as many equal bins between `emin` and `emax` as `spec_flux` has values. It knows
the lines by their index, and takes their energies from `emin` and `emax`.
"""

from collections.abc import Mapping, Sequence

from solarnu.io.formats.fluxes import FlavourFlux, listed, origin
from solarnu.io.formats.names import RATDB_FLAVOURS, ratdb_name

#: RAT-PAC's index of each source that it spells otherwise than we do.
INDICES = {"7Be": "be7", "8B": "b8", "13N": "n13", "15O": "o15", "17F": "f17"}


def _table(flux: FlavourFlux, flavour: int, made_by: Mapping[str, str]) -> str:
    low_mev, high_mev = flux.energy_mev[[0, -1]]
    if not flux.is_lines:
        low_mev, high_mev = 0, high_mev + flux.bin_mev / 2
    fields = {
        "name": '"SOLAR"',
        "index": f'"{INDICES.get(flux.source, flux.source)}"',
        "run_range": "[0, 0]",
        "made_by": '"' + " | ".join(origin(made_by, flux.half)) + '"',
        "flux": f"{flux.flux_cm2_s[flavour].sum():.7e}",
        "emin": f"{low_mev:.7e}",
        "emax": f"{high_mev:.7e}",
        "spec_e": listed(flux.energy_mev),
        "spec_flux": listed(flux.shape(flavour)),
    }
    return "{\n" + ",\n".join(f'"{key}": {value}' for key, value in fields.items()) + "\n}\n"


def ratdb_files(fluxes: Sequence[FlavourFlux], made_by: Mapping[str, str]) -> dict[str, str]:
    """Return the text of each file, by its name."""
    files: dict[str, str] = {}
    for flux in fluxes:
        for flavour, neutrino in enumerate(RATDB_FLAVOURS):
            name = ratdb_name(neutrino, flux.half)
            files[name] = files.get(name, "") + _table(flux, flavour, made_by)
    return files
