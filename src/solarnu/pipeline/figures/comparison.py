"""Describes how a run differs from the paper's. The plan finds that out, and the figures say it."""

from typing import NamedTuple

#: The paper's table has no other.
PAPER_SOURCE = "8B"


class Comparison(NamedTuple):
    """A comparison lists a run's differences from the paper, as phrases such as "its period".

    A difference `in_physics` asks another question than the paper did. With a difference
    `in_models`, of the Sun or the Earth, it is the same question and the answers are comparable.
    """

    in_physics: tuple[str, ...] = ()
    in_models: tuple[str, ...] = ()
    sites_with_livetime: tuple[str, ...] = ()

    def holds_for(self, source: str) -> bool:
        """Return whether the paper's values can be read as if they were more sites of this run."""
        return source == PAPER_SOURCE and not self.in_physics
