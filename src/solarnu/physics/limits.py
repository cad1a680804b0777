"""This module says how large a run may be with each kernel, and what settings it cannot use."""

import math
from collections.abc import Iterator

from solarnu.core.parameters import ATMOSPHERIC
from solarnu.physics.models.effect import SettingOf

_AVERAGE = "the general solver follows no phases from the Sun to the Earth. Set it to averaged"
_STRANG = "strang is for standard matter alone. Set it to slab, or leave it out"
_SU2 = "su2 has two flavours. Set it to cf4 or adiabatic"
#: The values that the general kernels take for each key, and what is wrong with any other.
_GENERAL_TAKES = {
    "matching": (["averaged"], _AVERAGE),
    "earth.solver": (["slab"], _STRANG),
    "earth.shift_solver": (["slab"], _STRANG),
    "uncertainty.earth_solver": (["slab"], _STRANG),
    "sun.solver": (["cf4", "adiabatic"], _SU2),
    "uncertainty.sun_solver": (["cf4", "adiabatic"], _SU2),
    "earth.layers": (["auto"], "only Strang has layers. Set it to auto"),
}


class Limits:
    """The limits with the standard kernels."""

    #: The samples times the energies, in a site's result and in one batch.
    samples_times_energies, in_one_batch = 5_000_000, 50_000_000
    #: The points of one call that each take the Earth's paths anew.
    crossings_in_call = math.inf

    def conflicts(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        """Yield each config key whose value the kernels cannot take, and what is wrong with it."""
        yield from ()

    def ignored_settings(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        """Yield each config key that the kernels leave with nothing to do, and the reason."""
        yield "new_physics", "θ₂₃ and δ_CP matter only beside its other keys"
        yield from self._ignored_in_sun(setting_of)

    def _ignored_in_sun(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        solvers = {setting_of("sun.solver")}
        if setting_of("uncertainty.samples"):
            solvers.add(setting_of("uncertainty.sun_solver"))
        if solvers == {"adiabatic"} and not setting_of("sun.wave"):
            for key in ("rings", "tolerance", "energy_bins"):
                yield f"sun.{key}", "the Sun is adiabatic, unless a call adds new physics"


class HookLimits(Limits):
    """The limits with the standard kernels, under a model that acts in flight or in a detector."""

    def __init__(self, acts_in_flight: bool) -> None:
        self._acts_in_flight = acts_in_flight

    def conflicts(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        if self._acts_in_flight and setting_of("matching") != "averaged":
            problem = "a model that acts in flight follows no phases between the mass states"
            yield "matching", f"this cannot go with new_physics: {problem}. Set it to averaged"

    def ignored_settings(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        for name in ATMOSPHERIC:
            yield f"new_physics.{name}", "this new physics leaves the oscillations standard"
        yield from self._ignored_in_sun(setting_of)


class GeneralLimits(Limits):
    """The limits with the general kernels, which give nine numbers in place of P_ee."""

    samples_times_energies, in_one_batch = 1_000_000, 10_000_000
    crossings_in_call = 2000

    def conflicts(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        for key, (values, problem) in _GENERAL_TAKES.items():
            if setting_of(key) not in values:
                yield key, f"this cannot go with new_physics: {problem}"

    def ignored_settings(self, setting_of: SettingOf) -> Iterator[tuple[str, str]]:
        yield "sun.energy_bins", "the general solver has one mesh for all energies"
