"""Run one call, and record in its result how it was made."""

import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import xarray as xr

from solarnu import __version__
from solarnu.dag.step import Call
from solarnu.files.digest import file_digest
from solarnu.files.variables import describe
from solarnu.kernels import backend

_PACKAGES = ("numpy", "scipy", "numba", "astropy", "pyerfa", "xarray")


@cache
def _versions() -> dict[str, str]:
    return {"solarnu": __version__} | {name: version(name) for name in _PACKAGES}


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    notes: list[str] = []

    class Noter(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            notes.append(record.getMessage())
            # Our being here silences logging's fallback, which is all that a notebook has.
            if logger.handlers == [self] and not logging.root.handlers and logging.lastResort:
                logging.lastResort.handle(record)

    logger, handler = logging.getLogger("solarnu"), Noter(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield notes
    finally:
        logger.removeHandler(handler)


def _json(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _json(each) for key, each in value.items()}
    if isinstance(value, range):
        return {"start": value.start, "stop": value.stop, "step": value.step}
    return [_json(each) for each in value] if isinstance(value, list | tuple) else value


def provenance(*datasets: xr.Dataset) -> dict[str, Any]:
    """A record for each step behind the datasets, their own included."""
    records = (json.loads(dataset.attrs.get("provenance", "{}")) for dataset in datasets)
    return {label: record for each in records for label, record in each.items()}


def warnings_of(dataset: xr.Dataset) -> list[str]:
    """What those steps warned of."""
    records = provenance(dataset).items()
    return [f"{label}: {text}" for label, record in records for text in record["warnings"]]


def execute(
    call: Call, label: str, files: Mapping[str, Path], inputs: Mapping[str, Any], threads: int
) -> Any:
    """The call's result. A Dataset gains CF metadata and its provenance."""
    with _noting_warnings() as notes, backend.use(call.backend or "cpu", threads) as used:
        result = call.run(**files, **inputs)
    if not isinstance(result, xr.Dataset):
        return result
    listed = (given if isinstance(given, list) else [given] for given in inputs.values())
    records = provenance(*(dataset for each in listed for dataset in each))
    records[label] = {
        "function": call.function,
        "settings": _json(call.settings),
        "inputs": {path.name: file_digest(path) for path in files.values()},
        "backend": used.name,
        "versions": _versions() | dict(call.versions),
        "warnings": notes,
    }
    return describe(result).assign_attrs(
        title=f"solarnu {label}",
        source=f"solarnu {__version__}",
        history=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {call.function}",
        provenance=json.dumps(records),
    )


def label_of(rule: str, wildcards: Mapping[str, str]) -> str:
    return " ".join([rule, *(wildcards[k] for k in sorted(wildcards, key=lambda k: k == "batch"))])
