"""This module finds the code that a call can run. Only that code is part of its fingerprint."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from solarnu.io.files import definitions
from solarnu.io.files.code import code_digest


def classes_in(value: Any) -> Iterator[str]:
    """Yield the full names of our classes in a setting, since the call may run their methods."""
    kind = type(value)
    if kind.__module__.startswith("solarnu."):
        yield f"{kind.__module__}.{kind.__name__}"
    if dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif isinstance(value, Mapping):
        value = list(value.values())
    # A scan's axis is a long list of numbers, which need no closer look.
    if isinstance(value, list | tuple) and set(map(type, value)) != {float}:
        for each in value:
            yield from classes_in(each)


class ScriptCode(NamedTuple):
    """Identifies a rule's script, and what it calls besides the stage, such as a table's writer."""

    own_digest: str = ""
    uses: tuple[str, ...] = ()
    digest_of_uses: str = ""

    @classmethod
    def of(cls, source: bytes, stage: str) -> "ScriptCode":
        """Digest a script's source. `stage` names the step's function, as `Call.name` does."""
        own = definitions.parse("script", source).definitions.values()
        used = {name for definition in own for name in definition.uses} - {stage.replace(":", ".")}
        script = cls("".join(definition.digest for definition in own), tuple(sorted(used)))
        return script._replace(digest_of_uses=script.current_digest_of_uses())

    def current_digest_of_uses(self) -> str:
        """Return the digest of the library's code that the script uses, as that code is now.

        The code that starts, checks and records a job is left out, as it changes no result.
        """
        return code_digest(self.uses, ("solarnu.pipeline.dag.script",))

    @property
    def digest(self) -> str:
        return self.own_digest + self.digest_of_uses
