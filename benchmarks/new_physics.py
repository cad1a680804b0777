"""NSI and a sterile state, beside magnuspy and nuSQuIDS, on one core and at equal error.

Each peer climbs a ladder of settings, and is timed on the first that meets the target. It gets a
sample of the points, which can only hide its worst error, and its time is scaled up to all of them.
The errors are against our solver in doubles, on a far finer mesh.
"""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import solarnu
from benchmarks.magnuspy import Magnus, Sun
from benchmarks.measure import BEST, ENERGY_MEV, best_seconds, table
from solarnu.core.constants import Array
from solarnu.kernels import backend, general
from solarnu.physics.earth.hall import Hall
from solarnu.physics.geometry.place import Place
from solarnu.physics.scenario import Scenario
from solarnu.physics.sun.general import LARGEST_TOLERANCE, GeneralSun
from solarnu.physics.sun.rays import source_rays
from solarnu.physics.sun.rings import as_rings
from solarnu.pipeline.config.load import load
from solarnu.pipeline.validation import peer
from solarnu.readers.sun.models import solar_model

CHORD_ERROR, SUN_ERROR = 5e-5, 3e-4
NSI = {"eps_up_ee": 0.15, "eps_up_etau": 0.1 - 0.07j, "eps_down_emu": -0.05 + 0.08j}
#: Light, as nuSQuIDS must follow every oscillation, and so takes longer in proportion to Δm²₄₁.
STERILE = {"dm2_41": 1.6e-5, "sin2_theta14": 0.02, "sin2_theta24": 0.04, "delta14_deg": 130}
JUMPING = STERILE | {"sin2_theta14": 3e-4, "sin2_theta24": 1e-4}
NADIR_DEG = peer.nadir_of_deg(np.linspace(100, 12_700, 100))
SOLAR_MEV = np.linspace(1, 16, 128)
#: The energies at which the Sun's errors are measured.
CHECKED = np.arange(4, len(SOLAR_MEV), 8)
NUSQUIDS_POINTS = 60
#: magnuspy's ladders, on a chord and on a ray through the Sun.
SLABS_KM = 100, 70, 50, 42, 35, 30, 25, 21, 18, 15, 12, 8, 4, 2
RAY_SLABS = 2000, 2500, 3000, 3700, 4500, 5500, 7000, 8500, 10_000, 12_000
SETS = np.array([BEST])


class Timing(NamedTuple):
    solver: str
    seconds: float
    error: float


def _scenario(keys: dict[str, Any]) -> Scenario:
    return load((), {"new_physics": keys}).scenario


def cheapest(
    name: str, solve: Callable[[Any], Array], ladder: Iterable[Any], exact: Array, target: float
) -> tuple[Any, Timing]:
    """The first setting that meets the target, or else the last. `name` has a place for it."""
    for setting in ladder:
        start_s = time.perf_counter()
        found = solve(setting)
        seconds, error = time.perf_counter() - start_s, abs(found - exact).max()
        if error <= target:
            break
    if seconds < 3:  # it may have had to compile
        (seconds,) = best_seconds(partial(solve, setting), rounds=1 if seconds > 0.5 else 3)
    return setting, Timing(name.format(setting), seconds, error)


def _rows(workload: str, theirs: Timing, scale: float, *ours: Timing) -> list[list[object]]:
    peer_s = scale * theirs.seconds
    rows: list[list[object]] = [[workload, theirs.solver, peer_s, theirs.error, 1]]
    return rows + [[workload, *each, f"{peer_s / each.seconds:,.0f}"] for each in ours]


def _by_nusquids(scenario: Scenario, exact: Array) -> Timing:
    """Of ν₂ alone. Its many-energy mode is slower, as all take the lowest energy's steps."""
    # Striding by the golden ratio spreads the sample over both chords and energies.
    point = np.arange(NUSQUIDS_POINTS)
    energy = ((point + 0.5) / NUSQUIDS_POINTS * len(ENERGY_MEV)).astype(int)
    chord = (point * 0.618034 % 1 * len(NADIR_DEG)).astype(int)

    def solve(tolerance: float) -> Array:
        with patch.object(peer, "TOLERANCE", tolerance):
            found = [
                peer.nusquids_transition(BEST, np.array([mev]), nadir, (1,), scenario).item()
                for mev, nadir in zip(ENERGY_MEV[energy], NADIR_DEG[chord], strict=True)
            ]
        return np.array(found)

    ladder = 1e-4, 3e-5, 1e-5, 3e-6, 1e-6
    return cheapest("nuSQuIDS at {:.0e}", solve, ladder, exact[chord, energy, 1], CHORD_ERROR)[1]


