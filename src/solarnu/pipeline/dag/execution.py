"""This module runs one call, and records in its result how that was made: its provenance."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import xarray as xr

from solarnu.core.errors import InputError
from solarnu.core.version import VERSION
from solarnu.io.files.digest import file_digest, file_state
from solarnu.io.files.variables import describe
from solarnu.io.tables.bytes_read import noting_bytes
from solarnu.io.tables.reading import noting_tables
from solarnu.io.tables.user_file import File, UserFile
from solarnu.kernels import backend
from solarnu.physics.models.users.code import ModelCode
from solarnu.pipeline.dag.noted_warnings import noting_warnings
from solarnu.pipeline.dag.step import Call, flattened

METHOD_CREDIT = "Method: Han, Yin, Yagi, Jiang, Ji and Chen (arXiv:2607.24421)"
_PACKAGES = ("numpy", "scipy", "numba", "astropy", "pyerfa", "xarray")
_MOST_NAMED = 3


@cache
def version_of(package: str) -> str:
    """Return a package's version. `importlib.metadata` would parse its whole description too."""
    found = distribution(package)
    line = re.search(r"^Version: (\S+)", found.read_text("METADATA") or "", re.MULTILINE)
    return line[1] if line else found.version


@cache
def versions() -> dict[str, str]:
    """Return the versions of solarnu and of the libraries that every provenance names."""
    return {"solarnu": VERSION} | {name: version_of(name) for name in _PACKAGES}


def _json(value: Any) -> Any:
    """Return a setting as plain values that JSON can hold."""
    if isinstance(value, UserFile):
        return value.path.name
    if is_dataclass(value):  # such as a link of the chain, or an effect
        own = {each.name: (getattr(value, each.name), each.default) for each in fields(value)}
        changed = {name: _json(each) for name, (each, default) in own.items() if each != default}
        return {"kind": type(value).__name__, **changed}
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _json(each) for key, each in value.items()}
    if isinstance(value, complex | ModelCode):
        return str(value)
    if isinstance(value, range):
        return {"start": value.start, "stop": value.stop, "step": value.step}
    return [_json(each) for each in value] if isinstance(value, list | tuple) else value


def provenance(*datasets: xr.Dataset) -> dict[str, Any]:
    """Return the record of each step behind the datasets, their own included, by its label."""
    records = (json.loads(dataset.attrs.get("provenance", "{}")) for dataset in datasets)
    return {label: record for each in records for label, record in each.items()}


def _briefly(labels: list[str]) -> str:
    """Name a few steps, or count many, as in '29 jobs (sun 8B, 14 of earth, 14 of ensemble)'."""
    if len(labels) <= _MOST_NAMED:
        return ", ".join(labels)
    by_rule: dict[str, list[str]] = {}
    for label in labels:
        by_rule.setdefault(label.split()[0], []).append(label)
    named = [own[0] if len(own) == 1 else f"{len(own)} of {rule}" for rule, own in by_rule.items()]
    return f"{len(labels)} jobs ({', '.join(named)})"


def warnings_in(records: Mapping[str, Any]) -> list[str]:
    """Return each warning in a provenance once, with the steps that gave it in front."""
    given_by: dict[str, list[str]] = {}
    for label, record in records.items():
        for text in dict.fromkeys(record["warnings"]):
            given_by.setdefault(text, []).append(label)
    return [f"{_briefly(labels)}: {text}" for text, labels in given_by.items()]


def warnings_of(*datasets: xr.Dataset) -> list[str]:
    """Return the warnings of all the steps behind these datasets, as `warnings_in` gives them."""
    return warnings_in(provenance(*datasets))


@dataclass(frozen=True)
class Execution:
    """Holds a running call's arguments, and notes its warnings and the tables that it reads."""

    call: Call
    label: str
    files: Mapping[str, File]
    inputs: Mapping[str, Any]
    backend: str
    warnings: list[str]
    tables: list[str]
    bytes_read: Mapping[Path, set[str]]
    #: The state of each of the call's files when the call began.
    file_states: Mapping[Path, tuple[int, ...]]

    @property
    def arguments(self) -> dict[str, Any]:
        """The function's keyword arguments are the settings, the files and other steps' results."""
        return {**self.call.settings, **self.files, **self.inputs}

    def digest_read(self, name: str) -> str | None:
        """Return the digest of the bytes that the call has read from one of its files.

        Other libraries read some files for us. Such a file must not have been touched since the
        call began. If it was, or if two readings differ, this returns None.
        """
        path = UserFile.of(self.files[name]).path
        if digests := self.bytes_read.get(path):
            return next(iter(digests)) if len(digests) == 1 else None
        is_untouched = path.exists() and file_state(path) == self.file_states[path]
        return file_digest(path) if is_untouched else None

    def refuse_other_files(self, planned_digests: Mapping[str, str]) -> None:
        """Raise InputError unless the call has read just what its plan named."""
        for name, digest in planned_digests.items():
            if self.digest_read(name) != digest:
                raise InputError(
                    f"{UserFile.of(self.files[name]).path} has changed since this run began, so "
                    "the result would not match its plan. Run again to use the file as it is now."
                )

    def stamped(self, result: xr.Dataset) -> xr.Dataset:
        """Return the result with CF metadata and its provenance added."""
        records = provenance(*flattened(self.inputs))
        names = {name: UserFile.of(file).path.name for name, file in self.files.items()}
        data_versions = {package: version_of(package) for package in self.call.data_packages}
        records[self.label] = {
            "function": self.call.name,
            "settings": _json(self.call.settings),
            "inputs": {file_name: self.digest_read(name) for name, file_name in names.items()},
            "tables": self.tables,
            "credits": dict(self.call.credits),
            "backend": self.backend,
            "versions": versions() | data_versions | dict(self.call.versions),
            "warnings": self.warnings,
        }
        return describe(result).assign_attrs(
            title=f"solarnu {self.label}",
            source=f"solarnu {VERSION}",
            history=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {self.call.name}",
            **lineage(records),
        )


def lineage(records: Mapping[str, Any]) -> dict[str, str]:
    """Return the attributes that say how a result was made, and whose data to cite for it."""
    cited = (each for record in records.values() for each in record.get("credits", {}).items())
    references = [METHOD_CREDIT, *dict.fromkeys(f"{what}: {citation}" for what, citation in cited)]
    return {"provenance": json.dumps(records), "references": "\n".join(references)}


@contextmanager
def executing(
    call: Call,
    label: str,
    files: Mapping[str, File],
    inputs: Mapping[str, Any],
    threads: int,
    gpu_expected: bool = False,
) -> Iterator[Execution]:
    """Yield a call's `Execution`. In the block, kernels use its backend and warnings are noted."""
    paths = [UserFile.of(file).path for file in files.values()]
    states = {path: file_state(path) for path in paths}
    with (
        noting_warnings() as notes,
        noting_tables() as tables,
        noting_bytes() as bytes_read,
        backend.use(call.backend or "cpu", threads, gpu_expected) as used,
    ):
        yield Execution(call, label, files, inputs, used.name, notes, tables, bytes_read, states)
