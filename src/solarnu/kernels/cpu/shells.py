"""This kernel traces a 1D Earth. `physics.earth.chords` does the same in 3D, and explains it."""

import math

from solarnu.core.constants import EARTH_RADIUS_KM, Array
from solarnu.kernels.arguments import NODES, SHORTEST_KM, TO_LEGENDRE
from solarnu.kernels.cpu.runtime import inline, kernel


@inline
def potential(cubic: Array, miss2_km2: float, along_km: float) -> float:
    """Return V at a distance along a ray from its closest approach, where r² is `miss2_km2`."""
    x = math.sqrt(miss2_km2 + along_km * along_km) / EARTH_RADIUS_KM
    return cubic[0] + x * (cubic[1] + x * (cubic[2] + x * cubic[3]))


@inline
def cut_span(
    cubic: Array,
    miss2_km2: float,
    start_km: float,
    stop_km: float,
    budget: float,
    rows: Array,
    row: int,
) -> int:
    """Cut a span into as many equal pieces as the worst one needs, and return the row after them.

    Nodes are taken in pairs about a piece's middle, so that its mirror image has the same digits.
    """
    parts, done = 1, 0
    while done < parts and row + parts <= len(rows):
        piece_km = (stop_km - start_km) / parts
        middle_km = (start_km + stop_km) / 2 + piece_km * (done - (parts - 1) / 2)
        v0 = v1 = v2 = v3 = v4 = v5 = 0.0
        for n in range(len(NODES) // 2):
            here = potential(cubic, miss2_km2, middle_km + piece_km * NODES[n] / 2)
            opposite = potential(cubic, miss2_km2, middle_km - piece_km * NODES[n] / 2)
            even, odd, to = here + opposite, here - opposite, TO_LEGENDRE
            v0, v2, v4 = v0 + even * to[n, 0], v2 + even * to[n, 2], v4 + even * to[n, 4]
            v1, v3, v5 = v1 + odd * to[n, 1], v3 + odd * to[n, 3], v5 + odd * to[n, 5]
        kept, dropped = piece_km * (abs(v1) + abs(v2)), piece_km * (abs(v3) + abs(v4) + abs(v5))
        error = dropped / 8 + kept * kept / 16
        if error > budget:
            parts, done = max(parts + 1, int(parts * (error / budget) ** 0.25)), 0
        else:
            at, done = row + done, done + 1
            rows[at, 0], rows[at, 1], rows[at, 2], rows[at, 3] = piece_km, v0, v1, v2
    return row + parts


@kernel
def trace_shells(
    tops_km2: Array,
    cubics: Array,
    first: int,
    radius_km: float,
    closest_km: Array,
    length_km: Array,
    budget: float,
    offsets: Array,
    rows: Array,
) -> None:
    """Cut rays into pieces. Each goes from shell `first` inwards to `closest_km`, then outwards.

    A row is a piece and its shell. If there are too few rows, the last offset lies past their end.
    """
    row = offsets[0]
    for ray in range(len(length_km)):
        closest, shell = closest_km[ray], first
        miss2_km2 = max((radius_km - closest) * (radius_km + closest), 0.0)
        at_km, end_km = -closest, length_km[ray] - closest
        while at_km < end_km:
            inwards = at_km < 0 and shell > 0 and tops_km2[shell - 1] > miss2_km2
            if inwards:
                to_km = -math.sqrt(tops_km2[shell - 1] - miss2_km2)
            elif shell == len(tops_km2) - 1:
                to_km = end_km
            else:
                to_km = min(math.sqrt(max(tops_km2[shell] - miss2_km2, 0.0)), end_km)
            if to_km - at_km > SHORTEST_KM:
                stop = cut_span(cubics[shell], miss2_km2, at_km, to_km, budget, rows, row)
                for each in range(row, min(stop, len(rows))):
                    rows[each, 4] = shell
                row = stop
            at_km, shell = max(at_km, to_km), shell - 1 if inwards else shell + 1
        offsets[ray + 1] = row
