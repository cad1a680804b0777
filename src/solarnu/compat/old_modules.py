"""Stand-ins for the modules and classes that the pickles of releases 0.1 to 0.3 name.

Those pickles hold objects of classes that no longer exist. Python builds each as a stand-in, which
only keeps the object's fields, and `solarnu.compat.pickles` then reads the fields.
"""

import sys
from functools import cache, partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: The library must not use these names again.
_OLD_PACKAGES = "config detector earth fit flux scan stages statistics sun"
_OLD_MODULES = {
    f"solarnu.{name}"
    for name in f"""{_OLD_PACKAGES} api.new_physics errors new_physics oscillation
    config.fields config.schema detector.bins detector.counting detector.folding detector.response
    earth.halves fit.counts fit.data fit.experiments fit.experiments.sk_i_iv fit.experiments.sk_iv
    fit.experiments.sk_iv_spectrum fit.experiments.sno fit.joint fit.linear fit.minimum fit.prior
    fit.reactor_term fit.setting fit.systematics fit.term flux.flavour_table flux.regeneration
    flux.scan scan.emitters scan.general scan.scanner scan.site_model stages.model
    statistics.experiment statistics.experiments statistics.experiments.sk_iv
    statistics.experiments.sk_iv_spectrum statistics.experiments.sno statistics.forecast
    statistics.joint statistics.setting sun.noise sun.noisy api.pickled_fit api.pickled_scan
    """.split()
}
_PUBLIC = ("InputError", "Site")
_NAMED_TUPLES = """Bins Box Constraint Counter Emission Emitter Exposure Fold Half Knots Measurement
    NewPhysics Noise Nuisance Oscillation Patch Quadratic Recipe Resolution Span _Blocks"""


class OldObject:
    """Stands in for a class, whose fields become its attributes, or for a function."""

    def __init__(self, *_: Any, **__: Any) -> None:
        """Unpickling does not call this, so the caller is a program that imported the name."""
        raise ImportError(
            f"{self.__module__}.{type(self).__name__} is not in this solarnu, and serves only to "
            "open old pickles. Use the public names, which are those of `solarnu` itself."
        )

    def rates(self) -> None:
        """A pickle of release 0.2 holds this method of its class `Setting`."""


class OldTuple(tuple[Any, ...]):
    """Stands in for a named tuple."""

    def __new__(cls, *fields: Any) -> "OldTuple":
        return super().__new__(cls, fields)


@cache
def _old_name(module: str, name: str) -> type:
    if name.startswith("__"):  # asked by whoever inspects all modules
        raise AttributeError(name)
    if name in _PUBLIC:
        public: type = getattr(sys.modules["solarnu"], name)
        return public
    base = OldTuple if name in _NAMED_TUPLES.split() else OldObject
    return type(name, (base,), {"__module__": module})


class OldModules:
    """Finds and makes the old modules, as an entry at the end of `sys.meta_path`."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if name in _OLD_MODULES else None

    def create_module(self, _spec: ModuleSpec) -> None:
        """Python makes an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_old_name, module.__name__)
