"""A cost is the time and the memory that a piece of work is expected to take."""

from typing import NamedTuple

#: The memory of Python with its libraries, while Numba compiles a kernel.
BASE_MB = 500


class Cost(NamedTuple):
    """Estimates the seconds in kernels on one core, the other seconds, and the peak memory.

    Margins are added only where a cluster needs a limit.
    """

    kernel_s: float = 0
    other_s: float = 0.3
    memory_mb: float = BASE_MB

    @property
    def core_s(self) -> float:
        """The whole time on one core."""
        return self.kernel_s + self.other_s
