"""The GPU side of `solarnu.kernels.sun`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solarnu.constants import Array
from solarnu.errors import InputError
from solarnu.kernels.arguments import Chords, EnergyBin, SolarSource
from solarnu.kernels.cuda.device import chunks, cupy, launch, upload
from solarnu.kernels.cuda.mesh import SOURCE, Mesh, refined


def _summed(offsets: Array, rows: Any, modes: Array, flavours: int) -> Array:
    cp, on_device, count = cupy(), upload(modes), modes.shape[1]
    name, total = {2: "su2_plus_one", 3: "cf4"}[flavours], cp.zeros((9, count), np.float64)
    for part in chunks(np.full(len(offsets) - 1, 72 * count + 8), "CF4"):
        some, chords = upload(offsets[part.start : part.stop + 1], np.int64), part.stop - part.start
        sums = cp.zeros((chords, 9, count), np.float64)
        launch(SOURCE, name, chords * count, some, rows, chords, on_device, count, sums)
        launch(SOURCE, "add_chords", 9 * count, sums, chords, 9 * count, total)
        del some, sums  # before the next chunk is allocated
    return cp.asnumpy(total)


def source_sum(chords: Chords, modes: Array, flavours: int) -> Array:
    parts = (chords[part] for part in chunks(32 * np.diff(chords.offsets), "cells"))
    return np.sum([_summed(c.offsets, upload(c.pieces), modes, flavours) for c in parts], axis=0)


def _meshes(source: SolarSource, bins: list[Array], tolerance: float) -> Iterator[Mesh]:
    """Of all rings at once or, if they do not fit, of each half of them in turn."""
    if mesh := refined(source, bins, tolerance):
        yield mesh
    elif len(source.rings) == 1:
        raise InputError(
            "The GPU has no room for one ring's cells. Free it, or raise sun.tolerance."
        )
    else:
        for rings in np.array_split(source.rings, 2):
            yield from _meshes(source._replace(rings=rings), bins, tolerance)


def adaptive_mesh(source: SolarSource, modes: Array, tolerance: float) -> Chords:
    counts, rows = [], []
    for mesh in _meshes(source, [modes], tolerance):
        counts.append(np.diff(mesh.offsets))
        rows.append(cupy().asnumpy(mesh.rows))
        del mesh  # before the next is made
    return Chords.from_counts(np.concatenate(counts), np.concatenate(rows))


def surface_matrices(
    source: SolarSource, bins: list[EnergyBin], tolerance: float, flavours: int
) -> list[Array]:
    totals = [np.zeros((9, each.modes.shape[1])) for each in bins]
    for mesh in _meshes(source, [each.for_mesh for each in bins], tolerance):
        rings = (len(mesh.offsets) - 1) // len(bins)
        for index, (total, each) in enumerate(zip(totals, bins, strict=True)):
            offsets = mesh.offsets[index * rings : (index + 1) * rings + 1]
            total += _summed(offsets, mesh.rows, each.modes, flavours)
        del mesh
    return totals
