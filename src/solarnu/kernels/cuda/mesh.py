"""The solar mesh on the device. The host learns only how many cells each level has."""

from typing import Any, NamedTuple

import numpy as np

from solarnu.constants import Array
from solarnu.kernels.arguments import FIRST_LEVEL, LAST_LEVEL, SolarSource
from solarnu.kernels.cuda.device import cupy, launch, room_bytes, upload

SOURCE = "sun.cu"
#: A cell's row of four doubles, and its entry in the list.
BYTES_PER_CELL = 40


class Mesh(NamedTuple):
    """As `Chords`, with the rows on the device. All rings of one bin come before the next bin."""

    offsets: Array
    rows: Any


def refined(source: SolarSource, bins: list[Array], tolerance: float) -> Mesh | None:
    """Each level is one launch for all rings and bins. None if the cells outgrow the memory."""
    cp, rings, room = cupy(), len(source.rings), room_bytes()
    chords, modes = rings * len(bins), np.concatenate(bins, axis=1)
    if BYTES_PER_CELL * (count := chords << FIRST_LEVEL) + source.profiles.nbytes > room:
        return None
    sun = upload(source.profiles), source.profiles.shape[1], upload(source.rings), rings
    starts = np.cumsum([0, *(each.shape[1] for each in bins)])
    test = upload(modes), modes.shape[1], upload(starts, np.int64), upload(np.array([tolerance]))
    cells = cp.empty(count, np.int64)
    launch(SOURCE, "first_cells", count, count, FIRST_LEVEL, cells)
    for level in range(FIRST_LEVEL, LAST_LEVEL + 1):
        parts = cp.empty(count, np.int64)
        launch(SOURCE, "step_doubling", count, cells, count, level, *sun, *test, parts)
        ends = cp.cumsum(parts)
        if (more := int(cp.asnumpy(ends[-1:])[0])) == count:
            break
        if BYTES_PER_CELL * more + source.profiles.nbytes > room:
            return None
        halved = cp.empty(more, np.int64)
        launch(SOURCE, "split_cells", count, cells, count, ends, halved)
        cells, count = halved, more
    else:
        raise RuntimeError("The solar mesh does not reach sun.tolerance")
    del parts, ends
    offsets, rows = cp.zeros(chords + 1, np.int64), cp.empty((count, 4), np.float64)
    launch(SOURCE, "fill_cells", count, cells, count, *sun, offsets, rows)
    launch(SOURCE, "share_out", chords, offsets, chords, *sun[2:], rows)
    return Mesh(cp.asnumpy(offsets), rows)
