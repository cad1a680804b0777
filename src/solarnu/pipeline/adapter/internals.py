"""These functions reach into Snakemake, and fail loudly where it is not as we expect."""

import inspect
from collections.abc import Callable
from functools import wraps
from importlib.metadata import version
from pkgutil import resolve_name
from typing import Any, ParamSpec, TypeVar

from solarnu.core.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")

SUPPORTED = "snakemake>=9.27,<9.28"
_MARK = "is_wrapped_by_solarnu"


class UnsupportedSnakemake(InputError):
    """Says that the installed Snakemake lacks something that the adapter relies on."""

    def __init__(self, lacking: object) -> None:
        super().__init__(
            f"Snakemake {version('snakemake')} or one of its plugins is not as solarnu expects "
            f"({lacking}). Install one that solarnu supports: pip install '{SUPPORTED}'."
        )


def find(name: str) -> Any:
    """Return the object with this name, as in 'snakemake.dag:DAG.update_needrun'."""
    try:
        return resolve_name(name)
    except (ImportError, AttributeError):
        raise UnsupportedSnakemake(f"it has no {name}") from None


def wrap(name: str, wrapper: Callable[..., Any]) -> None:
    """Make each call of the named function go to `wrapper(function, *arguments, **keywords)`.

    A process may read the workflow twice, so a function that is already wrapped stays as it is.
    """
    original = find(name)
    if hasattr(original, _MARK):
        return
    arguments = list(inspect.signature(wrapper).parameters.values())[1:]
    required = [None for each in arguments if each.kind is each.POSITIONAL_OR_KEYWORD]
    try:
        inspect.signature(original).bind_partial(*required)
    except TypeError:
        raise UnsupportedSnakemake(f"{name} takes other arguments") from None

    @wraps(original)
    def wrapped(*arguments: Any, **keywords: Any) -> Any:
        return wrapper(original, *arguments, **keywords)

    setattr(wrapped, _MARK, True)
    module, _, path = name.partition(":")
    owner, _, attribute = path.rpartition(".")
    setattr(find(f"{module}:{owner}"), attribute, wrapped)


def set_existing(owner: Any, attribute: str, value: Any) -> None:
    """Set an attribute that must exist. Snakemake would never read one that it has renamed."""
    if not hasattr(owner, attribute):
        raise UnsupportedSnakemake(f"{type(owner).__name__} has no {attribute}")
    setattr(owner, attribute, value)


def reads_internals(function: Callable[P, T]) -> Callable[P, T]:
    """Decorate a function so that an attribute which Snakemake lacks gets a plain message."""

    @wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
        try:
            return function(*arguments, **keywords)
        except AttributeError as error:
            raise UnsupportedSnakemake(error) from error

    return checked


def all_read_internals(kind: type[T]) -> type[T]:
    """Decorate each method of a class with `reads_internals`."""
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        setattr(kind, name, reads_internals(method))
    return kind
