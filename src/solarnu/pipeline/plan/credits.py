"""Words the lines by which a result names its effects, so that it cannot pass for standard."""

from collections.abc import Mapping
from typing import Any

from solarnu.core.parameters import ATMOSPHERIC
from solarnu.pipeline.config.schema import Config


def _text(value: Any) -> str:
    is_number = isinstance(value, int | float | complex) and not isinstance(value, bool)
    return f"{value:g}" if is_number else str(value)


def _listed(values: Mapping[str, Any]) -> str:
    texts = {key: _text(each) for key, each in values.items()}
    return ", ".join(f"{key} = {text}" for key, text in texts.items())


def perturbations(config: Config) -> dict[str, str]:
    """Return the config's noise or wave in words."""
    if config.sun.noise and config.scenario.noise:
        return {"Noise in the Sun": _listed(config.sun.noise.model_dump())}
    if wave := config.sun.wave:
        file = {"profile": wave.table.path.name} if wave.table else {}
        return {"Wave in the Sun": _listed(wave.model_dump(exclude_none=True) | file)}
    return {}


def has_new_physics(config: Config) -> bool:
    """Return whether the config's `new_physics` holds any key but those of θ₂₃ and δ_CP."""
    return bool(config.new_physics.keys() - ATMOSPHERIC.keys())


def of_physics(config: Config) -> dict[str, str]:
    """Return the credit of the oscillation parameters, and a line for each kind of effect."""
    credits = config.oscillation.credits
    if has_new_physics(config):
        atmospheric = {name: config.scenario.values[name] for name in ATMOSPHERIC}
        credits["New physics"] = _listed(config.new_physics | atmospheric)
    return credits | perturbations(config)
