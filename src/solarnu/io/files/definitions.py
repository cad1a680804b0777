"""This module finds what a Python module defines, and which other names each definition uses.

A definition is reduced to its syntax tree, without comments, docstrings, layout or the annotations
of functions. Its digest is the same under every version of Python.
"""

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

#: The name under which we file the statements that act when a module is imported.
ON_IMPORT = "<on import>"
#: These decorators only wrap what they decorate. Any other may register it somewhere, so that it
#: runs although no code names it.
_WRAPPERS = {"cache", "lru_cache", "contextmanager", "dataclass", "inline", "intrinsic", "kernel"}
_DATA_FILE = re.compile(r"[\w.-]+\.(?:cu|cuh|json|html)")
_NAMED = ast.FunctionDef | ast.ClassDef


class Definition(NamedTuple):
    """A Definition describes one function, class or constant at the top of a module.

    `uses` holds full names, such as 'solarnu.bundle.ROOT'. `files` holds the names of data files
    that the definition may read, and `attributes` the names that it may look up on an object.
    """

    digest: str
    uses: list[str]
    files: list[str]
    attributes: list[str]


class Module(NamedTuple):
    """A Module holds a module's definitions, and the full name behind each name that it imports."""

    definitions: dict[str, Definition]
    imports: dict[str, str]


def _is_bare_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _drop_prose(tree: ast.Module) -> None:
    """Remove the docstrings and the functions' annotations, which no result depends on."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | _NAMED):
            node.body = [statement for statement in node.body if not _is_bare_text(statement)]
        if isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.JoinedStr):  # some Pythons pad an f-string with empty text
            node.values = [part for part in node.values if getattr(part, "value", None) != ""]


def _as_text(node: Any) -> str:
    """Like `ast.dump`, but without the empty fields that each new Python adds."""
    if isinstance(node, list):
        return f"[{','.join(map(_as_text, node))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    filled = [(name, value) for name, value in ast.iter_fields(node) if value not in (None, [])]
    fields = ",".join(f"{name}={_as_text(value)}" for name, value in filled)
    return f"{type(node).__name__}({fields})"


def _imports(nodes: Iterable[ast.AST]) -> Iterator[tuple[str, str]]:
    """Yield each name that these nodes import, with the full name that it stands for."""
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield alias.asname or alias.name, f"{node.module}.{alias.name}"
        elif isinstance(node, ast.Import):
            for alias in node.names:
                package = alias.name.partition(".")[0]
                yield (alias.asname, alias.name) if alias.asname else (package, package)


def _dotted_names(node: ast.AST) -> Iterator[list[str]]:
    """Yield each name under this node with its attributes, such as ['np', 'linalg', 'eigh']."""
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name):
        yield [node.id, *attributes]
    for child in ast.iter_child_nodes(node):
        yield from _dotted_names(child)


def _names_defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, _NAMED):
        decorators = [getattr(each, "func", each) for each in statement.decorator_list]
        is_only_wrapped = all(ast.unparse(each) in _WRAPPERS for each in decorators)
        return [statement.name] if is_only_wrapped else [ON_IMPORT]
    if isinstance(statement, ast.Assign):
        targets = statement.targets
    elif isinstance(statement, ast.AnnAssign):
        targets = [statement.target]
    else:
        return [ON_IMPORT]
    parts = [part for target in targets for part in ast.walk(target)]
    if any(isinstance(part, ast.Attribute | ast.Subscript) for part in parts):
        return [ON_IMPORT]
    return [part.id for part in parts if isinstance(part, ast.Name)]


def _definition(statements: list[ast.stmt], full_names: dict[str, str]) -> Definition:
    nodes = [node for statement in statements for node in ast.walk(statement)]
    known = {*full_names.items(), *_imports(nodes)}
    meanings: dict[str, list[str]] = {}
    for name, full_name in known:
        meanings.setdefault(name, []).append(full_name)
    uses: set[str] = set()
    for statement in statements:
        for name, *attributes in _dotted_names(statement):
            uses.update(".".join([full_name, *attributes]) for full_name in meanings.get(name, ()))
    constants = [node.value for node in nodes if isinstance(node, ast.Constant)]
    texts = {value for value in constants if isinstance(value, str)}
    looked_up = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    return Definition(
        digest=hashlib.sha256(_as_text([statements, sorted(uses)]).encode()).hexdigest()[:16],
        uses=sorted(name for name in uses if name.startswith("solarnu.")),
        files=sorted(filter(_DATA_FILE.fullmatch, texts)),
        attributes=sorted(looked_up.union(filter(str.isidentifier, texts))),  # as for `getattr`
    )


def parse(module: str, source: bytes) -> Module:
    """Return the definitions in the source code of the module with that full name."""
    tree = ast.parse(source)
    _drop_prose(tree)
    imports: dict[str, str] = {}
    statements: dict[str, list[ast.stmt]] = {}
    for statement in tree.body:
        if not isinstance(statement, _NAMED):
            imports.update(_imports(ast.walk(statement)))
        if not isinstance(statement, ast.Import | ast.ImportFrom):
            for name in _names_defined_by(statement):
                statements.setdefault(name, []).append(statement)
    full_names = {name: f"{module}.{name}" for name in statements} | imports
    definitions = {name: _definition(own, full_names) for name, own in statements.items()}
    return Module(definitions, imports)
