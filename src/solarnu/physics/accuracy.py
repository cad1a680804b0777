"""The general kernels work as accurately as the use of their result needs."""

from enum import Enum


class Accuracy(Enum):
    """The use that a result is for. The last four members agree to about 0.02 in χ².

    For those four, the Earth's ripples are averaged over the grid of energies, and the Sun's level
    jumps get few rings, since an integral over energy averages away the noise of both.
    """

    #: Curves against energy, in which each point must be right.
    CURVES = "curves"
    #: Integrals over energy. Each set of oscillation parameters has its own table of the Earth.
    INTEGRALS = "integrals"
    #: The same in double precision, so that a minimiser can take derivatives.
    DERIVATIVES = "derivatives"
    #: Integrals at very many sets, which share tables that are polynomials in sin²θ₁₂ and Δm²₂₁.
    MAP = "map"
    #: A map on the way to a best fit. It passes through parameters that no data allow, so a point
    #: where the noise's rate equation fails gets a rough value, and is not refused.
    SEARCH = "search"

    @property
    def shares_tables(self) -> bool:
        """Whether many sets of oscillation parameters share one table of the Earth."""
        return self in (Accuracy.MAP, Accuracy.SEARCH)
