"""What a rule hands to its script."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Order:
    """A step for a script. The call stays pickled, as opening it imports NumPy."""

    label: str
    module: str
    has_kernels: bool
    call: bytes

    def __repr__(self) -> str:
        return self.label
