"""This module cuts rays into pieces on which the matter potential is a parabola."""

import numpy as np
from numpy.polynomial.legendre import legvander

from solarnu.core.constants import POTENTIAL_PER_KM, Array
from solarnu.core.progress import batches
from solarnu.kernels.arguments import NODES, SHORTEST_KM, TO_LEGENDRE, Chords, piece_error
from solarnu.kernels.tracing import through_shells
from solarnu.physics.earth.model import Earth, EarthCells
from solarnu.physics.earth.rays import Rays, in_order, radius_km

RAYS_PER_BATCH = 1024
#: Pieces err with unrelated phases, so a chord's worst error is a few times that of one piece.
PIECES_IN_PHASE = 2


def _smooth_spans(
    earth: Earth, rays: Rays, length_km: Array
) -> tuple[Array, Array, Array, EarthCells]:
    """Return (ray, from, to, cell) of the spans between jumps, in order along each ray."""
    assert earth.lithosphere
    every, passages = np.arange(len(length_km)), earth.lithosphere.passages(rays, length_km)
    cuts = [
        (every, 0 * length_km),
        earth.shell_cuts_km(rays, length_km),
        earth.lithosphere.cuts_km(rays, passages),
        (every, length_km),
    ]
    ray, s_km = (np.concatenate(column) for column in zip(*cuts, strict=True))
    order = np.argsort(in_order(ray, s_km))
    ray, s_km = ray[order], s_km[order]
    real = np.flatnonzero((np.diff(ray) == 0) & (np.diff(s_km) > SHORTEST_KM))
    ray, from_km, to_km = ray[real], s_km[real], s_km[real + 1]
    middle_km = (from_km + to_km) / 2
    cells = earth.cells(rays.at(ray, middle_km), passages.triangle_at(ray, middle_km))
    later = np.arange(1, len(ray))
    smooth = earth.is_smooth_between(cells.take(later - 1), cells.take(later))
    first = np.flatnonzero(np.concatenate([[True], (np.diff(ray) != 0) | ~smooth]))
    last = np.append(first[1:], len(ray)) - 1
    return ray[first], from_km[first], to_km[last], cells.take(first)


def _trace_batch(earth: Earth, rays: Rays, length_km: Array, budget: float) -> tuple[Array, Array]:
    if not length_km.any():
        return np.zeros(len(length_km), int), np.zeros((0, 5))
    ray, from_km, to_km, cells = _smooth_spans(earth, rays, length_km)
    piece_km, done = to_km - from_km, []
    while len(ray):
        s_km = from_km[:, None] + piece_km[:, None] * (NODES + 1) / 2
        electrons = earth.electrons_mol_cm3(cells, rays.at(ray[:, None], s_km))
        series = POTENTIAL_PER_KM * electrons @ TO_LEGENDRE
        parts = np.ceil((piece_error(piece_km, series) / budget) ** 0.25).astype(int)
        good = parts <= 1
        done.append(
            np.column_stack([ray, from_km, piece_km, series[:, :3], earth.regions(cells)])[good]
        )
        parts[good] = 0
        parent = np.repeat(np.arange(len(ray)), parts)
        rank = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent]
        ray, cells, piece_km = ray[parent], cells.take(parent), piece_km[parent] / parts[parent]
        from_km = from_km[parent] + rank * piece_km
    rows = np.concatenate(done)
    rows = rows.take(np.argsort(in_order(rows[:, 0], rows[:, 1])), axis=0)
    return np.bincount(rows[:, 0].astype(int), minlength=len(length_km)), rows[:, 2:]


def trace(earth: Earth, rays: Rays, end_radius_km: float, tolerance: float) -> tuple[Chords, Array]:
    """Return the chords from the rays' origin out to a sphere, and the region of each piece.

    They are cut at every jump, and then until the slab solver is good to `tolerance` in
    P(νᵢ → ν_e). Nothing here depends on the energy or on the oscillation parameters.
    """
    exit_km = rays.crossings_km(end_radius_km)[1][:, 0]
    # A detector on the sphere is off it by rounding, which a level ray magnifies to centimetres.
    length_km = np.where(exit_km > 1e-3, exit_km, 0)
    budget = tolerance / PIECES_IN_PHASE
    if not earth.lithosphere:
        start_km, closest_km = float(radius_km(rays.origin_km)), -(rays.direction @ rays.origin_km)
        cubics = POTENTIAL_PER_KM * earth.cubics
        chords, shell = through_shells(
            earth.tops_km, cubics, start_km, closest_km, length_km, budget
        )
        return chords, earth.shell_regions[shell]
    counts, pieces = [np.zeros(0, int)], [np.zeros((0, 5))]
    for part in batches(len(length_km), RAYS_PER_BATCH, "tracing chords"):
        some = Rays(rays.origin_km, rays.direction[part])
        count, piece = _trace_batch(earth, some, length_km[part], budget)
        counts.append(count)
        pieces.append(piece)
    rows = np.concatenate(pieces)
    return Chords.from_counts(np.concatenate(counts), rows[:, :4]), rows[:, 4].astype(np.int8)


def with_neutrons(earth: Earth, rays: Rays, chords: Chords, regions: Array) -> Chords:
    """Return the chords with V₀, V₁ and V₂ of V_n = V_e (1 − Y_e)/Y_e, for the general solver."""
    length_km, electrons = chords.pieces[:, 0], chords.pieces[:, 1:]
    ray = np.arange(len(chords)).repeat(np.diff(chords.offsets))
    so_far_km = np.append(0, np.cumsum(length_km))
    start_km = so_far_km[:-1] - so_far_km[chords.offsets[ray]]
    nodes_km = start_km[:, None] + length_km[:, None] * (NODES + 1) / 2
    fraction = earth.electron_fraction(regions, radius_km(rays.at(ray[:, None], nodes_km)))
    neutrons = electrons @ legvander(NODES, 2).T * (1 - fraction) / fraction
    return Chords(chords.offsets, np.hstack([chords.pieces, neutrons @ TO_LEGENDRE[:, :3]]))
