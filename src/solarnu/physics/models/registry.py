"""The one list of effects and of parameters, which the config, calls, scans and figures read."""

from collections.abc import Iterable
from difflib import get_close_matches

from solarnu.core.parameters import ATMOSPHERIC, OSCILLATION, OTHER_FORMS, Parameter
from solarnu.physics.models.decay import InvisibleDecay
from solarnu.physics.models.effect import Effect
from solarnu.physics.models.light_scalar import LightScalar
from solarnu.physics.models.light_vector import LightVector
from solarnu.physics.models.magnetic_moment import MagneticMoment
from solarnu.physics.models.millicharge import Millicharge
from solarnu.physics.models.noise import Noise
from solarnu.physics.models.nsi import Nsi
from solarnu.physics.models.pseudo_dirac import PseudoDirac
from solarnu.physics.models.sterile import Sterile
from solarnu.physics.models.users.fields import plain_parameter
from solarnu.physics.models.wave import Wave
from solarnu.physics.models.weak_angle import WeakAngle

#: Effects on the same link act in this order, and a user's model acts after them.
EFFECTS: tuple[type[Effect], ...] = (
    Nsi,
    Sterile,
    InvisibleDecay,
    PseudoDirac,
    MagneticMoment,
    Millicharge,
    LightVector,
    LightScalar,
    WeakAngle,
    Noise,
    Wave,
)

EFFECT_OF = {name: effect for effect in EFFECTS for name in effect.parameters()}
#: The parameters that a call or a scan may vary. `Scenario.parameters` adds a user's own.
VARIED = {name: effect.parameters()[name] for name, effect in EFFECT_OF.items()} | ATMOSPHERIC
#: Those that the config sets under `new_physics`.
NEW_PHYSICS = {name: each for name, each in VARIED.items() if not each.config_key}
PARAMETERS = OSCILLATION | OTHER_FORMS | VARIED


def parameter_named(name: str) -> Parameter:
    """Return the parameter of a name in a result. Any that is not ours is a field of a user's."""
    return PARAMETERS.get(name) or plain_parameter(name)


def hint(key: str, fields: Iterable[str] = ()) -> str:
    """Return what to say of an unknown key that seems meant for some effect, or "".

    `fields` are those of the user's model.
    """
    if close := get_close_matches(key.casefold(), fields, n=1, cutoff=0.7):
        return f"Did you mean '{close[0]}'?"
    for effect in EFFECTS:
        if text := effect.hint(key):
            return text
    close = get_close_matches(key.casefold(), NEW_PHYSICS, n=1, cutoff=0.88)
    return f"Did you mean '{close[0]}'?" if close else ""


def keys_of_new_physics(fields: Iterable[str] = ()) -> str:
    """Return a list of the keys under `new_physics`, with the user's `fields`, for a message."""
    effects = [effect for effect in EFFECTS if effect.SECTION == "new_physics"]
    ours = [key for effect in effects for key in effect.listed_keys()]
    return ", ".join([*fields, *ours, *ATMOSPHERIC])
