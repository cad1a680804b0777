"""A home that cannot be written in."""

import importlib.util
import sys

import pytest
from helpers import need, run

#: Not even root can make a folder here.
NO_HOME = "/dev/null/home"


@pytest.fixture
def with_cupy(monkeypatch):
    need(importlib.util.find_spec("cupy"), "CuPy, from the extra [ci]")
    monkeypatch.delenv("CUPY_CACHE_DIR", raising=False)


def test_cupy_has_a_cache_before_anything_can_import_it(with_cupy, tmp_path):
    """Also on a node that lacks the folder which we chose on the login node."""
    code = "import solarnu, cupy"
    inherited = dict.fromkeys(("CUPY_CACHE_DIR", "SOLARNU_CUPY_CACHE"), NO_HOME)
    run([sys.executable, "-c", code], tmp_path, HOME=NO_HOME, SOLARNU_CACHE=tmp_path, **inherited)
    assert (tmp_path / "cupy").is_dir()


def test_a_cache_that_the_user_named_wrongly_is_named(with_cupy, tmp_path):
    code = "from solarnu.cli import main; raise SystemExit(main(['clean']))"
    said = run([sys.executable, "-c", code], tmp_path, ok=False, CUPY_CACHE_DIR=NO_HOME)
    assert said.startswith(f"Error: CUPY_CACHE_DIR names {NO_HOME}, which cannot be made")
