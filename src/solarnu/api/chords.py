"""Sets up the Earth for the calls that follow one chord for each direction of the Sun."""

import logging
from typing import Any

from solarnu.api.long_calls import warn_if_long
from solarnu.core.errors import InputError
from solarnu.kernels.arguments import EarthSolver
from solarnu.physics.earth.hall import Hall
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.execution import warnings_of
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import estimates, inputs, propagation, sites

KEPT_HALLS = 8
#: A call with no more points than this does not stop to estimate its time.
FEW_POINTS = 10_000
log = logging.getLogger(__name__)
_halls: dict[str, tuple[Hall, list[str]]] = {}


def hall_of(config: Config, has_site: bool) -> tuple[Hall, list[str]]:
    """Return the detector's hall in its model of the Earth, and the warnings of that model's files.

    Building a 3D Earth takes a thousand times longer than one chord, so recent ones are kept.
    """
    if not has_site and (config.earth.kind == "hybrid" or config.earth.placement == "underground"):
        raise InputError(
            "The hybrid model and an underground hall depend on where the detector is. Give "
            "a `site`."
        )
    settings, steps = sites.hall(config, config.selected[0]), inputs.earth_data(config)
    key = repr((settings, [step.fingerprint for step in steps.values()]))
    if key not in _halls:
        if len(_halls) >= KEPT_HALLS:
            _halls.clear()
        data: dict[str, Any] = {name: evaluate(step, 1) for name, step in steps.items()}
        _halls[key] = Hall.at(**settings | data), warnings_of(*data.values())
    return _halls[key]


def solver_of(config: Config) -> EarthSolver:
    """Return the solver for the config's chords, with a warning if it is Strang's."""
    wanted = EarthSolver(config.earth.solver, config.earth.layer_count)
    solver = config.scenario.chain.earth.solver(wanted)
    if solver.name == "strang":
        log.warning(
            "On a single chord Strang misplaces each jump, and with a set earth.layers it aliases "
            "below a few MeV. Prefer the slab solver."
        )
    return solver


def warn_if_many_chords(config: Config, solver: EarthSolver, chords: int, energies: int) -> None:
    """Warn if it would take long to trace so many chords, with so many energies along each."""
    core_s = chords * estimates.tracing_s(config.earth.kind)
    if chords * energies > FEW_POINTS:
        core_s += propagation.earth_kernel_s(config, solver, chords, energies)
        warn_if_long(f"Crossing the Earth at these {chords * energies:,} points", core_s)
