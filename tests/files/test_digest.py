"""A step's fingerprint finds imports by their text. Python's own parser must find no others."""

import ast

from solarnu.files import digest


def parsed_uses(file):
    """Its modules' files, or None for others' modules, and the data files that it names."""
    data = {each.name: each for each in file.parent.glob("*.*") if each.suffix != ".py"}
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (digest._module_file(alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            yield digest._module_file(node.module)
            yield from (digest._module_file(f"{node.module}.{each.name}") for each in node.names)
        elif isinstance(node, ast.Constant):
            yield data.get(node.value)


def test_every_import_and_every_data_file_is_found():
    parsed = {file: set(parsed_uses(file)) - {None} for file in digest._PACKAGE.rglob("*.py")}
    assert sum(map(len, parsed.values())) > 500
    assert not {
        file: uses - digest._uses(file)
        for file, uses in parsed.items()
        if not uses <= digest._uses(file)
    }
