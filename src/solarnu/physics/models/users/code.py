"""Finds the class that `new_physics.model` names, and carries it into jobs and pickles."""

import inspect
import logging
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from solarnu.core.errors import suggest
from solarnu.core.parameters import Parameter
from solarnu.physics.models.physics import Physics
from solarnu.physics.models.users.digest import digest_of
from solarnu.physics.models.users.fields import check_class, parameters_of
from solarnu.physics.models.users.source import ModelFile
from solarnu.physics.models.users.unpickling import new_copy

_NOTE = "This exception comes from your model"
_FORM = (
    "Give a file and a class, as in relaxation.py:Relaxation, or a module and a class. In Python, "
    "give the class itself"
)
log = logging.getLogger(__name__)


@contextmanager
def running_users_code(name: str) -> Iterator[None]:
    """Let an exception pass with its own traceback, and add a note that names the user's code."""
    try:
        yield
    except Exception as error:
        error.add_note(f"{_NOTE}, in {name}.")
        raise


def is_from_users_code(error: object) -> bool:
    """Return whether this is an exception that a user's model has raised."""
    return any(note.startswith(_NOTE) for note in getattr(error, "__notes__", ()))


def _is_model(value: Any) -> bool:
    return inspect.isclass(value) and issubclass(value, Physics) and value is not Physics


def _class_in(module: ModuleType, place: str, name: str) -> type[Physics]:
    models = {key: each for key, each in vars(module).items() if _is_model(each)}
    if name in models:
        return models[name]
    if hasattr(module, name):
        raise ValueError(f"{name} in {place} must be a subclass of solarnu.Physics")
    advice = suggest(name, models) if models else "It has no subclass of solarnu.Physics."
    raise ValueError(f"{place} has no class '{name}'. {advice}")


def _installed(module: str) -> ModuleType:
    try:
        with running_users_code(module):
            return import_module(module)
    except ModuleNotFoundError as error:
        if not f"{module}.".startswith(f"{error.name}."):
            raise
    raise ValueError(f"there is no module '{module}'. Install it, or give the path of its .py file")


class ModelCode:
    """A user's class, with a digest that tells it from every other version of that class.

    If the config names a file, `source` holds its text, and `variable` the class's name in it.
    """

    def __init__(
        self,
        kind: type[Physics],
        source: ModelFile | None = None,
        variable: str = "",
        digest: str = "",
    ) -> None:
        self.kind, self.source, self.variable = kind, source, variable
        # A copy from a pickle keeps the original's `digest`, although its own digest differs.
        self._own_digest = digest_of(kind, *(source.texts.values() if source else ()))
        self.digest = digest or self._own_digest
        self.name = f"{Path(source.path).name}:{variable}" if source else kind.__name__

    @classmethod
    def named(cls, given: Any, located: Callable[[Path], Path]) -> "ModelCode":
        """Return the code that a config gives, or raise ValueError. `located` finds a file."""
        if isinstance(given, ModelCode):
            return given.refreshed()
        if _is_model(given):
            check_class(given)
            return cls(given)
        if not isinstance(given, str):
            raise ValueError(f"{str(given)[:60]!r} is not a subclass of solarnu.Physics. {_FORM}")
        place, _, name = (each.strip() for each in given.rpartition(":"))
        is_module = not place.endswith(".py") and re.fullmatch(r"\w+(\.\w+)*", place)
        if not name.isidentifier() or not (is_module or place.endswith(".py")):
            raise ValueError(f"{given[:60]!r} will not do. {_FORM}")
        file = located(Path(f"{place}.py" if is_module else place).expanduser())
        source = ModelFile.of(file) if file.is_file() else None
        if source:
            with running_users_code(place):
                module = source.run()
        elif is_module:
            module = _installed(place)
        else:
            raise ValueError(f"there is no file '{file}'. A path starts from {Path.cwd()}")
        kind = _class_in(module, place, name)
        check_class(kind)
        return cls(kind, source, name) if source else cls(kind)

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The parameter that each of the class's fields stands for."""
        return parameters_of(self.kind)

    def refreshed(self) -> "ModelCode":
        """Return the code as it is now. A notebook's class may use a number that has changed."""
        if self.source or digest_of(self.kind) == self._own_digest:
            return self
        return ModelCode(self.kind)

    def record(self) -> dict[str, Any]:
        """Return plain data from which `from_record` makes the same code in another process."""
        if self.source:
            own = {"source": list(self.source), "variable": self.variable}
            own["python"] = sys.implementation.cache_tag
        else:
            import cloudpickle  # which, unlike pickle, can store the class of a notebook

            own = {"pickled": cloudpickle.dumps(self.kind)}
        return {"digest": self.digest, **own}

    def __reduce__(self) -> tuple[Any, ...]:
        return from_record, (self.record(),)

    def __eq__(self, other: object) -> bool:
        """A notebook's class never equals its copy, as only the original follows later edits."""
        if not isinstance(other, ModelCode) or repr(self) != repr(other):
            return False
        return bool(self.source) or self.kind is other.kind

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"{self.name} (digest {self.digest})"


def _from_file(record: Mapping[Any, Any]) -> ModelCode:
    """Run the stored text again. It may read a table from the disk, which may have changed."""
    source, variable = ModelFile(*record["source"]), record["variable"]
    with running_users_code(Path(source.path).name):
        kind = getattr(source.run(), variable)
    if record["python"] != sys.implementation.cache_tag:  # which compiles to another digest
        return ModelCode(kind, source, variable, record["digest"])
    code = ModelCode(kind, source, variable)
    if code.digest != record["digest"]:
        log.warning(
            "%s does not have the numbers that it had when it was stored, so results may differ. "
            "A table that it reads, or a library that it uses, has probably changed.",
            code.name,
        )
    return code


def from_record(record: Mapping[Any, Any]) -> ModelCode:
    """Return the code that `ModelCode.record` has stored."""
    if "source" in record:
        return _from_file(record)
    kind = new_copy(record["pickled"])
    is_imported = getattr(sys.modules.get(kind.__module__), kind.__name__, None) is kind
    return ModelCode(kind) if is_imported else ModelCode(kind, digest=record["digest"])
