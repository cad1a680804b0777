"""Plans the steps of the `validation` target, at its two scales."""

from typing import Any

from solarnu.core.cost import Cost
from solarnu.core.errors import InputError
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.step import Call, Function, Step
from solarnu.pipeline.plan import functions, inputs, sites, solar
from solarnu.pipeline.plan.shared_steps import shared

#: For each study: its function, the results that it needs, and the plan's settings that it takes.
STUDIES: dict[str, tuple[Function, str, str]] = {
    "solar_tolerance": (functions.solar_tolerance, "model", "best"),
    "solar_rings": (functions.solar_rings, "model", "best"),
    "solar_solvers": (functions.solar_solvers, "model", "best"),
    "cloud": (functions.cloud, "model", ""),
    "layers": (functions.layers, "chords model spectrum", "best"),
    "medoids": (functions.medoids, "ephemeris model spectrum data", "best times_s position"),
    "matching": (functions.matching, "chords model spectrum", "best"),
    "ensemble": (functions.ensemble, "chords model spectrum", "best priors ensemble_paths"),
    "geometry": (functions.geometry, "ephemeris model spectrum data", "best times_s position"),
    "nusquids": (functions.nusquids, "", "best"),
}
#: These spend their time outside our kernels, so they have a rule that takes no GPU.
CROSS_CHECKS = ("cloud", "geometry", "nusquids")
_TOLERANCES = (2.5e-5, 1e-5, 5e-6, 2.5e-6, 1e-6, 5e-7, 2.5e-7, 1e-7, 2.5e-8, 1e-8)
_LAYERS = (500, 1000, 2000, 3000, 4000, 6000, 8000, 10000, 12000, 15000, 18000, 20000)
_MEDOIDS = (500, 1000, 2000, 4000, 6000, 8000, 10000, 12000, 15000, 18000)
#: In a series, the last value is the reference.
SCALES: dict[str, dict[str, dict[str, Any]]] = {
    "quick": {
        "solar_tolerance": {"energies": 32, "rings": 16, "series": (*_TOLERANCES[::2], 1e-8)},
        "solar_rings": {"energies": 32, "series": (4, 8, 12, 16, 24, 50, 100, 400)},
        "solar_solvers": {"energies": 256, "rings": 24},
        "layers": {
            "energies": 128,
            "paths": 1000,
            "series": (500, 1000, 2000, 4000, 5000, 8000, 12000, 20000),
        },
        "medoids": {"energies": 128, "series": (500, 1000, 2000, 4000, 10000)},
        "matching": {"energies": 256, "rings": 24},
        "ensemble": {"energies": 128, "samples": 32, "rings": 16, "paths": 2000},
        "geometry": {"energies": 128},
        "nusquids": {"energies": 64},
    },
    "paper": {
        "solar_tolerance": {"energies": 2000, "rings": 400, "series": _TOLERANCES},
        "solar_rings": {
            "energies": 2000,
            "series": (50, 100, 150, 200, 300, 400, 500, 600, 700, 800, 1000),
        },
        "solar_solvers": {"energies": 2000, "rings": 400},
        "layers": {"energies": 2000, "paths": 10000, "series": _LAYERS},
        "medoids": {"energies": 2000, "series": _MEDOIDS},
        "matching": {"energies": 2000, "rings": 400},
        "ensemble": {"energies": 128, "samples": 512, "rings": 24, "paths": 10000},
        "geometry": {"energies": 2000},
        "nusquids": {"energies": 2000},
    },
}
#: The cost of an average study. On two cores, a quick one takes 0.1 to 28 s and up to 1300 MB.
_COSTS = {"quick": Cost(20, 3, 1500), "paper": Cost(30_000, 1500, 6000)}


@shared
def study(config: Config, name: str) -> Step:
    """Return the step of one convergence study or cross-check."""
    if not config.scenario.is_standard:
        raise InputError(
            "The target `validation` cannot go with new_physics, sun.noise or sun.wave: its "
            "studies are of the paper's solvers. Run it without those keys."
        )
    site = config.validation.site
    function, wanted, keys = STUDIES[name]
    steps = {
        "model": {"sun_model": solar.solar_model(config, "8B")},
        "spectrum": {"spectrum": solar.spectrum(config, "8B")},
        "ephemeris": {"ephemeris": inputs.ephemeris(config)},
        "chords": {"chords": sites.chords(config, site)},
        "data": inputs.earth_data(config),
    }
    values = {
        "best": config.oscillation.best(),
        "priors": config.oscillation.priors(),
        "times_s": config.period.times_s,
        "position": sites.hall(config, site),
        "ensemble_paths": config.uncertainty.paths,
    }
    settings = {key: values[key] for key in keys.split()}
    settings |= SCALES[config.validation.scale].get(name, {})
    rule, backend = ("cross_check", None) if name in CROSS_CHECKS else ("study", config.backend)
    call = Call(function, settings, backend=backend)
    needs = {key: step for result in wanted.split() for key, step in steps[result].items()}
    return Step(rule, call, needs, {"name": name}, _COSTS[config.validation.scale])


@shared
def summary(config: Config) -> Step:
    """Return the step that plots all the studies and lists their findings."""
    needs = {name: study(config, name) for name in STUDIES}
    return Step("validation_summary", Call(functions.summary), needs)
