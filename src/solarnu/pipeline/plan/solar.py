"""Plans the steps that prepare the Sun: its model, and each source's spectrum and total flux."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from solarnu.io.files.digest import file_digest
from solarnu.io.manifest import manifest
from solarnu.io.tables.user_file import UserFile
from solarnu.physics.sun import catalogue
from solarnu.physics.sun.catalogue import FLUX_ERRORS, FLUXES, MODELS, SPECTRA
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.config.fields import user_file
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.step import Call, Step
from solarnu.pipeline.plan import functions
from solarnu.pipeline.plan.inputs import Files, credit_of, file_of
from solarnu.pipeline.plan.shared_steps import shared


class Chosen(NamedTuple):
    """The chosen solar model has files and total fluxes: a key of FLUXES, a file, or the values.

    The fluxes are None for a model in a published layout that does not come with any.
    """

    files: Files
    fluxes: str | UserFile | tuple[float, ...] | None


@lru_cache(maxsize=16)
def _recognised(path: Path, _digest: str) -> tuple[str | None, str | None]:
    """Return the table's published layout, and the name of the model with the same numbers."""
    from solarnu.io.files import datasets  # few configs have a table, and its readers load slowly
    from solarnu.readers.sun import model_table

    layout = model_table.layout_of(UserFile(path, "sun.model"))
    if layout is None:
        return None, None
    tables = {name: each.files["table"] for name, each in MODELS.items() if name.startswith(layout)}
    digest = datasets.digest(manifest()[next(iter(tables.values()))], path)
    same = [name for name, file in tables.items() if manifest()[file].sha256 == digest]
    return layout, next(iter(same), None)


def _by_path(table: UserFile) -> Chosen:
    """Return the model in this table. A published model's second file is looked for beside it."""
    files: Files = {"table": table}
    layout, name = (
        (None, None) if table.columns else _recognised(table.path, file_digest(table.path))
    )
    if layout is None:
        return Chosen(files, "B16-GS98")
    structure = table.path.with_name("bs05op.dat")
    if name == "BS05-OP" and structure.is_file():
        files["structure"] = UserFile(structure)
    fluxes = table.path.with_name(table.path.name.replace("struct+nu", "fluxes"))
    if fluxes != table.path and fluxes.is_file():
        return Chosen(files, UserFile(fluxes))
    if name:
        return Chosen(files, MODELS[name].fluxes)
    from solarnu.readers.sun.model_table import bs05_fluxes_cm2_s

    listed = bs05_fluxes_cm2_s(table.path) if layout == "BS05" else None
    return Chosen(files, None if listed is None else tuple(map(float, listed)))


@shared
def _chosen(config: Config) -> Chosen:
    if isinstance(config.sun.model, str) and config.sun.model in MODELS:
        files, fluxes = MODELS[config.sun.model]
        return Chosen({**files}, fluxes)
    return _by_path(user_file(config.sun.model, "sun.model"))


@shared
def solar_model(config: Config, source: str) -> Step:
    """Return the step that reads the Sun's density, and where it makes a source's neutrinos."""
    files = _chosen(config).files
    credit = credit_of(files["table"]) if files else catalogue.BUILTIN_MODEL_CREDIT
    settings = {"source": source, "neutrons": config.scenario.needs_neutrons}
    call = Call(functions.solar_model, settings, files, credits={"Solar model": credit})
    return Step("solar_model", call, wildcards={"source": source})


@shared
def spectrum(config: Config, source: str) -> Step:
    """Return the step that reads a source's spectrum and its total flux."""
    sun, index, chosen = config.sun, list(SOURCES).index(source), _chosen(config)
    own = chosen.fluxes if sun.fluxes == "model" else sun.fluxes
    fluxes, flux, error = own or "B16-GS98", None, None
    files: Files = {}
    if isinstance(fluxes, tuple):
        flux, credit = fluxes[index], credit_of(chosen.files["table"])
    elif isinstance(fluxes, str) and fluxes in FLUXES:
        flux, credit = FLUXES[fluxes][index], catalogue.FLUX_CREDITS[fluxes]
        error = FLUX_ERRORS[fluxes][index] if fluxes in FLUX_ERRORS else None
    else:
        files["fluxes"], credit = fluxes, credit_of(fluxes)
    credits = {"Total fluxes": credit}
    if source in sun.flux_cm2_s:
        credits = {f"Total flux of {source}": "the config's own"}
    if (name := sun.spectra.get(source, "builtin")) != "builtin":
        files["table"] = file_of(name, f"sun.spectra.{source}", SPECTRA[source])
    credits[f"Spectrum of {source}"] = (
        credit_of(files["table"]) if "table" in files else catalogue.builtin_shape_credit(source)
    )
    settings = {
        "source": source,
        "flux_cm2_s": sun.flux_cm2_s.get(source, flux),
        "flux_error": sun.flux_error.get(source, error),
        "guessed_flux": own is None and source not in sun.flux_cm2_s,
        "is_models_flux": source not in sun.flux_cm2_s | sun.flux_error,
    }
    call = Call(functions.spectrum, settings, files, credits=credits)
    return Step("spectrum", call, wildcards={"source": source})


def spectra(config: Config) -> list[Step]:
    """Return the step of each source's spectrum, in the config's order."""
    return [spectrum(config, source) for source in config.sources]
