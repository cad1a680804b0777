"""Which edits change the digest of a function's code, shown on a small package of our own."""

import pytest

from solarnu.io.files import code

PACKAGE = {
    "stage.py": '''"""A stage."""
import numpy as np
from solarnu import tools
from solarnu.front import SCALE

def stage(x: float) -> float:
    """Its docstring."""
    from solarnu.kernels import late as twin  # a comment
    return np.sin(SCALE * tools.helper(x)) + getattr(twin, "run")()

def other_stage():
    return 11
''',
    "front.py": "from solarnu.tools import SCALE\n",
    "tools.py": """
SCALE, TABLE = 21, {}
TABLE["key"] = 22

def helper(x):
    return Shape(x).area()

class Shape:
    def area(self):
        return 23

@register
def registered():
    return 24

@cache
def unused():
    return 25
""",
    "kernels/late.py": """
def run():
    return 31, "late.cu"

def idle():
    return 32
""",
    "kernels/late.cu": "// A kernel.\nint f() { return 41; }\n",
}


@pytest.fixture
def changes_digest(tmp_path, monkeypatch):
    def digest(old="", new="", left_out=()):
        for name, text in PACKAGE.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text.replace(old, new))
        code.forget()
        return code.code_digest(("solarnu.stage.stage",), left_out)

    def changes(old, new, left_out=()):
        assert old in "".join(PACKAGE.values())
        return digest(old, new, left_out) != digest(left_out=left_out)

    monkeypatch.setattr(code, "PACKAGE", tmp_path)
    yield changes
    code.forget()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("np.sin", "np.cos"),
        ("import numpy as np", "import cupy as np"),
        *((number, "0") for number in ("21", "22", "23", "24", "31", "41")),
        ("21", "21.0"),
    ],
)
def test_an_edit_of_what_can_run_counts(changes_digest, old, new):
    assert changes_digest(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("A stage.", "Other words."),
        ('    """Its docstring."""\n', ""),
        ("a comment", "another"),
        ("x: float", "x: int"),
        ("Shape(x)", "Shape(\n        x,\n    )"),
        ("import numpy as np", "import os\nimport numpy as np"),
        ("// A kernel.", "/* Two\nlines. */"),
        ("11", "0"),
        ("25", "0"),
        ("32", "0"),
    ],
)
def test_prose_layout_and_unused_code_do_not_count(changes_digest, old, new):
    assert not changes_digest(old, new)


def test_a_module_that_is_left_out_does_not_count(changes_digest):
    assert not changes_digest("31", "0", left_out=("solarnu.kernels",))


def test_a_damaged_cache_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr(code, "cache_folder", lambda: tmp_path)
    digests = []
    for _ in range(2):
        code.forget()
        digests.append(code.code_digest(("solarnu.core.progress.slices",)))
        (cached,) = tmp_path.iterdir()
        cached.write_text(cached.read_text()[:-9])
    assert digests[0] == digests[1]
