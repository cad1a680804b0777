"""A node of the DAG, as both the workflow and `solarnu.predict` run it."""

import hashlib
import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from solarnu.dag.order import Cost, Order
from solarnu.files.digest import code_digest, file_digest
from solarnu.manifest import manifest
from solarnu.tables.user_file import UserFile

T = TypeVar("T")
Function = Callable[..., Any]

NETCDF_WRITERS = ("solarnu.files.netcdf", "solarnu.files.variables")
TABLE_WRITERS = (*NETCDF_WRITERS, "solarnu.files.export")


def flattened(named: Mapping[str, T | list[T]]) -> list[T]:
    """All of a step's needs, or of its inputs, where a name holds one or a list."""
    return [one for each in named.values() for one in (each if isinstance(each, list) else [each])]


@dataclass(frozen=True)
class Call:
    """A function, with all that it may read besides other steps' results.

    A file is the user's own or a published data set's name. `backend` is None for a function
    that calls no propagation kernel. `versions` is of packages that carry data. `writers` are the
    modules that label and write the result. `credits` cite the data that the call brings in.
    `plugins` are modules that the function finds by their name.
    """

    function: Function
    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, UserFile | str] = field(default_factory=dict)
    backend: str | None = None
    versions: Mapping[str, str] = field(default_factory=dict)
    writers: tuple[str, ...] = NETCDF_WRITERS
    credits: Mapping[str, str] = field(default_factory=dict)
    plugins: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.function.__module__}:{self.function.__name__}"

    def fingerprint(self) -> str:
        """Changes with the settings, the files' contents and the code, and with nothing else."""
        files = {
            name: manifest()[file].sha256
            if isinstance(file, str)
            else (file, file_digest(file.path))
            for name, file in self.files.items()
        }
        code = [
            code_digest(module)
            for module in (self.function.__module__, *self.writers, *self.plugins)
        ]
        given = self.name, self.settings, self.backend, self.versions, self.credits
        text = repr((given, files, code))
        return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Step:
    """`rule` and `wildcards` place the result among the workflow's files."""

    rule: str
    call: Call
    needs: Mapping[str, "Step | list[Step]"] = field(default_factory=dict)
    wildcards: Mapping[str, str] = field(default_factory=dict)
    cost: Cost = field(default_factory=Cost)

    @property
    def label(self) -> str:
        """Its name in logs and in the provenance, such as 'earth CJPL 8B'."""
        return " ".join([self.rule, *self.wildcards.values()])

    def with_all_before(self) -> dict[str, "Step"]:
        """By their labels."""
        found, waiting = {}, [self]
        while waiting:
            step = waiting.pop()
            if step.label not in found:
                found[step.label] = step
                waiting += flattened(step.needs)
        return found

    @cached_property
    def order(self) -> Order:
        module, call = self.call.function.__module__, pickle.dumps(self.call)
        return Order(self.label, module, self.cost, call)

    @cached_property
    def fingerprint(self) -> str:
        """Of this call and of all before it, so that it changes even if a file between is gone."""
        before = [step.fingerprint for step in flattened(self.needs)]
        return hashlib.sha256(repr((self.call.fingerprint(), before)).encode()).hexdigest()[:16]

    @cached_property
    def credits(self) -> dict[str, str]:
        """Of this call and of all before it."""
        every = [*(step.credits for step in flattened(self.needs)), self.call.credits]
        return {what: credit for each in every for what, credit in each.items()}
