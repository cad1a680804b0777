"""Each kernel on a GPU, beside the same call on one core of the same machine.

A time covers the whole call, with the copies to and from the GPU. The core gets every hundredth
path, and its time is scaled up.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from benchmarks.measure import BEST, ENERGY_MEV, STRANG, best_seconds, table
from solarnu.cli.doctor import PATHS, RINGS
from solarnu.cli.kernel_checks import prem_chords
from solarnu.kernels import backend, earth, general
from solarnu.kernels.arguments import SLAB, EarthSolver
from solarnu.kernels.cuda import device
from solarnu.physics.oscillation import modes
from solarnu.physics.scenario import STANDARD_MODEL
from solarnu.physics.sun.propagation import mass_fractions
from solarnu.physics.sun.rays import source_rays
from solarnu.physics.sun.sources import energy_grid_mev
from solarnu.readers.sun.models import solar_model

CPU_STRIDE = 100
NSI = {"eps_up_ee": 0.1, "eps_down_etau": 0.1 - 0.05j}
STERILE = {"dm2_41": 2e-5, "sin2_theta14": 1e-3}
BORON_MEV = energy_grid_mev("8B", len(ENERGY_MEV))

Call = Callable[[], object]


def _earth(solver: EarthSolver, stride: int) -> Call:
    chords = prem_chords(PATHS // stride)
    weight = np.ones(len(chords))
    return partial(earth.path_sum, chords, modes([BEST], ENERGY_MEV), solver, weight, None)


def _sun(solver: str, stride: int) -> Call:
    model = solar_model("8B")
    return partial(mass_fractions, model, [BEST], BORON_MEV, solver, RINGS // stride, 5e-6, 4)


def _new_earth(new_physics: Mapping[str, complex], stride: int) -> Call:
    hamiltonian = STANDARD_MODEL.changed(new_physics).hamiltonian
    chords = prem_chords(PATHS // stride, hamiltonian.strength)
    columns = hamiltonian.modes(np.array([BEST]), ENERGY_MEV)
    return partial(general.flavour_sum, chords, columns, np.ones(len(chords)))


def _new_sun(new_physics: Mapping[str, complex], stride: int) -> Call:
    hamiltonian = STANDARD_MODEL.changed(new_physics).hamiltonian
    rays = source_rays(solar_model("8B", neutrons=True), RINGS // stride, 1, 1e-3)
    return partial(general.source_sum, rays, hamiltonian.modes(np.array([BEST]), BORON_MEV))


#: Each takes the stride through the paths, and returns the call to time.
WORKLOADS: dict[str, Callable[[int], Call]] = {
    "Earth, Strang with 8000 layers": partial(_earth, STRANG),
    "Earth, slab": partial(_earth, SLAB),
    "Earth, NSI": partial(_new_earth, NSI),
    "Earth, a sterile neutrino": partial(_new_earth, STERILE),
    "Sun, CF4": partial(_sun, "cf4"),
    "Sun, SU(2)+1": partial(_sun, "su2"),
    "Sun, NSI": partial(_new_sun, NSI),
    "Sun, a sterile neutrino": partial(_new_sun, STERILE),
}


def report() -> None:
    if reason := device.why_unusable():
        print(f"\nThe GPU's benchmark is left out, as {reason}")
        return
    rows = []
    for name, workload in WORKLOADS.items():
        with backend.use("gpu"):
            (gpu_s,) = best_seconds(workload(1), rounds=3)
        (core_s,) = best_seconds(workload(CPU_STRIDE), rounds=1)
        core_s *= CPU_STRIDE
        rows.append([name, gpu_s, core_s, f"{core_s / gpu_s:.0f}"])
    title = f"{PATHS} paths or {RINGS} rings, at {len(ENERGY_MEV)} energies: {device.devices()[0]}"
    table(title, ["workload", "GPU (s)", "one core (s)", "speed-up"], rows)


if __name__ == "__main__":
    report()
