"""The scanner that a `Model` or a `Likelihood` pickled by release 0.2 holds."""

from typing import Any

from solarnu.inference.evaluator import scanner
from solarnu.inference.evaluator.emitters import Emitter, Sun, points

__all__ = ["Emitter", "Scanner"]


class Scanner(scanner.Scanner):
    def __setstate__(self, state: dict[str, Any]) -> None:
        emitters = state["emitters"]
        vars(self).update(state, sun=Sun(emitters), energies=points(emitters))
