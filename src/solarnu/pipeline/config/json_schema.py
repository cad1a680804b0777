"""Completes the config's JSON schema with the keys' descriptions and limits.

None of this runs until the schema is asked for. Pydantic can read the descriptions itself, but it
does so on import, which would add 80 ms to every job and to every program's first call.
"""

import ast
import inspect
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from pydantic import AfterValidator, BaseModel, GetJsonSchemaHandler

from solarnu.physics.models.registry import NEW_PHYSICS

Schema = dict[str, Any]


@dataclass(frozen=True)
class LimitCheck(AfterValidator):
    """Checks an upper limit with a message of its own, and states that limit in the schema."""

    maximum: float

    def __get_pydantic_json_schema__(self, core: Any, handler: GetJsonSchemaHandler) -> Schema:
        return handler(core) | {"maximum": self.maximum}


def _use_standard_bounds(schema: Schema) -> None:
    """Behind a validator, pydantic writes bounds under its own names, and not JSON Schema's."""
    for ours, standard in (("ge", "minimum"), ("le", "maximum"), ("gt", "exclusiveMinimum")):
        if ours in schema:
            schema[standard] = schema.pop(ours)
    for inner in (
        *schema.values(),
        *(x for k in ("anyOf", "oneOf", "prefixItems") for x in schema.get(k, ())),
    ):
        if isinstance(inner, dict):
            _use_standard_bounds(inner)


def _descriptions(section: type) -> dict[str, str]:
    """Return the docstring under each key that this class itself declares, as one line."""
    (definition,) = ast.parse(inspect.getsource(section)).body
    assert isinstance(definition, ast.ClassDef)
    found = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                found[key] = " ".join(text.split())
    return found


def complete_schema(schema: Schema, section: type[BaseModel]) -> None:
    """Give a section's schema the standard names for its bounds, and its keys' descriptions."""
    _use_standard_bounds(schema)
    for each in reversed(section.__mro__):
        if each.__module__.startswith(f"{__package__}."):
            for key, text in _descriptions(each).items():
                schema["properties"][key]["description"] = text


def list_new_physics(schema: Schema) -> None:
    """Add the keys of `new_physics` to its schema. They come from the registry of parameters."""
    schema["properties"] = {
        name: {"description": parameter.description or parameter.meaning}
        for name, parameter in NEW_PHYSICS.items()
    }
    schema["properties"]["model"] = {
        "description": "A class of your own, as `file.py:Class` or `module:Class`. Its fields are "
        "keys here too. A config with this key runs that code."
    }
