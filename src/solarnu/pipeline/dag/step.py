"""A step is a node of the DAG, the graph of work that the workflow and `solarnu.predict` run."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from solarnu import bundle
from solarnu.core.cost import Cost
from solarnu.core.version import IMPORTED_NS
from solarnu.io.files.code import PACKAGE, code_digest
from solarnu.io.files.digest import file_digest
from solarnu.io.manifest import manifest
from solarnu.io.tables.user_file import UserFile
from solarnu.pipeline.dag import call_code
from solarnu.pipeline.dag.order import Order, pickled

T = TypeVar("T")
Function = Callable[..., Any]

#: The code that labels and writes the result of any call.
_WRITERS = ("solarnu.io.files.netcdf.write", "solarnu.io.files.variables.describe")
#: The search for reachable code follows every branch, and so would enter this with any backend.
_GPU_CODE = "solarnu.kernels.cuda"
#: How the paths of the files that come with solarnu start, in the text of a `repr`.
_OUR_FOLDER = repr(str(bundle.ROOT / "config"))[1:-1]


def flattened(named: Mapping[str, T | list[T]]) -> list[T]:
    """Return a step's needs or inputs as one list. Each name holds one of them, or a list."""
    return [one for each in named.values() for one in (each if isinstance(each, list) else [each])]


@dataclass(frozen=True)
class Call:
    """Holds a function, with all that it may read besides other steps' results.

    A file is the user's own or a published data set's name. `backend` is None for a function
    that calls no propagation kernel. `versions` holds the digests of any other files of ours that
    the function reads. `credits` cite the data that the call brings in. `plugins` are modules that
    the function finds by their name. `data_packages` are installed packages whose data it reads.
    """

    function: Function
    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, UserFile | str] = field(default_factory=dict)
    backend: str | None = None
    versions: Mapping[str, str] = field(default_factory=dict)
    credits: Mapping[str, str] = field(default_factory=dict)
    plugins: tuple[str, ...] = ()
    data_packages: tuple[str, ...] = ()
    #: If set, the function needs only this dimension of other steps' results. A job then drops
    #: the rest of each file as it reads it, since thousands of whole files would not fit in memory.
    only_dimension: str | None = None

    @property
    def name(self) -> str:
        return f"{self.function.__module__}:{self.function.__name__}"

    def table_digests(self) -> dict[str, str]:
        """Return the digest of each of the user's own files, as that file is now."""
        own = {name: file for name, file in self.files.items() if isinstance(file, UserFile)}
        return {name: file_digest(file.path) for name, file in own.items()}

    def code_to_follow(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return where the call's code starts, and the modules that it cannot run."""
        classes = call_code.classes_in([self.settings, self.files])
        roots = {self.name.replace(":", "."), *_WRITERS, *self.plugins, *classes}
        return tuple(sorted(roots)), (_GPU_CODE,) if self.backend in (None, "cpu") else ()

    def code_digest(self) -> str:
        """Return a digest of the code that this call can run."""
        return code_digest(*self.code_to_follow())

    def fingerprint(self, table_digests: Mapping[str, str] | None = None) -> str:
        """Return a digest that changes only with the settings, the files' contents and the code."""
        digests = table_digests or self.table_digests()
        files = {
            name: manifest()[file].sha256 if isinstance(file, str) else (file, digests[name])
            for name, file in self.files.items()
        }
        given = self.name, self.settings, self.backend, self.versions, self.credits
        # A copy of the checkout has the same fingerprints, though our own tables have moved.
        text = repr((given, files, self.code_digest())).replace(_OUR_FOLDER, "")
        return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Step:
    """Joins a call to the steps whose results it needs, and to its expected cost.

    `rule` and `wildcards` place the result among the workflow's files.
    """

    rule: str
    call: Call
    needs: Mapping[str, "Step | list[Step]"] = field(default_factory=dict)
    wildcards: Mapping[str, str] = field(default_factory=dict)
    cost: Cost = field(default_factory=Cost)

    @property
    def label(self) -> str:
        """The label names the step in logs and in the provenance, as in 'earth CJPL 8B'."""
        return " ".join([self.rule, *self.wildcards.values()])

    def with_all_before(self) -> dict[str, "Step"]:
        """Return this step and all that it needs, directly or not, by their labels."""
        found, waiting = {}, [self]
        while waiting:
            step = waiting.pop()
            if step.label not in found:
                found[step.label] = step
                waiting += flattened(step.needs)
        return found

    @cached_property
    def table_digests(self) -> dict[str, str]:
        """These are the digests that the user's files had when this step was planned."""
        return self.call.table_digests()

    @cached_property
    def order(self) -> Order:
        """The order describes this step to its rule's script."""
        return Order(
            label=self.label,
            module=self.call.function.__module__,
            cost=self.cost,
            call=pickled(self.call),
            fingerprint=self.fingerprint,
            needs={step.label: step.fingerprint for step in flattened(self.needs)},
            table_digests=self.table_digests,
            code_digest=self.call.code_digest(),
            data_packages=self.call.data_packages,
            code_folder=str(PACKAGE),
            code_read_ns=IMPORTED_NS,
        )

    @cached_property
    def fingerprint(self) -> str:
        """This covers the call and all before it, so it changes even if a file between is gone."""
        own = self.call.fingerprint(self.table_digests)
        before = [step.fingerprint for step in flattened(self.needs)]
        return hashlib.sha256(repr((own, before)).encode()).hexdigest()[:16]

    @cached_property
    def credits(self) -> dict[str, str]:
        """The credits cite the data that this call and all before it bring in."""
        every = [*(step.credits for step in flattened(self.needs)), self.call.credits]
        return {what: credit for each in every for what, credit in each.items()}
