"""The steps that vary the oscillation parameters: a site's model, and the fit."""

from dataclasses import replace
from typing import Any

from solarnu.config.fields import slug
from solarnu.config.schema import Config
from solarnu.dag.step import NETCDF_WRITERS, Call, Cost, Function, Step
from solarnu.detector.reaction import REACTIONS, reaction_named
from solarnu.errors import InputError
from solarnu.fit.catalogue import EXPERIMENTS, table_key
from solarnu.plan import functions, inputs, results, sites, solar
from solarnu.plan.inputs import Files, Needs


def _call(config: Config, function: Function, detectors: list[str], **settings: Any) -> Call:
    """With what a scanner takes, and with these detectors. Their files stand among their
    settings."""
    files: Files = {}
    described, credits, plugins = {}, config.oscillation.credits, list[str]()
    for name in detectors:
        call = results.target(config, name)
        described[name] = {
            k: v for k, v in {**call.settings, **call.files}.items() if k != "detector"
        }
        files |= {f"efficiency_{len(described)}": file for file in call.files.values()}
        credits, plugins = credits | dict(call.credits), [*plugins, *call.plugins]
    settings |= {
        "energy_points": config.energy_points,
        "best": config.oscillation.best(),
        "mesh": config.sun.model_dump(include={"rings", "tolerance", "energy_bins"}),
        "detectors": described,
    }
    return Call(function, settings, files, config.backend, credits=credits, plugins=tuple(plugins))


def _sun(config: Config, sources: list[str]) -> Needs:
    return {
        "models": [solar.solar_model(config, source) for source in sources],
        "spectra": [solar.spectrum(config, source) for source in sources],
    }


def model(config: Config, site: str, detectors: list[str]) -> Step:
    call = _call(config, functions.site_model, detectors)
    needs = _sun(config, config.sources) | {"chords": sites.chords(config, site)}
    return Step("model", call, needs, {"site": slug(site)})


def fit(config: Config) -> Step:
    """An experiment has its own period, so its paths are made inside this step."""
    if not config.fit.experiments:
        raise InputError("There is nothing to fit. Set fit.experiments.")
    measured = {name: EXPERIMENTS[name] for name in config.fit.experiments if name in EXPERIMENTS}
    forecasts = [name for name in config.fit.experiments if name not in measured]
    call = _call(
        config,
        functions.solar_fit,
        forecasts,
        experiments=config.fit.experiments,
        free_fluxes=config.fit.free_fluxes,
        sources=config.sources if forecasts else [],
        halls={name: sites.hall(config, each.site) for name, each in measured.items()},
        compression=config.compression.model_dump(exclude={"check_paths"})
        | {"paths": config.fit.paths},
        tolerance=config.earth.tolerance,
    )
    reactions = dict.fromkeys(each.reaction for each in measured.values() if each.reaction)
    call = replace(
        call,
        files={**call.files, **{table_key(n): e.file for n, e in measured.items() if e.file}},
        backend=None,
        writers=(*NETCDF_WRITERS, "solarnu.files.fit_table"),
        credits={
            **call.credits,
            **sites.prem_credits(config),
            **{f"Cross section, {name}": reaction_named(name).credit for name in reactions},
            **{f"Data of {name}": each.credit for name, each in measured.items()},
        },
        plugins=(*call.plugins, *(REACTIONS[n] for n in reactions)),
    )
    needs = _sun(config, config.fitted_sources) | inputs.earth_data(config)
    needs["chords"] = [sites.chords(config, config.detectors[name].site) for name in forecasts]
    count = len(measured) * config.fit.paths + len(forecasts) * config.compression.paths
    return Step(
        "fit", call, needs, cost=Cost(10 + 2e-3 * count, 20 + 1e-3 * count, 1000 + 5e-3 * count)
    )
