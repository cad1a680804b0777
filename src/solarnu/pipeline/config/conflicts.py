"""Settings that cannot go together: with `new_physics`, or because the run would be too large."""

from collections.abc import Iterator

from solarnu.pipeline.config.layers import Keys
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.config.sizes import too_large

_AVERAGE = "the general solver follows no phases from the Sun to the Earth. Set it to averaged"
_STRANG = "strang is for standard matter alone. Set it to slab, or leave it out"
_SU2 = "su2 has two flavours. Set it to cf4 or adiabatic"


def _problems(config: Config) -> Iterator[tuple[str, str]]:
    earth, ensemble = config.earth, config.uncertainty
    if config.matching == "coherent":
        yield "matching", _AVERAGE
    solvers = {
        "earth.solver": earth.solver,
        "earth.shift_solver": earth.shift_solver,
        "uncertainty.earth_solver": ensemble.earth_solver,
        "sun.solver": config.sun.solver,
        "uncertainty.sun_solver": ensemble.sun_solver,
    }
    for key, solver in solvers.items():
        if solver == "strang":
            yield key, _STRANG
        if solver == "su2":
            yield key, _SU2
    if earth.layers != "auto":
        yield "earth.layers", "only Strang has layers. Set it to auto"


def conflicts(config: Config) -> Iterator[tuple[Keys, str]]:
    """Each such key, and what is wrong with it."""
    if config.physics:
        for key, problem in _problems(config):
            yield tuple(key.split(".")), f"this cannot go with new_physics: {problem}"
    yield from too_large(config)
