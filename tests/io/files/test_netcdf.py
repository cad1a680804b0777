"""Writing and reading netCDF, also on a file system that refuses locks."""

import fcntl
import os
import sys

import pytest
import xarray as xr
from helpers import ROOT, run

from solarnu import InputError
from solarnu.io.files import netcdf

RESULT = ROOT / "tests/released/f6791cf/results/rates.nc"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    netcdf.write(xr.Dataset({"a": 1}), tmp_path / "x.nc")
    with pytest.raises(ValueError, match="complex"):  # raised once the file is half written
        netcdf.write(xr.Dataset({"a": 2, "b": 1j}), tmp_path / "x.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["x.nc"]
    assert netcdf.read(tmp_path / "x.nc")["a"] == 1


def test_a_newer_format_is_refused(tmp_path):
    xr.Dataset(attrs={"format_version": 99}).to_netcdf(tmp_path / "x.nc")
    with pytest.raises(InputError, match="format version 99"):
        netcdf.read(tmp_path / "x.nc")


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
