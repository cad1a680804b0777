"""Digests of files, and of the code behind a function."""

import hashlib
import re
from functools import cache, lru_cache
from pathlib import Path

from solarnu.version import IMPORTED_NS

_PACKAGE = Path(__file__).parents[1]
#: Every process reads some hundred modules for these, and parsing them would take half a second.
_IMPORT = re.compile(r"^ *(?:from (solarnu[\w.]*) )?import (\([^)]*\)|.*)", re.MULTILINE)
_NAMED_FILE = re.compile(r'"([\w.-]+\.(?:cu|cuh|json|html))"')


def file_digest(path: Path) -> str:
    """SHA-256. It is computed again whenever the file has been written to."""
    stat = path.stat()
    return _file_digest(path.resolve(), (stat.st_ino, stat.st_size, stat.st_ctime_ns))


@lru_cache(maxsize=256)
def _file_digest(path: Path, _version: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _module_file(module: str) -> Path | None:
    top, *parts = module.split(".")
    file = _PACKAGE.joinpath(*parts).with_suffix(".py")
    return file if top == "solarnu" and parts and file.is_file() else None


@cache
def _uses(file: Path) -> frozenset[Path]:
    """The modules of ours that a module imports, and the files beside it that it names."""
    text = file.read_text("utf-8") if file.suffix == ".py" else ""
    found = {file.with_name(name) for name in _NAMED_FILE.findall(text)}
    modules = set()
    for package, names in _IMPORT.findall(text):
        prefix = f"{package}." if package else ""
        modules |= {package, *(prefix + name for name in re.findall(r"[\w.]+", names))}
    return frozenset(filter(None, map(_module_file, modules))) | set(filter(Path.is_file, found))


def code_has_changed() -> bool:
    """Since this process imported it. A digest may then be of other code than the process runs."""
    files = (file for kind in ("py", "json") for file in _PACKAGE.rglob(f"[!.]*.{kind}"))
    return any(file.stat().st_ctime_ns > IMPORTED_NS for file in files)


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
