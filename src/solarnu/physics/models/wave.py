"""This effect is a wave in the Sun's density.

δn/n = amplitude · shape(r) · P_l^m(cos θ)/max|P_l^m| · cos mφ.

x points at the Earth, and z along the wave's axis. `sun.wave` takes neutrinos through the wave.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

from solarnu.physics.models.effect import Effect, SettingOf

#: The source is never cut into fewer rings than this.
FEWEST_RINGS = 128


@dataclass(frozen=True)
class Wave(Effect):
    """The wave at its crest, and the number of `phases` over which its period is averaged.

    It has no `wavelength_km` if a table gives its shape. One point takes a minute, so no call or
    scan can vary it, and its fields are not parameters.
    """

    SECTION = "sun.wave"
    REFUSES: ClassVar[Mapping[str, str]] = {
        "noise": "it cannot go with sun.noise, whose equation is for a Sun with no wave. Take one "
        "back with `null`",
        "fit": "it cannot go with a fit of solar data, whose every point would take minutes. Take "
        "it back with `wave: null`",
        "Model": "a Model takes no wave, as each point would take a minute. Call `predict` or "
        "`survival` at each, which also give the Sun's numerical error",
        "Reweighter": "a Reweighter takes no wave, as each call would take minutes. Call "
        "`survival`, which also gives the Sun's numerical error",
    }

    amplitude: float
    wavelength_km: float | None
    degree: int
    order: int
    phases: int = 1

    def ignored_settings(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        yield "sun.energy_bins", "with a wave each energy finds its own mesh"
        if setting_of("sun.rings") <= FEWEST_RINGS:
            yield "sun.rings", f"a wave takes at least {FEWEST_RINGS}"
        if setting_of("sun.solver") == "adiabatic":
            yield "sun.solver", "a wave is never taken as adiabatic"
