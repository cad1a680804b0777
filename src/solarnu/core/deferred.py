"""Defers imports until they are used, in a way that an editor and mypy can still follow.

Every Snakemake process builds the plan, and importing the stages that it names would take seconds.
So a module may say:

    if TYPE_CHECKING:
        from solarnu.pipeline.stages.chords import site_chords
    else:
        globals().update(deferred_imports(__file__))
"""

import ast
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any


@contextmanager
def no_garbage_collection() -> Iterator[None]:
    """Switch off garbage collection during a large import.

    Imports free nothing, and looking for garbage adds a fifth to their time.
    """
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            # The next sweep would go through all that was imported, unless it counts as old.
            if not gc.get_freeze_count():  # what a caller has frozen stays so
                gc.freeze()
                gc.unfreeze()
            gc.enable()


class Deferred:
    """Stands in for `from module import name`, with a function's `__module__` and `__name__`."""

    def __init__(self, module: str, name: str) -> None:
        self.__module__, self.__name__ = module, name

    @property
    def imported(self) -> Any:
        """The function or class itself."""
        return getattr(import_module(self.__module__), self.__name__)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.imported(*arguments, **keywords)

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # pickle looks for its hooks
            raise AttributeError(attribute)
        return getattr(self.imported, attribute)


def deferred_imports(file: str) -> dict[str, Deferred]:
    """Return a stand-in for each name that the file imports under `if TYPE_CHECKING`."""
    statements = ast.parse(Path(file).read_bytes()).body
    branches = [each for each in statements if isinstance(each, ast.If)]
    (block,) = (each for each in branches if ast.unparse(each.test) == "TYPE_CHECKING")
    stand_ins = {}
    for line in block.body:
        assert isinstance(line, ast.ImportFrom)
        for alias in line.names:
            stand_ins[alias.asname or alias.name] = Deferred(str(line.module), alias.name)
    return stand_ins
