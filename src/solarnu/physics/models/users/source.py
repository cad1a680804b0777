"""Reads and runs the Python file that defines a user's model.

The file's text travels with each job and each pickle. So a job runs the text that its run was
planned with, even if the file has been edited since, and needs no path to it.
"""

import ast
import builtins
import hashlib
import linecache
import sys
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

MOST_BYTES, MOST_FILES = 1_000_000, 100


def _read(path: Path) -> str:
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"{path} is over {MOST_BYTES:,} bytes. Move its tables to other files")
    try:
        text = decode_source(path.read_bytes())
        ast.parse(text)
    except (SyntaxError, UnicodeError, ValueError) as error:
        if isinstance(error, SyntaxError) and error.lineno and "unicode" not in error.msg:
            raise ValueError(f"{path}, line {error.lineno}, is not Python: {error.msg}") from None
        raise ValueError(f"{path} is not text in UTF-8. Save it in that encoding") from None
    return text


def _imported_names(text: str) -> set[str]:
    names = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            names |= {each.name for each in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.add(node.module)
    return names


class ModelFile(NamedTuple):
    """A file's path, and the texts of that file and of those beside it that it imports."""

    path: str
    #: The text of each file, by the name of its module.
    texts: dict[str, str]

    @classmethod
    def of(cls, path: Path) -> "ModelFile":
        """Read a file, and those that it imports from its folder. Raise ValueError if bad."""
        texts = {path.stem: _read(path)}
        waiting = list(texts.values())
        while waiting:
            for name in sorted(_imported_names(waiting.pop()) - texts.keys() - {"solarnu"}):
                if (beside := path.with_name(f"{name}.py")).is_file():
                    texts[name] = _read(beside)
                    waiting.append(texts[name])
            if len(texts) > MOST_FILES:
                raise ValueError(
                    f"{path} imports over {MOST_FILES} files. Install them as a package"
                )
        return cls(str(path.absolute()), texts)

    def run(self) -> ModuleType:
        """Run the file, and return it as a module. An exception keeps the user's traceback."""
        path, modules = Path(self.path), dict[str, ModuleType]()
        unique = hashlib.sha256(repr(self).encode()).hexdigest()[:16]

        def module_named(name: str) -> ModuleType:
            if name not in modules:
                file, text = str(path.with_name(f"{name}.py")), self.texts[name]
                linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
                modules[name] = module = ModuleType(f"model_{unique}_{name}")
                sys.modules[module.__name__] = module  # `dataclass` looks for it there
                own_builtins = vars(builtins) | {"__import__": imported}
                vars(module).update(__file__=file, __builtins__=own_builtins)
                exec(compile(text, file, "exec", dont_inherit=True), vars(module))
            return modules[name]

        def imported(name: str, *arguments: Any, **keywords: Any) -> ModuleType:
            """Import a file beside the model from its text, since Python would keep an old one."""
            if name in self.texts and name not in ("solarnu", path.stem):
                return module_named(name)
            return builtins.__import__(name, *arguments, **keywords)

        return module_named(path.stem)
