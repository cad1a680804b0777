"""Digests of files, and of the code behind a function."""

import ast
import hashlib
from functools import cache, lru_cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def file_digest(path: Path) -> str:
    """SHA-256. It is computed again whenever the file has been written to."""
    stat = path.stat()
    return _file_digest(path.resolve(), (stat.st_ino, stat.st_size, stat.st_ctime_ns))


@lru_cache(maxsize=256)
def _file_digest(path: Path, _version: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _module_file(module: str) -> Path | None:
    top, *parts = module.split(".")
    file = _PACKAGE.joinpath(*parts).with_suffix(".py")
    return file if top == "solarnu" and parts and file.is_file() else None


@cache
def _uses(file: Path) -> frozenset[Path]:
    """The modules of ours that a module imports, and the files beside it that it names."""
    found: set[Path | None] = set()
    for node in ast.walk(ast.parse(file.read_bytes())) if file.suffix == ".py" else ():
        if isinstance(node, ast.Import):
            found.update(_module_file(alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            found.add(_module_file(node.module))
            found.update(_module_file(f"{node.module}.{alias.name}") for alias in node.names)
        elif isinstance(node, ast.Constant) and str(node.value).endswith(
            (".cu", ".cuh", ".json", ".html")
        ):
            found.update(each for each in file.parent.iterdir() if each.name == node.value)
    return frozenset(each for each in found if each)


@cache
def code_digest(module: str) -> str:
    """Changes when the module does, or anything of ours that it imports. Imports nothing."""
    start = _module_file(module)
    if start is None:
        raise ValueError(f"{module} is not a module of solarnu")
    seen, waiting = set(), {start}
    while waiting:
        seen |= waiting
        waiting = {used for file in waiting for used in _uses(file)} - seen
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(seen))).hexdigest()[:16]
