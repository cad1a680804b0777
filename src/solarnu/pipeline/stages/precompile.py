"""Runs the sites' kernels on one chord, so that they are compiled before the jobs need them.

Otherwise the first jobs of each rule start together, and all but one wait for the compiler.
"""

import numpy as np

from solarnu.kernels.arguments import GENERAL, SLAB, EarthSolver
from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.sky_bins import SkyBin
from solarnu.physics.flux import regeneration
from solarnu.physics.geometry.nearest import by_walk
from solarnu.physics.geometry.place import Place
from solarnu.physics.oscillation import Oscillation, modes

ANY_PARAMETERS = Oscillation(0.3, 0.02, 7e-5, 2.5e-3)


def precompile(tolerance: float, coherent: bool, solver: EarthSolver, has_table: bool) -> None:
    """Compile the kernels that these settings choose, by running each and discarding its result."""
    by_walk(np.zeros((1, 3)), np.zeros((1, 3)))
    if solver == GENERAL:  # whose jobs are so long that they can wait
        return
    one, energy_mev = np.ones(1), np.array([10.0])
    chords = Hall.at(Place(0, 0), None, "prem").chords(one, one, tolerance).rounded(tolerance)
    half = SkyBin(chords, one, one if coherent else None)
    for each in (SLAB, solver):
        half.transfer(modes([ANY_PARAMETERS], energy_mev), each)
    if has_table:
        k21_per_km = regeneration.k21_range([ANY_PARAMETERS.dm2_21] * 2, energy_mev)
        box = regeneration.Box(ANY_PARAMETERS, (0.2, 0.4), k21_per_km, terms=(1, 0, 0))
        tables, sets = [regeneration.tabulated(half, box)], np.array([ANY_PARAMETERS])
        regeneration.survivals(tables, np.ones((3, 1, 1)), sets, energy_mev)
