"""Reads a YAML file as one layer of the config, and remembers the line of each key."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from solarnu.core.errors import InputError
from solarnu.io.tables.text import read_text

Keys = tuple[str, ...]
MOST_VALUES = 100_000
_NULLS = ("", "~", "null", "Null", "NULL")


@dataclass
class Layer:
    """A layer holds the values from one file or call, and where each key was written."""

    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[Keys, str] = field(default_factory=dict)


def _entries(node: yaml.MappingNode, path: Path) -> dict[str, tuple[yaml.Node, yaml.Node]]:
    """Return (key node, value node) for each key of a mapping, with YAML's `<<` merged in."""
    merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    for key, value in node.value:
        name = str(key.value).strip()
        if name in own:
            raise InputError(
                f"{path}, line {key.start_mark.line + 1}: '{name}' is already set on line "
                f"{own[name][0].start_mark.line + 1}. Merge the two, or remove one."
            )
        if name == "<<" and isinstance(value, yaml.MappingNode):
            merged |= _entries(value, path)
        else:
            own[name] = key, value
    return merged | own


def yaml_text(path: Path) -> str:
    """Return a YAML file's text, with a space for a tab after a colon or before a comment.

    PyYAML refuses such a tab, although it can only mean a space.
    """
    return re.sub(
        r"[ \t]*\t[ \t]*(?=#|$)|(?<=[:,])\t+",
        " ",
        read_text(path, has_names=True),
        flags=re.MULTILINE,
    )


def _composed(text: str, is_ours: bool) -> yaml.Node | None:
    """Parse YAML into nodes. libyaml is ten times faster, but PyYAML explains a fault better."""
    if is_ours and yaml.__with_libyaml__:
        with suppress(yaml.YAMLError):
            return yaml.compose(text, yaml.CSafeLoader)
    return yaml.compose(text, yaml.SafeLoader)


def read_yaml(path: Path, is_ours: bool = False) -> Layer:
    """Return a YAML file as a layer. `is_ours` allows the faster parser, for the defaults.

    Scalars stay text until the schema types them. YAML itself would read a site called NO as false.
    """
    layer, budget = Layer(), iter(range(MOST_VALUES))

    def build(node: yaml.Node, keys: Keys) -> Any:
        if next(budget, None) is None:
            raise InputError(f"{path} is over the limit of {MOST_VALUES:,} values.")
        if isinstance(node, yaml.SequenceNode):
            return [build(item, keys) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            entries = _entries(node, path)
            for name, (key, _) in entries.items():
                layer.origins[*keys, name] = f"{path}, line {key.start_mark.line + 1}"
            return {name: build(value, (*keys, name)) for name, (_, value) in entries.items()}
        return None if node.value in _NULLS and not getattr(node, "style", None) else node.value

    try:
        root = _composed(yaml_text(path), is_ours)
        values = build(root, ()) if root else None
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: this is not valid YAML "
            f"({getattr(error, 'problem', error)}). Indent with spaces, and quote text with : or #."
        ) from None
    if not isinstance(values, dict | None):
        raise InputError(f"{path} must hold keys and values, such as `select: [CJPL]`.")
    layer.values = values or {}
    return layer
