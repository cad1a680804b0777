"""This is the GPU side of `solarnu.kernels.sun`, which documents the shapes."""

from typing import Any

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.arguments import FIRST_LEVEL, Chords, EnergyBin, SolarSource
from solarnu.kernels.cuda.device import cupy, upload
from solarnu.kernels.cuda.memory import in_pieces
from solarnu.kernels.cuda.mesh import BYTES_PER_CELL, OUTSIDE, launch, launch_loop, refined

#: By the number of flavours: the kernel, and its operations for one cell.
KERNELS = {2: ("su2_plus_one", 330), 3: ("cf4", 1800)}
#: For one chord and mode: nine sums, and nine complex numbers that are kept between launches.
BYTES_PER_THREAD = 9 * (8 + 16)
#: A ring has at least these. How many more is known only once its mesh is made.
BYTES_PER_RING = BYTES_PER_CELL << FIRST_LEVEL


def _added(total: Array, offsets: Array, rows: Any, modes: Array, flavours: int) -> Array:
    """A new total, with these chords added to it one by one."""
    cp, chords, count = cupy(), len(offsets) - 1, modes.shape[1]
    name, per_cell = KERNELS[flavours]
    kept = cp.empty((chords, 9, count), np.complex128)
    sums, so_far = cp.zeros((chords, 9, count), np.float64), upload(total)
    arguments = upload(offsets, np.int64), rows, chords, upload(modes), count, kept, sums
    cells = np.diff(offsets).max()
    launch_loop(name, chords * count, *arguments, turns=cells, per_turn=per_cell, outside=OUTSIDE)
    launch("add_chords", 9 * count, sums, chords, 9 * count, so_far, operations=chords)
    return cp.asnumpy(so_far)


def source_sum(chords: Chords, modes: Array, flavours: int) -> Array:
    """Return the mass states' density matrix at the surface, summed over the places of birth."""
    total = np.zeros((9, modes.shape[1]))

    def add(part: slice) -> None:
        some = chords[part]
        total[:] = _added(total, some.offsets, upload(some.pieces), modes, flavours)

    in_pieces(add, 32 * np.diff(chords.offsets) + BYTES_PER_THREAD * modes.shape[1], "CF4")
    return total


def adaptive_mesh(source: SolarSource, modes: Array, tolerance: float) -> Chords:
    """Return the rings, cut into cells that are within the tolerance at every mode."""
    counts, rows = [], []

    def refine(part: slice) -> None:
        mesh = refined(source._replace(rings=source.rings[part]), [modes], tolerance)
        rows.append(cupy().asnumpy(mesh.rows))
        counts.append(np.diff(mesh.offsets))

    in_pieces(refine, np.full(len(source.rings), BYTES_PER_RING), "mesh")
    return Chords.from_counts(np.concatenate(counts), np.concatenate(rows))


def surface_matrices(
    source: SolarSource, bins: list[EnergyBin], tolerance: float, flavours: int
) -> list[Array]:
    """Return each energy bin's `source_sum` on its own mesh, which stays on the GPU."""
    totals = [np.zeros((9, each.modes.shape[1])) for each in bins]

    def add(part: slice) -> None:
        rings = part.stop - part.start
        some = source._replace(rings=source.rings[part])
        mesh = refined(some, [each.for_mesh for each in bins], tolerance)
        new_totals = []
        for index, each in enumerate(bins):
            offsets = mesh.offsets[index * rings : (index + 1) * rings + 1]
            new_totals.append(_added(totals[index], offsets, mesh.rows, each.modes, flavours))
        totals[:] = new_totals

    most_modes = max(each.modes.shape[1] for each in bins)
    bytes_per_ring = BYTES_PER_RING * len(bins) + BYTES_PER_THREAD * most_modes
    in_pieces(add, np.full(len(source.rings), bytes_per_ring), "Sun")
    return totals
