"""The published experiments, by their names in the config. One is imported when it is used."""

from typing import TYPE_CHECKING

from solarnu.deferred import deferred_imports

if TYPE_CHECKING:
    from solarnu.fit.experiments.borexino import BOREXINO
    from solarnu.fit.experiments.chlorine import CHLORINE
    from solarnu.fit.experiments.gallium import GALLIUM
    from solarnu.fit.experiments.sk_iv import SK_IV
    from solarnu.fit.experiments.sk_iv_spectrum import SK_IV_SPECTRUM
    from solarnu.fit.experiments.sno import SNO
else:
    globals().update(deferred_imports(__file__))

EXPERIMENTS = {
    "Borexino": BOREXINO,
    "chlorine": CHLORINE,
    "gallium": GALLIUM,
    "SK-IV": SK_IV,
    "SK-IV-spectrum": SK_IV_SPECTRUM,
    "SNO": SNO,
}


def table_key(name: str) -> str:
    """The name of its published file among a rule's inputs."""
    return "table_" + name.lower().replace("-", "_")
