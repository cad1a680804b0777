"""This module computes a digest of the code that a function can reach, without importing it."""

import contextlib
import hashlib
import json
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from solarnu.io.files import definitions
from solarnu.io.files.definitions import ON_IMPORT, Definition, Module
from solarnu.io.files.home import private_folder

PACKAGE = Path(__file__).parents[2]
_CUDA_COMMENT = re.compile(r"//.*|/\*[\s\S]*?\*/")


def has_changed_since(time_ns: int) -> bool:
    """Return whether any file of solarnu's code has been written to since that time."""
    kinds = ".py", ".json", ".cu", ".cuh"
    files = (file for file in PACKAGE.rglob("[!.]*") if file.suffix in kinds)
    return any(file.stat().st_ctime_ns > time_ns for file in files)


@cache
def _file_of(module: str) -> Path | None:
    top, *parts = module.split(".")
    file = PACKAGE.joinpath(*parts).with_suffix(".py")
    return file if top == "solarnu" and parts and file.is_file() else None


@cache
def cache_folder() -> Path:
    """Return the folder of parsed modules. Each version of the parser has its own."""
    parser_digest = hashlib.sha256(Path(definitions.__file__).read_bytes()).hexdigest()
    return private_folder(f"code-{parser_digest[:12]}")


@cache
def _parsed(module: str) -> Module:
    """Return a module's definitions. They are cached on disk, since parsing is slow."""
    file = _file_of(module)
    assert file
    source = file.read_bytes()
    cached = cache_folder() / f"{module}-{hashlib.sha256(source).hexdigest()[:24]}.json"
    with contextlib.suppress(OSError, ValueError, TypeError):  # missing, or still being written
        found, imports = json.loads(cached.read_bytes())
        return Module({name: Definition(*fields) for name, fields in found.items()}, imports)
    parsed = definitions.parse(module, source)
    with contextlib.suppress(OSError):
        cached.write_text(json.dumps(parsed))
    return parsed


@cache
def _split(full_name: str) -> tuple[str, str | None] | None:
    """Return the module of ours in a full name, and the name inside it if there is one."""
    parts = full_name.split(".")
    for length in range(len(parts), 1, -1):
        if _file_of(module := ".".join(parts[:length])):
            return module, next(iter(parts[length:]), None)
    return None


def _follow(names: list[str], left_out: tuple[str, ...], found: dict[str, Definition]) -> set[str]:
    """Add to `found` the definitions with these full names, and all that those use.

    Return the modules that this code handles as objects, without naming anything inside them.
    """
    modules, seen, waiting = set(), set(), list(names)
    while waiting:
        place = _split(waiting.pop())
        if place is None or place in seen or place[0].startswith(left_out):
            continue
        seen.add(place)
        module, name = place
        if name is None:
            modules.add(module)
            continue
        parsed = _parsed(module)
        if name in parsed.imports:
            waiting.append(parsed.imports[name])
        for each in (name, ON_IMPORT):
            if each in parsed.definitions and f"{module}.{each}" not in found:
                found[f"{module}.{each}"] = parsed.definitions[each]
                waiting += parsed.definitions[each].uses
    return modules


def reachable(roots: Iterable[str], left_out: tuple[str, ...] = ()) -> dict[str, Definition]:
    """Return the definitions that the roots use, directly or not, by their full names.

    A root is the full name of a definition or of a module. Of a module that is handled as an
    object, we take each name that any of the code looks up as an attribute. The search does not
    enter a module whose name starts as one in `left_out` does.
    """
    found: dict[str, Definition] = {}
    modules = _follow(list(roots), left_out, found)
    while True:
        size_before = len(found), len(modules)
        looked_up = {name for definition in found.values() for name in definition.attributes}
        names = []
        for module in modules:
            offered = _parsed(module).definitions.keys() | _parsed(module).imports.keys()
            names += [f"{module}.{name}" for name in offered & {*looked_up, ON_IMPORT}]
        modules |= _follow(names, left_out, found)
        if (len(found), len(modules)) == size_before:
            return found


@cache
def _data_digest(module: str, name: str) -> str:
    """Return the digest of a file beside the module. Comments and indentation do not count."""
    module_file = _file_of(module)
    assert module_file
    file = module_file.with_name(name)
    if not file.is_file():
        return ""
    text = file.read_text("utf-8")
    if file.suffix in (".cu", ".cuh"):
        lines = [line.strip() for line in _CUDA_COMMENT.sub(" ", text).splitlines()]
        text = "\n".join(filter(None, lines))
    elif file.suffix == ".json":
        text = "".join(line.strip() for line in text.splitlines())
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def code_digest(roots: tuple[str, ...], left_out: tuple[str, ...] = ()) -> str:
    """Return a digest of all that is `reachable`, and of the data files that it names."""
    digests = []
    for full_name, definition in sorted(reachable(roots, left_out).items()):
        module = full_name.rpartition(".")[0]
        digests += [definition.digest, *(_data_digest(module, name) for name in definition.files)]
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


def forget() -> None:
    """Make the next digest read the files again."""
    for cached in (_file_of, _parsed, _split, _data_digest, code_digest):
        cached.cache_clear()
