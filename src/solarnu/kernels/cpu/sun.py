"""This is the CPU side of `solarnu.kernels.sun`, which documents the shapes."""

import math
from itertools import product

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.progress import batches
from solarnu.kernels.arguments import Chords, EnergyBin, SolarSource
from solarnu.kernels.cpu.cf4 import cf4, cf4_of_rays
from solarnu.kernels.cpu.lanes import WIDTH
from solarnu.kernels.cpu.mesh import cells_of
from solarnu.kernels.cpu.runtime import padded
from solarnu.kernels.cpu.su2 import su2_plus_one
from solarnu.kernels.threads import in_threads

RINGS_AT_ONCE = 32  # enough for the threads, and tens of MB of cells
#: A pass with a ray in each lane takes this many times as long as one with a mode in each.
COST_OF_RAYS = 1.5
#: So many cells of each ray are laid side by side at once. They fit in a core's fastest cache.
CELLS_AT_ONCE = 32


def _with_modes_in_lanes(chords: Chords, modes: Array, flavours: int) -> Array:
    lanes = padded(modes)
    propagate = {2: su2_plus_one, 3: cf4}[flavours]

    def task(part: slice) -> Array:
        total = np.zeros((9, lanes.shape[1]))
        propagate(chords.offsets[part.start : part.stop + 1], chords.pieces, lanes, total)
        return total

    parts = in_threads(task, len(chords), 1, "CF4")
    return sum(parts, np.zeros((9, lanes.shape[1])))[:, : modes.shape[1]]


def _with_rays_in_lanes(chords: Chords, modes: Array) -> Array:
    jobs = list(product(range(modes.shape[1]), range(0, len(chords), WIDTH)))

    def task(one: slice) -> Array:
        mode, first_ray = jobs[one.start]
        offsets = chords.offsets[first_ray : first_ray + WIDTH + 1]
        buffer, total = np.empty((CELLS_AT_ONCE, 4, WIDTH)), np.zeros((9, WIDTH))
        cf4_of_rays(offsets, chords.pieces, modes[:, mode].copy(), buffer, total)
        return total.sum(axis=1)

    by_job = np.array(list(in_threads(task, len(jobs), 1, "CF4")))
    return by_job.reshape(modes.shape[1], -1, 9).sum(axis=1).T


def source_sum(chords: Chords, modes: Array, flavours: int) -> Array:
    """Return the mass states' density matrix at the surface, summed over the places of birth.

    A few modes would leave most lanes empty, so the rays then fill them.
    """
    passes_by_rays = modes.shape[1] * math.ceil(len(chords) / WIDTH)
    passes_by_modes = len(chords) * math.ceil(modes.shape[1] / WIDTH)
    if flavours == 3 and COST_OF_RAYS * passes_by_rays < passes_by_modes:
        return _with_rays_in_lanes(chords, modes)
    return _with_modes_in_lanes(chords, modes, flavours)


def adaptive_mesh(source: SolarSource, modes: Array, tolerance: float) -> Chords:
    """Return the rings, cut into cells that are within the tolerance at every mode."""

    def task(part: slice) -> Array:
        return cells_of(source.profiles, source.rings[part.start], modes, tolerance)

    cells = list(in_threads(task, len(source.rings), 1, "mesh"))
    return Chords.from_counts(np.array([len(each) for each in cells]), np.concatenate(cells))


def surface_matrices(
    source: SolarSource, bins: list[EnergyBin], tolerance: float, flavours: int
) -> list[Array]:
    """Return each energy bin's `source_sum` on its own mesh, a few rings at a time."""
    totals = [np.zeros((9, each.modes.shape[1])) for each in bins]
    for some in batches(len(source.rings), RINGS_AT_ONCE, "Sun"):
        for total, (for_mesh, modes) in zip(totals, bins, strict=True):
            chords = adaptive_mesh(source._replace(rings=source.rings[some]), for_mesh, tolerance)
            total += _with_modes_in_lanes(chords, modes, flavours)
    return totals
