"""The one list of effects and of parameters, which the config, calls, scans and figures read."""

from difflib import get_close_matches

from solarnu.core.parameters import ATMOSPHERIC, OSCILLATION, OTHER_FORMS
from solarnu.physics.models.effect import Effect
from solarnu.physics.models.noise import Noise
from solarnu.physics.models.nsi import Nsi
from solarnu.physics.models.sterile import Sterile
from solarnu.physics.models.wave import Wave

#: Effects on the same link act in this order.
EFFECTS: tuple[type[Effect], ...] = (Nsi, Sterile, Noise, Wave)

EFFECT_OF = {name: effect for effect in EFFECTS for name in effect.parameters()}
#: The parameters of a scenario, which a call or a scan may vary.
VARIED = {name: effect.parameters()[name] for name, effect in EFFECT_OF.items()} | ATMOSPHERIC
#: Those that the config sets under `new_physics`.
NEW_PHYSICS = {name: each for name, each in VARIED.items() if not each.config_key}
PARAMETERS = OSCILLATION | OTHER_FORMS | VARIED


def hint(key: str) -> str:
    """Return what to say of an unknown key that seems meant for some effect, or ""."""
    for effect in EFFECTS:
        if text := effect.hint(key):
            return text
    close = get_close_matches(key.casefold(), NEW_PHYSICS, n=1, cutoff=0.88)
    return f"Did you mean '{close[0]}'?" if close else ""


def keys_of_new_physics() -> str:
    """Return a list of the keys under `new_physics`, for a message."""
    effects = [effect for effect in EFFECTS if effect.SECTION == "new_physics"]
    return ", ".join([*(key for effect in effects for key in effect.listed_keys()), *ATMOSPHERIC])
