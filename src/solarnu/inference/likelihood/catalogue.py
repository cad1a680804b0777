"""Lists the published experiments by their names in the config. Each is imported on first use."""

from typing import TYPE_CHECKING

from solarnu.core.deferred import deferred_imports
from solarnu.inference.likelihood.reactors import REACTORS, Reactor

if TYPE_CHECKING:
    from solarnu.inference.likelihood.context import Experiment
    from solarnu.inference.likelihood.experiments.borexino import BOREXINO
    from solarnu.inference.likelihood.experiments.borexino_cno import BOREXINO_CNO
    from solarnu.inference.likelihood.experiments.chlorine import CHLORINE
    from solarnu.inference.likelihood.experiments.gallium import GALLIUM
    from solarnu.inference.likelihood.experiments.sk_i_iv import SK_I_IV
    from solarnu.inference.likelihood.experiments.sk_iv import SK_IV
    from solarnu.inference.likelihood.experiments.sk_iv_spectrum import SK_IV_SPECTRUM
    from solarnu.inference.likelihood.experiments.sk_spectra import SK_SPECTRA
    from solarnu.inference.likelihood.experiments.sno import SNO
    from solarnu.inference.likelihood.experiments.xenonnt import XENONNT
else:
    globals().update(deferred_imports(__file__))

EXPERIMENTS = {
    "Borexino": BOREXINO,
    "Borexino-CNO": BOREXINO_CNO,
    "chlorine": CHLORINE,
    "gallium": GALLIUM,
    "SK-I-IV": SK_I_IV,
    "SK-IV": SK_IV,
    "SK-IV-spectrum": SK_IV_SPECTRUM,
    "SK-spectra": SK_SPECTRA,
    "SNO": SNO,
    "XENONnT": XENONNT,
}
PUBLISHED: dict[str, "Experiment | Reactor"] = {**EXPERIMENTS, **REACTORS}
#: These names mean the experiment, even beside a user's detector of that name. Any other yields to
#: the detector, so that a new experiment never changes the meaning of a config.
RESERVED = ("Borexino", "chlorine", "gallium", "SK-IV", "SK-IV-spectrum", "SNO")


def table_key(file: str) -> str:
    """Return the name that an experiment's published file has among a rule's inputs."""
    return "table_" + file.lower().replace(".", "_")
