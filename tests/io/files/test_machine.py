"""A home that cannot be written in, and a file system that refuses locks."""

import fcntl
import importlib.util
import os
import sys

import pytest
import xarray as xr
from helpers import ROOT, need, run

from solarnu.io.files import netcdf

#: Not even root can make a folder here.
NO_HOME = "/dev/null/home"
RESULT = ROOT / "tests/released/f6791cf/results/rates.nc"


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


def test_a_file_opens_with_no_lock_though_netcdf4_came_first(tmp_path, monkeypatch):
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING")
    locked = tmp_path / "locked.nc"
    locked.write_bytes(RESULT.read_bytes())
    code = f"""
import netCDF4, pathlib, pytest
with pytest.raises(OSError):
    netCDF4.Dataset({os.fspath(locked)!r})
from solarnu.io.files import netcdf
print(netcdf.read(pathlib.Path({os.fspath(locked)!r}))["rate_day"].size)
"""
    with locked.open("ab") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert run([sys.executable, "-c", code], tmp_path) == "3\n"


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"])
def test_any_netcdf_file_loads(tmp_path, form):
    dataset = xr.Dataset({"rho": ("depth", [3.3, 4.4], {"units": "g/cm3"})}, {"depth": [1.0, 2.0]})
    dataset.to_netcdf(tmp_path / "x.nc", format=form, engine="netcdf4")
    with netcdf.load(tmp_path / "x.nc") as loaded:
        xr.testing.assert_identical(loaded, dataset)


@pytest.mark.parametrize("content", [b"", b"depth,rho\n", RESULT.read_bytes()[:2000]], ids=len)
def test_anything_else_is_an_oserror(tmp_path, content):
    (tmp_path / "x.nc").write_bytes(content)
    with pytest.raises(OSError, match="NetCDF: "):
        netcdf.load(tmp_path / "x.nc")
