"""What new physics and a perturbed Sun add to the steps. Without them the steps gain nothing."""

from collections.abc import Mapping
from typing import Any

from solarnu.pipeline.config.schema import Config


def setting(config: Config) -> dict[str, object]:
    return {"physics": config.physics} if config.physics else {}


def noise(config: Config) -> dict[str, object]:
    return {"noise": config.noise} if config.sun.noise else {}


def mesh(config: Config) -> dict[str, object]:
    """The Sun's. The general solver has no energy bins."""
    keys = {"rings", "tolerance"} if config.physics else {"rings", "tolerance", "energy_bins"}
    return config.sun.model_dump(include=keys)


def _listed(values: Mapping[str, Any]) -> str:
    texts = {key: each if isinstance(each, str) else f"{each:g}" for key, each in values.items()}
    return ", ".join(f"{key} = {text}" for key, text in texts.items())


def perturbations(config: Config) -> dict[str, str]:
    """The Sun's, in words."""
    if config.sun.noise and config.noise:
        return {"Noise in the Sun": _listed(config.sun.noise.model_dump())}
    if wave := config.sun.wave:
        file = {"profile": wave.table.path.name} if wave.table else {}
        return {"Wave in the Sun": _listed(wave.model_dump(exclude_none=True) | file)}
    return {}


def credits(config: Config) -> dict[str, str]:
    """So that no table or page can pass for a standard one."""
    if not config.physics:
        return perturbations(config)
    used = {key: getattr(config.physics, key) for key in ("sin2_theta23", "delta_cp_deg")}
    return {"New physics": _listed(config.new_physics | used), **perturbations(config)}
