"""A pickle names the modules of its classes, so those that have moved keep their old names."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_EXPERIMENTS = ("borexino", "chlorine", "gallium", "sk_iv", "sk_iv_spectrum", "sno")
#: From their places in release 0.2.
_MOVED = {
    "flux.scan": "scan.scanner",
    "stages.model": "scan.site_model",
    "statistics.experiment": "fit.measurement",
    **{f"statistics.{name}": f"fit.{name}" for name in ("forecast", "joint", "setting")},
    **{f"statistics.experiments.{name}": f"fit.experiments.{name}" for name in _EXPERIMENTS},
}


def _from_new_home(module: str, name: str) -> Any:
    if name.startswith("__"):  # asked by whoever inspects all modules
        raise AttributeError(name)
    return getattr(import_module(module), name)


def answer_to_old_names() -> None:
    """Unpickling imports the module of `Model` or `Likelihood` first, which calls this."""
    for old, new in _MOVED.items():
        stand_in = ModuleType(f"solarnu.{old}")
        vars(stand_in)["__getattr__"] = partial(_from_new_home, f"solarnu.{new}")
        sys.modules.setdefault(stand_in.__name__, stand_in)
