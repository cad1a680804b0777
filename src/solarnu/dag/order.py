"""What a rule hands to its script."""

from dataclasses import dataclass
from typing import NamedTuple


class Cost(NamedTuple):
    """A best guess: seconds in kernels on one core, other seconds, and peak memory.

    Margins are added where a limit is needed, in `costs`.
    """

    kernel_s: float = 0
    other_s: float = 0.3
    memory_mb: float = 500

    @property
    def core_s(self) -> float:
        return self.kernel_s + self.other_s


@dataclass(frozen=True)
class Order:
    """A step for a script. The call stays pickled, as opening it imports NumPy."""

    label: str
    module: str
    cost: Cost
    call: bytes

    def __repr__(self) -> str:
        return self.label
