"""This kernel finds the nearest centre to each point, by a walk along the first coordinate."""

import math

from solarnu.core.constants import Array
from solarnu.kernels.cpu.runtime import kernel


@kernel
def walk_to_nearest(points: Array, centres: Array, most_steps: int, rank: Array) -> None:
    """Find each point's nearest centre. Both are (number, 3), with the centres sorted by column 0.

    `rank` comes in as where each point would stand among them. It leaves as the nearest centre,
    or as −1 if one beyond `most_steps` could be nearer.
    """
    for n in range(len(points)):
        start, least, best, is_sure = rank[n], math.inf, -1, True
        for step in (1, -1):
            at = start if step == 1 else start - 1
            while 0 <= at < len(centres):
                x = centres[at, 0] - points[n, 0]
                if x * x >= least:
                    break
                if (at - start) * step > most_steps:
                    is_sure = False
                    break
                y, z = centres[at, 1] - points[n, 1], centres[at, 2] - points[n, 2]
                squared = x * x + y * y + z * z
                if squared < least:
                    least, best = squared, at
                at += step
        rank[n] = best if is_sure else -1
