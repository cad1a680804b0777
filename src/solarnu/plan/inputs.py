"""The steps that prepare what all sites share: the ephemeris, and the models."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

from solarnu.config.schema import Config
from solarnu.dag.step import Call, Cost, Step
from solarnu.files.datasets import manifest
from solarnu.sun import catalogue
from solarnu.sun.catalogue import FLUX_ERRORS, FLUXES, MODELS, SPECTRA, NamedModel
from solarnu.sun.sources import SOURCES

Files = dict[str, Path | str]
Needs = dict[str, Step | list[Step]]
_version = cache(version)


def file_of(value: str, published: dict[str, str] | None = None) -> Path | str:
    """The published file that goes by this name, or else the user's own."""
    return (published or {}).get(value) or Path(value).expanduser()


def credit_of(file: Path | str) -> str:
    return manifest()[file].credit if isinstance(file, str) else f"the file {file.name}"


def ephemeris(config: Config) -> Step:
    name, times_s = config.ephemeris, config.period.times_s
    call = Call(
        "solarnu.geometry.ephemeris:sun_positions",
        {"start_s": times_s.start, "stop_s": times_s.stop, "meeus": name == "meeus"},
        {} if name in ("erfa", "meeus") else {"kernel": file_of(name)},
        versions={"astropy-iers-data": _version("astropy-iers-data")},
    )
    return Step("ephemeris", call, cost=Cost(0, 10 + 1e-7 * (times_s.stop - times_s.start), 600))


def lithosphere(_config: Config) -> Step:
    file = "litho_data.npz"
    function = "solarnu.earth.lithosphere:read_lithosphere"
    return Step(
        "lithosphere", Call(function, {}, {"file": file}, credits={"Crust": credit_of(file)})
    )


def mantle(config: Config) -> Step:
    file = file_of(config.earth.mantle, {"SAW642AN": "SAW642AN_rho.nc"})
    size_mb = 3 if isinstance(file, str) else file.stat().st_size / 1e6
    function = "solarnu.earth.mantle:read_mantle"
    call = Call(function, {}, {"file": file}, credits={"Mantle": credit_of(file)})
    return Step("mantle", call, cost=Cost(memory_mb=500 + 20 * size_mb))


def earth_data(config: Config) -> dict[str, Step]:
    """What the chosen model of the Earth is built from."""
    if config.earth.model != "hybrid":
        return {}
    steps = {"lithosphere": lithosphere(config)}
    return steps if config.earth.mantle == "prem" else steps | {"mantle": mantle(config)}


def _named_model(config: Config) -> NamedModel:
    return MODELS.get(config.sun.model, NamedModel("table", {}, "B16-GS98"))


def solar_model(config: Config, source: str) -> Step:
    layout, published, _ = _named_model(config)
    files: Files = {"table": file_of(config.sun.model)} if layout == "table" else {**published}
    credit = credit_of(files["table"]) if files else catalogue.BUILTIN_MODEL_CREDIT
    call = Call(
        "solarnu.sun.models:solar_model",
        {"source": source, "layout": layout},
        files,
        credits={"Solar model": credit},
    )
    return Step("solar_model", call, wildcards={"source": source})


def spectrum(config: Config, source: str) -> Step:
    sun, index = config.sun, list(SOURCES).index(source)
    fluxes = _named_model(config).fluxes if sun.fluxes == "model" else sun.fluxes
    files: Files = {} if fluxes in FLUXES else {"fluxes": fluxes}
    credits = {"Total fluxes": catalogue.FLUX_CREDITS.get(fluxes) or credit_of(fluxes)}
    if source in sun.flux_cm2_s:
        credits = {f"Total flux of {source}": "the config's own"}
    if (name := sun.spectra.get(source, "builtin")) != "builtin":
        files["table"] = file_of(name, SPECTRA[source])
    credits[f"Spectrum of {source}"] = (
        credit_of(files["table"]) if "table" in files else catalogue.builtin_shape_credit(source)
    )
    flux, error = (
        each[fluxes][index] if fluxes in each else None for each in (FLUXES, FLUX_ERRORS)
    )
    settings = {
        "source": source,
        "flux_cm2_s": sun.flux_cm2_s.get(source, flux),
        "flux_error": sun.flux_error.get(source, error),
    }
    call = Call("solarnu.sun.spectra:spectrum", settings, files, credits=credits)
    return Step("spectrum", call, wildcards={"source": source})


def spectra(config: Config) -> list[Step]:
    return [spectrum(config, source) for source in config.sources]
