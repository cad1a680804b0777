"""The solar neutrino flux by day and by night at underground laboratories.

The names in ``__all__`` are the public interface. Every module below is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solarnu.api.predict import earth_transition, predict
    from solarnu.config.schema import Site
    from solarnu.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "Site", "earth_transition", "predict"]

# Loaded on first use, because every job imports this package.
_HOMES = {
    "InputError": "errors",
    "Site": "config.schema",
    "earth_transition": "api.predict",
    "predict": "api.predict",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'solarnu' has no attribute {name!r}")
    return getattr(import_module(f"solarnu.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
