"""This module joins the pieces of a chord that a mean over energy does not need apart.

Such a mean hardly sees the structure far from the detector, which is known as attenuation. A jump
there still mixes the states a little, so the joined piece keeps the mean, the gradient and the
curvature of the pieces that it replaces.
"""

import numpy as np
from numpy.polynomial import legendre

from solarnu.core.constants import Array
from solarnu.kernels.arguments import ELECTRONS, NEUTRONS, Chords

#: Thin layers are joined while together they are shorter than their distance from the detector,
#: and than this length, which is below an oscillation length wherever the Earth counts.
THICKEST_KM = 100
#: Pieces with no jump between them are joined beyond this distance, until the gradient's phase
#: V₁L reaches so many radians. A step in V below this, in km⁻¹, is no jump.
FAR_KM, GRADIENT_PHASE, SMALL_STEP_PER_KM = 1500, 0.08, 2e-6


def _starts(pieces: list[list[float]]) -> list[bool]:
    """Return whether each piece of one chord starts a new run. A piece is (L, V₀, V₁, V₂)."""
    starts: list[bool] = []
    distance_km = start_km = v_start = v_before = 0.0
    is_smooth = False
    for length_km, v0, v1, v2 in pieces:
        v_near, v_far = v0 - v1 + v2, v0 + v1 + v2
        run_km = distance_km + length_km - start_km
        is_smooth = is_smooth and abs(v_near - v_before) < SMALL_STEP_PER_KM
        is_thin = run_km < min(start_km, THICKEST_KM)
        is_gentle = run_km * max(abs(v_far - v_start), abs(v_near - v_start)) / 2 < GRADIENT_PHASE
        starts.append(not (is_thin or (is_smooth and is_gentle and start_km > FAR_KM)))
        if starts[-1]:
            start_km, v_start, is_smooth = distance_km, v_near, True
        distance_km, v_before = distance_km + length_km, v_far
    return starts


def _projected(pieces: Array, is_start: Array) -> Array:
    """Return one piece for each run, with the first three Legendre terms of its potentials."""
    length_km, first, run = pieces[:, 0], np.flatnonzero(is_start), np.cumsum(is_start) - 1
    run_km = np.add.reduceat(length_km, first)
    before_km = np.cumsum(length_km) - length_km
    # Three Gauss nodes on each piece integrate the product of two parabolas exactly.
    nodes, weights = legendre.leggauss(3)
    into_run_km = (before_km - before_km[first][run])[:, None] + np.outer(length_km, nodes + 1) / 2
    of_run = legendre.legvander(2 * into_run_km / run_km[run, None] - 1, 2) * (np.arange(3) + 0.5)
    shares = np.outer(length_km / run_km[run], weights)
    columns = [run_km]
    for start in (ELECTRONS, NEUTRONS):
        at_nodes = legendre.legval(nodes, pieces[:, start : start + 3].T)
        terms = np.einsum("pn,pnl->pl", shares * at_nodes, of_run)
        columns.append(np.add.reduceat(terms, first))
    return np.column_stack(columns)


def merged(chords: Chords) -> Chords:
    """Return the general solver's chords in double precision, with about 40 % fewer pieces."""
    pieces = chords.pieces.astype(float)
    by_chord = np.split(pieces[:, :NEUTRONS], chords.offsets[1:-1])
    is_start = np.array([start for chord in by_chord for start in _starts(chord.tolist())])
    offsets = np.append(0, np.cumsum(is_start))[chords.offsets]
    return Chords(offsets, _projected(pieces, is_start))
