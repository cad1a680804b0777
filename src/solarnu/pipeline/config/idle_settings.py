"""Warns of settings that have no effect beside the config's other settings."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

from solarnu.core.parameters import ATMOSPHERIC
from solarnu.pipeline.config.detectors import sharing
from solarnu.pipeline.config.doubts import doubts
from solarnu.pipeline.config.layers import Keys
from solarnu.pipeline.config.schema import Config

#: A warning that θ₂₃ or δ_CP has no effect names one of these keys. It names the whole section
#: `new_physics` if the user has put nothing else there.
_KEYS_OF_ATMOSPHERIC = [("new_physics",), *(("new_physics", name) for name in ATMOSPHERIC)]
#: Only a fit reads these keys of a detector.
KEYS_FOR_FITS = ("observed", "night_bins", "cos_sun_bins", "angular_resolution_deg", "shares")
#: These keys of a detector change the errors of a measurement, and not the signal.
KEYS_FOR_ERRORS = ("background_per_day", "backgrounds", "systematics")
log = logging.getLogger(__name__)


def _idle(config: Config) -> Iterator[tuple[Keys, str]]:
    """Yield each key that has no effect, and why. A stage that is switched off is no mistake."""
    earth, sun, ensemble = config.earth, config.sun, config.uncertainty
    if earth.kind != "hybrid":
        yield ("earth", "mantle"), "earth.model is 1D"
    solvers = {earth.solver, ensemble.earth_solver if ensemble.samples else "slab"}
    if "strang" not in solvers and not earth.cross_checks:
        yield ("earth", "layers"), "no solver is strang"
    ignored_in_scan = dict(
        config.scenario.varying(config.fit.varied).ignored_settings(config.setting)
    )
    for key, reason in config.scenario.ignored_settings(config.setting):
        if key in ignored_in_scan:
            yield tuple(key.split(".")), reason
    for key in ("flux_cm2_s", "flux_error", "spectra"):
        for source in getattr(sun, key).keys() - set(config.sources) - set(config.fitted_sources):
            yield ("sun", key, source), f"{source} is not among `sources`"
    if not config.fitted_sources:
        for key in ("free_fluxes", "luminosity"):
            yield ("fit", key), "there are no experiments that see the Sun"
    for name in config.detectors:
        for keys, reason in _idle_in_detector(config, name):
            yield ("detectors", name, *keys), reason


def _idle_in_detector(config: Config, name: str) -> Iterator[tuple[Keys, str]]:
    detector = config.detectors[name]
    given = detector.model_dump(exclude_defaults=True)
    reasons: dict[str, str] = {}
    if detector.observed:
        of_bins = "night_bins", "cos_sun_bins"
        reasons |= dict.fromkeys(of_bins, "the `observed` table has its own bins")
    elif detector.cos_sun_bins == 1:
        reasons["angular_resolution_deg"] = "there are no cos_sun_bins"
    fitted = {each: config.detectors[each] for each in config.fitted_detectors}
    if sharing(fitted).get(detector.shares or name) == [name]:
        reasons["shares"] = "no other detector of the fit has that word"
    if name not in config.fitted_detectors:
        reasons |= dict.fromkeys(KEYS_FOR_FITS, "it is not in fit.experiments")
    if not detector.exposure_days:
        reasons |= dict.fromkeys(KEYS_FOR_ERRORS, "there is no exposure_days")
    yield from (((key,), reason) for key, reason in reasons.items() if key in given)
    if detector.systematics.resolution and not detector.has_width:
        yield ("systematics", "resolution"), "the detector has no `resolution`"


def _value(config: Any, keys: Keys) -> Any:
    for key in keys:
        config = config.get(key) if isinstance(config, dict) else getattr(config, key, None)
    return config


def warn_of_idle(
    config: Config,
    usual: Config,
    more: Iterable[tuple[Keys, str]] = (),
    has_all_flavours: bool = False,
) -> None:
    """Warn of each setting that has no effect, if its value differs from that in `usual`.

    `more` adds the keys that one particular call ignores, with the reasons. Any `doubts` follow.
    A result that `has_all_flavours` tells ν_μ from ν_τ, so θ₂₃ and δ_CP always act on it.
    """
    warned: list[Keys] = []
    idle = list(_idle(config))
    if has_all_flavours:
        idle = [(keys, reason) for keys, reason in idle if keys not in _KEYS_OF_ATMOSPHERIC]
    for keys, reason in (*more, *idle):
        is_new = not any(keys[: len(each)] == each for each in warned)
        if is_new and _value(config, keys) != _value(usual, keys):
            log.warning("%s has no effect, as %s.", ".".join(keys), reason)
            warned.append(keys)
    for warning in doubts(config):
        log.warning("%s", warning)
