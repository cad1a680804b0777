"""Says how hard the search over `fit.profile` tries. The plan reads this without loading SciPy."""

#: The search descends from at most so many starts, of which one is the config's own point.
MOST_DESCENTS = 4
#: A descent usually takes as long as so many numerical gradients.
USUAL_GRADIENTS = 12


def samples_for(profiled: int) -> int:
    """Return the number of points that sample the ranges of so many profiled parameters."""
    return min(8 * 2**profiled, 256)


def usual_evaluations(profiled: int) -> int:
    """Return about how often one search evaluates χ²."""
    parameters = profiled + 2
    return samples_for(profiled) + MOST_DESCENTS * USUAL_GRADIENTS * (parameters + 1)
