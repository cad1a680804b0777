"""Pickles of earlier releases. A pickle names its classes' modules, so those keep their names."""

import logging
import sys
from collections.abc import Mapping
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_OLD_FIT, _OLD_SCAN = "api.pickled_fit", "api.pickled_scan"
_MOVED = {
    "flux.scan": _OLD_SCAN,
    "stages.model": "inference.evaluator.site_model",
    **{f"statistics.{name}": _OLD_FIT for name in ("experiment", "forecast", "joint", "setting")},
    **{f"statistics.experiments.{name}": _OLD_FIT for name in ("sno", "sk_iv", "sk_iv_spectrum")},
}
_MOVED |= {
    f"{old}.{name}": f"{new}.{name}"
    for old, new, names in (
        ("detector", "physics.detector", "bins counting folding response"),
        ("earth", "physics.earth", "halves"),
        ("sun", "physics.sun", "noise noisy"),
        ("flux", "physics.flux", "flavour_table regeneration"),
        ("scan", "inference.evaluator", "emitters general scanner site_model"),
        ("fit", "inference.likelihood", "counts data joint linear minimum prior reactor_term"),
        ("fit", "inference.likelihood", "setting systematics term"),
        ("fit.experiments", "inference.likelihood.experiments", "sk_i_iv sk_iv sk_iv_spectrum sno"),
    )
    for name in names.split()
}
_MOVED |= {"new_physics": "core.new_physics", "oscillation": "physics.oscillation"}
_RENAMED = {
    ("statistics.experiments.sno", "_predict"): "sno_polynomials",
    ("statistics.experiments.sk_iv", "_predict"): "summed_flux_and_asymmetry",
    ("statistics.experiments.sk_iv_spectrum", "_predict"): "rates_in_bins",
    ("statistics.forecast", "_counts"): "forecast_counts",
}
#: The line among the references of a release whose CEvNS had no loop corrections.
_TREE_LEVEL_CEVNS = "Cross section, cevns: tree level"
log = logging.getLogger(__name__)


def warn_if_cevns_is_at_tree_level(name: str, made_by: Mapping[str, str]) -> None:
    """A pickle holds its cross sections, so it keeps those of the release that made it."""
    if _TREE_LEVEL_CEVNS in made_by.get("references", ""):
        log.warning(
            "This %s was pickled by an earlier solarnu, and keeps that release's CEvNS rates, "
            "which are about 7 %% too low. Make it anew to quote it.",
            name,
        )


def _from_new_home(old_module: str, name: str) -> Any:
    if name.startswith("__"):  # asked by whoever inspects all modules
        raise AttributeError(name)
    module = import_module(f"solarnu.{_MOVED[old_module]}")
    return getattr(module, _RENAMED.get((old_module, name), name))


def answer_to_old_names() -> None:
    """Unpickling imports the module of `Model` or `Likelihood` first, which calls this."""
    for old in _MOVED:
        stand_in = ModuleType(f"solarnu.{old}")
        vars(stand_in)["__getattr__"] = partial(_from_new_home, old)
        sys.modules.setdefault(stand_in.__name__, stand_in)
