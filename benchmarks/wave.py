"""⁸B through a wave of 300 km, beside magnuspy on the same rays, and at equal error.

Each side climbs a ladder of meshes on a few rays, and is timed on the first that meets the target.
The errors are against CF4 on a mesh eight times finer than ours.
"""

import time
from dataclasses import astuple, replace
from functools import partial

import numpy as np

from benchmarks.magnuspy import Magnus, Sun
from benchmarks.measure import BEST, table
from benchmarks.new_physics import SETS, cheapest
from solarnu.core.constants import SUN_RADIUS_KM, Array
from solarnu.kernels import backend
from solarnu.physics.models.wave import Wave
from solarnu.physics.oscillation import modes
from solarnu.physics.scenario import STANDARD_MODEL
from solarnu.physics.sun.link import StandardSunLink
from solarnu.physics.sun.sources import energy_grid_mev
from solarnu.physics.sun.wave.solver import WavySun, in_quadrature
from solarnu.pipeline.plan.wave import TARGET
from solarnu.readers.sun.models import solar_model
from solarnu.readers.sun.wave_table import ripple_of

WAVE = Wave(amplitude=0.02, wavelength_km=300, degree=2, order=1)
ENERGY_MEV, CHECKED = energy_grid_mev("8B", 128), slice(8, None, 16)
#: In a mass state's share, over so few rays.
RAYS, RAY_ERROR = 8, 1e-4
SLABS = 20_000, 30_000, 45_000, 65_000, 100_000, 150_000, 220_000


def _on_the_same_rays(sun: WavySun) -> list[list[object]]:
    rings = sun.rays.rings(2 * RAYS, np.arange(1, 2 * RAYS, 2))
    rings[:, 3] /= rings[:, 3].sum()
    exact = sun.summed(rings, modes(SETS, ENERGY_MEV[CHECKED]), 8)[:3]
    magnus, profiles = Magnus(BEST, STANDARD_MODEL.values), Sun.of(sun.rays.model)

    def by_us(fineness: int) -> Array:
        return sun.summed(rings, modes(SETS, ENERGY_MEV), fineness)[:3, CHECKED]

    def by_magnuspy(slabs: int) -> Array:
        total = np.zeros(exact.shape)
        for ring in rings:
            impact_rsun, _, _, share, azimuth = ring
            y_km, z_km = SUN_RADIUS_KM * impact_rsun * np.array([np.sin(azimuth), np.cos(azimuth)])
            change = partial(sun.rays.ripple.at, y_km=y_km, z_km=z_km)
            total += share * magnus.along_ray(
                profiles, ENERGY_MEV[CHECKED], ring[:4], slabs, change
            )
        return total

    _, ours = cheapest("ours, fineness {}", by_us, (1, 2, 4), exact, RAY_ERROR)
    _, theirs = cheapest("magnuspy, {} slabs", by_magnuspy, SLABS, exact, RAY_ERROR)
    peer_s = theirs.seconds * len(ENERGY_MEV) / exact.shape[1]
    return [[theirs.solver, peer_s, theirs.error, 1], [*ours, f"{peer_s / ours.seconds:,.0f}"]]


def report() -> None:
    model = solar_model("8B", neutrons=True)
    sun = WavySun.of(
        model, ripple_of(WAVE), StandardSunLink(), height=1, target=TARGET, fewest_rings=128
    )
    title = f"A wave of 300 km: {RAYS} rays at 128 energies to {RAY_ERROR:.0e}, on one core"
    table(title, ["solver", "seconds", "worst error", "speed-up"], _on_the_same_rays(sun))
    rows: list[list[object]] = []
    for wave in (WAVE, replace(WAVE, degree=0, order=0), Wave(0.03, 250, 2, 1)):
        sun = WavySun.of(
            model, ripple_of(wave), StandardSunLink(), height=1, target=TARGET, fewest_rings=128
        )
        with backend.use("cpu", 2):
            start_s = time.perf_counter()
            _, error_terms = sun.at(
                np.array([BEST, BEST._replace(dm2_32=-BEST.dm2_32)]), ENERGY_MEV
            )
        rows.append(
            [*astuple(wave)[:4], time.perf_counter() - start_s, in_quadrature(error_terms).max()]
        )
    head = ["amplitude", "wavelength_km", "degree", "order", "seconds", "stated error of a share"]
    table("One phase of ⁸B's whole curve, in both orderings, on two cores", head, rows)