def _chords(workload: str, keys: dict[str, Any]) -> list[list[object]]:
    scenario = _scenario(keys)
    hamiltonian = scenario.hamiltonian
    hall = Hall.at(Place(0, 0), None, "prem", strength=hamiltonian.strength)
    fine = hall.chords(NADIR_DEG, 0 * NADIR_DEG, 1e-8)
    exact = abs(general.amplitudes(fine, hamiltonian.modes(SETS, ENERGY_MEV), 1)[:, 0].mT) ** 2

    def by_us() -> Array:
        settings: dict[str, Any] = {"new_physics": keys, "backend": "cpu"}
        return solarnu.earth_transition(ENERGY_MEV, NADIR_DEG, "prem", **settings).values

    with patch.object(backend, "available_cores", return_value=1):
        (seconds,) = best_seconds(by_us, rounds=3)
        ours = Timing("earth_transition", seconds, abs(by_us() - exact).max())
    magnus, chords, energies = (
        Magnus(BEST, scenario.values),
        slice(10, None, 20),
        slice(10, None, 20),
    )

    def solve(slab_km: float) -> Array:
        energy_mev = ENERGY_MEV[energies]
        return np.array([magnus.transition(energy_mev, at, slab_km) for at in NADIR_DEG[chords]])

    sample = exact[chords, energies]
    _, theirs = cheapest("magnuspy, slabs of {} km", solve, SLABS_KM, sample, CHORD_ERROR)
    rows = _rows(workload, theirs, exact.size / sample.size, ours)
    if not np.any(hamiltonian.couplings):
        scale = len(NADIR_DEG) * len(ENERGY_MEV) / NUSQUIDS_POINTS
        rows += _rows(workload, _by_nusquids(scenario, exact), scale, ours)
    return rows


class _Boron:
    """The mass fractions that leave the Sun, averaged over ⁸B's source."""

    def __init__(self, keys: dict[str, Any], exact_rings: int) -> None:
        self.model, self.hamiltonian = solar_model("8B", neutrons=True), _scenario(keys).hamiltonian
        self.magnus, self.sun = Magnus(BEST, _scenario(keys).values), Sun.of(self.model)
        rays = source_rays(self.model, exact_rings, self.hamiltonian.strength, 1e-4)
        self.exact = general.source_sum(rays, self.hamiltonian.modes(SETS, SOLAR_MEV[CHECKED]))

    def as_shipped(self, solver: str) -> Timing:
        """With the config's mesh, the test of the gaps, and more rings until jumps settle."""
        mesh = load().sun

        def solve(solver: str) -> Array:
            sun = GeneralSun(self.model, self.hamiltonian, mesh.rings, mesh.tolerance)
            return sun.of_sets(SETS, SOLAR_MEV, solver).shares[:, 0, CHECKED]

        return cheapest("ours by default, {}", solve, [solver], self.exact, SUN_ERROR)[1]

    def adiabatic(self, workload: str) -> list[list[object]]:
        def solve(radii: int) -> Array:
            return self.magnus.adiabatic(self.sun, SOLAR_MEV[CHECKED], np.linspace(0, 0.2, radii))

        name = "magnuspy, adiabatic from {} radii"
        _, theirs = cheapest(name, solve, (12, 24, 48), self.exact, SUN_ERROR)
        return _rows(workload, theirs, len(SOLAR_MEV) / len(CHECKED), self.as_shipped("adiabatic"))

    def in_full(self, workload: str, ladder: Iterable[int], sample: slice) -> list[list[object]]:
        """Both sides sum the same rings, the fewest that meet the target."""

        def by_us(rings: int) -> Array:
            sun = GeneralSun(self.model, self.hamiltonian, rings, LARGEST_TOLERANCE)
            return sun.in_full(self.hamiltonian.modes(SETS, SOLAR_MEV))[:, CHECKED]

        count, ours = cheapest("ours, {} rings", by_us, ladder, self.exact, SUN_ERROR)
        rings, energy_mev = as_rings(self.model, count).rings, SOLAR_MEV[CHECKED[sample]]
        solve = partial(self.magnus.over_rings, self.sun, energy_mev, rings)
        name = f"magnuspy, {count} rings of {{}} slabs"
        _, theirs = cheapest(name, solve, RAY_SLABS, self.exact[:, sample], SUN_ERROR)
        scale = len(SOLAR_MEV) / len(energy_mev)
        return _rows(workload, theirs, scale, ours, self.as_shipped("cf4"))


def report() -> None:
    head = ["workload", "solver", "seconds", "worst error", "speed-up"]
    rows = _chords("NSI", NSI) + _chords("sterile", STERILE)
    table(f"New physics: P(νᵢ → ν_e) to {CHORD_ERROR:.0e}, 2000 energies, 100 chords", head, rows)
    smooth, jumping = _Boron(NSI, exact_rings=96), _Boron(JUMPING, exact_rings=1536)
    rows = smooth.adiabatic("NSI, adiabatic")
    rows += smooth.in_full("NSI, in full", (4, 6, 8, 12, 16, 24), slice(None))
    rows += jumping.in_full("sterile, level jumps", (48, 96, 192, 384), slice(3, None, 8))
    table(f"New physics: ⁸B's mass fractions to {SUN_ERROR:.0e}, 128 energies", head, rows)
