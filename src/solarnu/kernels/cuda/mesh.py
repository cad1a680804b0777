"""This module makes the solar mesh on the GPU.

The host learns only how many cells each level has.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels.arguments import FIRST_LEVEL, LAST_LEVEL, SolarSource
from solarnu.kernels.cuda import watchdog
from solarnu.kernels.cuda.device import cupy, upload
from solarnu.kernels.cuda.memory import room_bytes

launch = partial(watchdog.launch, "sun.cu")
launch_loop = partial(watchdog.launch_loop, "sun.cu")
#: A cell's row of four doubles, and its entry in the list.
BYTES_PER_CELL = 40
#: A thread's operations: to test a cell at one mode, and at most so many outside its loop.
PER_MODE, OUTSIDE = 800, 400


class Mesh(NamedTuple):
    """The mesh as `Chords` has it, but with the rows on the GPU.

    It is ordered by bin, then ring.
    """

    offsets: Array
    rows: Any


def _cells(source: SolarSource, sun: tuple[Any, ...], bins: list[Array], tolerance: float) -> Any:
    """Each level is refined for all rings and bins at once."""
    cp, room = cupy(), room_bytes()
    sizes, modes = [each.shape[1] for each in bins], np.concatenate(bins, axis=1)
    starts = upload(np.cumsum([0, *sizes]), np.int64)
    test = upload(modes), modes.shape[1], starts, upload(np.array([tolerance]))
    count = len(source.rings) * len(bins) << FIRST_LEVEL
    cells = cp.empty(count, np.int64)
    launch("first_cells", count, count, FIRST_LEVEL, cells, operations=OUTSIDE)
    for level in range(FIRST_LEVEL, LAST_LEVEL + 1):
        parts = cp.empty(count, np.int64)
        arguments = cells, count, level, *sun, *test, parts
        launch_loop(
            "step_doubling", count, *arguments, turns=max(sizes), per_turn=PER_MODE, outside=OUTSIDE
        )
        ends = cp.cumsum(parts)
        more = int(cp.asnumpy(ends[-1:])[0])
        if more == count:
            return cells
        if BYTES_PER_CELL * more > room and len(source.rings) > 1:
            raise MemoryError("The cells outgrow their share of the GPU's memory")
        halved = cp.empty(more, np.int64)
        launch("split_cells", count, cells, count, ends, halved, operations=OUTSIDE)
        cells, count = halved, more
    raise RuntimeError("The solar mesh does not reach sun.tolerance")


def refined(source: SolarSource, bins: list[Array], tolerance: float) -> Mesh:
    """Return the mesh of each ring and energy bin. After a MemoryError, try fewer rings."""
    cp, rings = cupy(), len(source.rings)
    sun = upload(source.profiles), source.profiles.shape[1], upload(source.rings), rings
    cells = _cells(source, sun, bins, tolerance)
    chords, count = rings * len(bins), len(cells)
    offsets, rows = cp.zeros(chords + 1, np.int64), cp.empty((count, 4), np.float64)
    launch("fill_cells", count, cells, count, *sun, offsets, rows, operations=OUTSIDE)
    mesh = Mesh(cp.asnumpy(offsets), rows)
    operations = OUTSIDE + 2 * np.diff(mesh.offsets).max()
    launch("share_out", chords, offsets, chords, *sun[2:], rows, operations=operations)
    return mesh
