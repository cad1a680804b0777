"""One batch of the ensemble at one site."""

import numpy as np
import xarray as xr

from solarnu.earth.halves import halves
from solarnu.flux.matching import survival
from solarnu.kernels.arguments import EarthSolver
from solarnu.oscillation import modes
from solarnu.progress import batches

MODES_PER_CALL = 2048


def pee_shifts(
    chords: xr.Dataset, sun: xr.Dataset, solver: EarthSolver, paths: int | None, coherent: bool
) -> xr.Dataset:
    """P_ee of each sample less that of the best fit, both at the ensemble's own resolution."""
    sets, energy_mev = sun["parameters"].values, sun["energy_mev"].values
    # Paths through no matter differ only in their vacuum phases.
    thinned = [h.thinned(paths if coherent or len(h.chords.pieces) else 1) for h in halves(chords)]
    pee = np.empty((len(sets), 2, len(energy_mev)))
    for some in batches(len(sets), max(MODES_PER_CALL // len(energy_mev), 1), "samples"):
        at_surface = sun["sun_matrix"].values[:, some]
        for index, half in enumerate(thinned):
            earth = half.earth_matrix(modes(sets[some], energy_mev), solver)
            pee[some, index] = survival(at_surface, earth.reshape(at_surface.shape), coherent)
    return xr.Dataset(
        {"pee_shift": (("sample", "half", "energy_mev"), pee[1:] - pee[0])},
        {"energy_mev": energy_mev, "source": sun["source"]},
    )
