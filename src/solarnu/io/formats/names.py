"""This module names the files of each format. The plan reads it, and so it imports little."""

from collections.abc import Sequence

from solarnu.core.constants import HALVES

#: What each program calls ν_e, ν_μ and ν_τ.
MARLEY_FLAVOURS, RATDB_FLAVOURS = ("ve", "vu", "vt"), ("nue", "numu", "nutau")


def part_name(source: str, line_mev: float | None) -> str:
    """Return the name of a continuum, as 8B, or that of a line, as 7Be_862keV."""
    return f"{source}_{1000 * line_mev:.0f}keV" if line_mev else source


def marley_name(source: str, line_mev: float | None, flavour: str, half: str) -> str:
    """Return a name such as 8B_ve_night.js."""
    return f"{part_name(source, line_mev)}_{flavour}_{half}.js"


def ratdb_name(flavour: str, half: str) -> str:
    """Return a name such as nue_night.ratdb."""
    return f"{flavour}_{half}.ratdb"


def snowglobes_name(half: str) -> str:
    """Return a name such as solar_night.dat."""
    return f"solar_{half}.dat"


def files_of(format_name: str, parts: Sequence[tuple[str, float | None]]) -> list[str]:
    """Return a format's files inside a site's folder. `parts` are each continuum and each line."""
    if format_name == "root":
        return ["oscillogram.root"]
    names = {
        "marley": [
            marley_name(*part, flavour, half)
            for part in parts
            for flavour in MARLEY_FLAVOURS
            for half in HALVES
        ],
        "ratdb": [ratdb_name(flavour, half) for flavour in RATDB_FLAVOURS for half in HALVES],
        "snowglobes": [snowglobes_name(half) for half in HALVES],
    }
    return [f"{format_name}/{name}" for name in names[format_name]]
