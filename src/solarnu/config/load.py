"""Merge the layers of the config, check the result, and explain what is wrong."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from solarnu import bundle
from solarnu.config.fields import BadKey
from solarnu.config.layers import Keys, Layer, read_site_list, read_yaml
from solarnu.config.schema import Config
from solarnu.errors import InputError, suggest
from solarnu.geometry import livetime_tables as livetime
from solarnu.sun import tables as curves
from solarnu.sun.catalogue import MODELS, SPECTRA

DEFAULTS = bundle.ROOT / "config/config.yaml"


def _plain(value: Any, keys: Keys, origin: str, origins: dict[Keys, str]) -> Any:
    origins[keys] = origin
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_unset=True)
    if isinstance(value, Mapping):
        return {str(k): _plain(v, (*keys, str(k)), origin, origins) for k, v in value.items()}
    return None if isinstance(value, str) and value == "null" else value


def _merged(base: Any, change: Any, keys: Keys = ()) -> Any:
    """Mappings merge, and all else is replaced. A heading with nothing under it changes nothing."""
    if len(keys) == 3 and keys[0] == "oscillation" and None not in (base, change):
        base, change = (
            each if isinstance(each, dict) else {"best": each} for each in (base, change)
        )
    if isinstance(base, dict) and isinstance(change, dict):
        return base | {k: _merged(base.get(k), v, (*keys, k)) for k, v in change.items()}
    return base if isinstance(base, dict) and change is None else change


def _stack(layers: list[Layer]) -> Layer:
    stacked = Layer()
    for layer in layers:
        parts = [layer]
        if isinstance(sites := layer.values.get("sites"), str | Path):
            if not Path(sites).is_file():
                raise _problem(layer, ("sites",), f"there is no file '{sites}'. Check the path")
            parts = [
                Layer(layer.values | {"sites": None}, layer.origins),
                read_site_list(Path(sites)),
            ]
        for part in parts:
            stacked = Layer(_merged(stacked.values, part.values), stacked.origins | part.origins)
    return stacked


def _problem(layer: Layer, keys: Keys, problem: str) -> InputError:
    known = [keys[:n] for n in range(len(keys), 0, -1) if keys[:n] in layer.origins]
    origin = layer.origins[known[0]] if known else str(DEFAULTS)
    return InputError(f"{origin}: {'.'.join(keys)}: {problem}{'' if problem[-1] in '.?' else '.'}")


def _explain(layer: Layer, failure: ValidationError) -> InputError:
    error = failure.errors()[0]
    keys = tuple(key for key in error["loc"] if isinstance(key, str) and key != "[key]")
    cause = error.get("ctx", {}).get("error")
    if cause:
        return _problem(layer, keys + (cause.keys if isinstance(cause, BadKey) else ()), str(cause))
    if error["type"] == "missing":
        return _problem(layer, keys, "this key is required. Add it; config/README.md explains it")
    wanted = error["msg"].replace("Input should", "it should")
    if error["type"] in ("model_type", "dict_type"):
        wanted = "it should hold keys and values; config/README.md lists them"
    if error["input"] is None:
        return _problem(layer, keys, f"this key has no value: {wanted}")
    return _problem(layer, keys, f"{str(error['input'])[:60]!r} will not do: {wanted}")


def _named_files(config: Config) -> Iterator[tuple[Keys, str | None, Sequence[str]]]:
    """(key, its value, the names that it may hold in place of a path)."""
    yield ("ephemeris",), config.ephemeris, ("erfa", "meeus")
    yield ("sun", "model"), config.sun.model, list(MODELS)
    yield ("earth", "mantle"), config.earth.mantle, ("prem", "SAW642AN")
    for source, name in config.sun.spectra.items():
        yield ("sun", "spectra", source), name, ("builtin", *SPECTRA.get(source, ()))
    for name, site in config.sites.items():
        yield ("sites", name, "livetime", "intervals"), site.livetime.intervals, ()
        yield ("sites", name, "livetime", "cos_zenith"), site.livetime.cos_zenith, ("SNO",)
    for name, detector in config.detectors.items():
        yield ("detectors", name, "efficiency"), detector.efficiency, ()


def with_working_config(files: Sequence[Path]) -> list[Path]:
    """The working folder's own config/config.yaml, if it is not the defaults, and then these."""
    own = Path("config/config.yaml")
    return [own, *files] if own.is_file() and not own.samefile(DEFAULTS) else list(files)


def load(
    files: Sequence[Path] = (), *overrides: Mapping[str, Any], origin: str = "argument"
) -> Config:
    """The defaults, under these files in turn, under `overrides`, which errors call `origin`."""
    layers = [read_yaml(path) for path in (DEFAULTS, *files)]
    for values in overrides:
        origins: dict[Keys, str] = {}
        layers.append(Layer(_plain(values, (), origin, origins), origins))
    stacked = _stack(layers)
    try:
        config = Config.model_validate(stacked.values)
    except ValidationError as failure:
        raise _explain(stacked, failure) from None
    for source in config.sun.spectra.keys() - SPECTRA.keys():
        raise _problem(
            stacked, ("sun", "spectra", source), "a line has no spectrum. Remove the key"
        )
    for keys, value, names in _named_files(config):
        if value is not None and value not in names and not Path(value).expanduser().is_file():
            fix = f"{suggest(value, names)} " if names else ""
            raise _problem(
                stacked, keys, f"there is no file '{value}'. {fix}A path starts from {Path.cwd()}"
            )
    return config


def check_tables(config: Config) -> None:
    """Read the user's text tables now, so that a bad row does not wait in a cluster's queue."""
    for keys, value, names in _named_files(config):
        if value is None or value in names:
            continue
        path = Path(value).expanduser()
        match keys:
            case ("sun", "model"):
                for source in {"8B", *config.sources}:
                    curves.read_solar_table(path, source)
            case ("sun", "spectra", source):
                curves.read_spectrum(path, source)
            case (*_, "intervals"):
                livetime.read_intervals(path)
            case (*_, "cos_zenith"):
                livetime.read_histogram(path)
            case (*_, "efficiency"):
                curves.read_efficiency(path)
