"""The files that a config names."""

from collections.abc import Iterator, Sequence

from solarnu.config.fields import Declared, user_file
from solarnu.config.layers import Keys
from solarnu.config.schema import EARTH_MODELS, Config
from solarnu.geometry.histogram import read_histogram
from solarnu.geometry.runs import read_intervals
from solarnu.sun.catalogue import MODELS, SPECTRA
from solarnu.sun.model_table import read_solar_table
from solarnu.sun.spectrum_table import read_spectrum
from solarnu.tables.user_file import UserFile


def _file_keys(config: Config) -> Iterator[tuple[Keys, str | Declared | None, Sequence[str]]]:
    yield ("ephemeris",), config.ephemeris, ("erfa", "meeus")
    yield ("sun", "model"), config.sun.model, list(MODELS)
    yield ("earth", "model"), config.earth.model, EARTH_MODELS
    yield ("earth", "mantle"), config.earth.mantle, ("prem", "SAW642AN")
    for source, spectrum in config.sun.spectra.items():
        yield ("sun", "spectra", source), spectrum, ("builtin", *SPECTRA.get(source, ()))
    for name, site in config.sites.items():
        yield ("sites", name, "livetime", "intervals"), site.livetime.intervals, ()
        yield ("sites", name, "livetime", "cos_zenith"), site.livetime.cos_zenith, ("SNO",)
    for name, detector in config.detectors.items():
        yield ("detectors", name, "efficiency"), detector.efficiency, ()


def user_files(config: Config) -> Iterator[tuple[Keys, UserFile, Sequence[str]]]:
    """(key, its file, the names that it may hold in place of a path)."""
    for keys, value, names in _file_keys(config):
        if value is not None and value not in names:
            yield keys, user_file(value, ".".join(keys)), names


def _check_efficiency(config: Config, detector: str, file: UserFile) -> None:
    from solarnu.detector.folding import Target
    from solarnu.sun.spectra import spectrum

    spectra = [spectrum(source, 1, 0) for source in config.sources]  # any total flux will do
    Target.of(spectra, **config.detectors[detector].target, efficiency=file)


def check_tables(config: Config) -> None:
    """Read the user's tables now, so that a bad one does not wait in a cluster's queue.

    The readers that need xarray are imported only if they have a file.
    """
    for keys, file, _ in user_files(config):
        match keys:
            case ("sun", "model"):
                for source in dict.fromkeys(["8B", *config.sources, *config.fitted_sources]):
                    read_solar_table(file, source)
            case ("sun", "spectra", source):
                read_spectrum(file, source)
            case ("earth", "model"):
                from solarnu.earth.radial import read_radial_model

                read_radial_model(file)
            case ("earth", "mantle") if config.earth.kind == "hybrid":
                from solarnu.earth.mantle import read_mantle

                read_mantle(file)
            case (*_, "intervals"):
                read_intervals(file)
            case (*_, "cos_zenith"):
                read_histogram(file)
            case ("detectors", name, _):
                _check_efficiency(config, name, file)
