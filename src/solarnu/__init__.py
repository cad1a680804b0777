"""solarnu predicts the solar neutrino flux by day and by night at underground laboratories.

`predict` gives a site's fluxes, spectra and event rates, with their uncertainty bands. `survival`
and `earth_transition` give oscillation probabilities. `Model` gives a site's central values quickly
at any oscillation parameters, and `Likelihood` gives the χ² of solar and reactor data. For an
experiment's own simulation, `Reweighter` weights events, `simulate` draws them, and `sun_position`
finds the Sun. `Site` describes a laboratory of your own, and `Physics` a model of your own. All bad
input raises `InputError`.

Those names are the whole public interface. Every module inside this package is internal.
"""

import sys
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

from solarnu.compat.old_modules import OldModules
from solarnu.core.deferred import no_garbage_collection
from solarnu.core.errors import InputError
from solarnu.core.version import VERSION
from solarnu.io.files.home import secure_cupy_cache

if TYPE_CHECKING:
    from solarnu.api.earth_transition import earth_transition
    from solarnu.api.likelihood import Likelihood
    from solarnu.api.model import Model
    from solarnu.api.physics import Physics
    from solarnu.api.predict import predict
    from solarnu.api.reweighter import Reweighter
    from solarnu.api.simulate import simulate
    from solarnu.api.site import Site
    from solarnu.api.sun_position import sun_position
    from solarnu.api.survival import survival

__version__ = VERSION
__all__ = [
    "InputError",
    "Likelihood",
    "Model",
    "Physics",
    "Reweighter",
    "Site",
    "earth_transition",
    "predict",
    "simulate",
    "sun_position",
    "survival",
]

sys.meta_path.append(OldModules())

# Here, as every way in passes this line before it uses xarray. A failure is reported later, by
# the first call that needs the cache.
with suppress(InputError):
    secure_cupy_cache()


def __getattr__(name: str) -> Any:
    """Load each public name on first use, because every job imports this package."""
    if name not in __all__:
        raise AttributeError(f"module 'solarnu' has no attribute {name!r}")
    with no_garbage_collection():
        globals()[name] = getattr(import_module(f"solarnu.api.{name.lower()}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
