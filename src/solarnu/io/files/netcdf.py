"""This module writes and reads netCDF files. Ours have CF metadata and a format version."""

from pathlib import Path

import xarray as xr

from solarnu.core.constants import FORMAT_VERSION
from solarnu.core.errors import InputError
from solarnu.io.files import disk
from solarnu.io.files.atomic import replacing
from solarnu.io.files.axes import with_physical_axes
from solarnu.io.files.home import secure_cupy_cache, turn_off_hdf5_locks
from solarnu.io.tables.bytes_read import note_bytes

#: How a file in the classic format starts. All others are HDF5.
_CLASSIC = b"CDF"

turn_off_hdf5_locks()


def write(dataset: xr.Dataset, path: Path) -> None:
    """Write the dataset to `path`, whole or not at all, and stamp it with the format version."""
    stamped = dataset.drop_encoding().assign_attrs(
        Conventions="CF-1.11", format_version=FORMAT_VERSION
    )
    # In CF an axis has no missing values, and one of labels is an array of characters.
    encoding = {
        name: {"dtype": "S1"} if axis.dtype.kind in "OSU" else {"_FillValue": None}
        for name, axis in stamped.indexes.items()
    }
    with replacing(path) as partial:
        try:
            stamped.to_netcdf(partial, engine="netcdf4", encoding=encoding)
        except (RuntimeError, OSError):
            # HDF5 hides the cause. If that is a full disk, this raises the system's own error.
            disk.try_to_write(partial.parent)
            raise


def load(path: Path) -> xr.Dataset:
    """Return any netCDF file's contents, taking no lock. Raise OSError if it cannot be read.

    A caller who imported netCDF4 before us has HDF5's locks on, so HDF5 gets the bytes alone.
    """
    import netCDF4  # only now, after the locks are off for `write`

    secure_cupy_cache()
    content = path.read_bytes()
    # The classic format takes no lock, and from memory its smallest files do not open.
    in_memory = content and not content.startswith(_CLASSIC)
    if in_memory:
        note_bytes(path, content)
    try:
        with netCDF4.Dataset(path, memory=content if in_memory else None) as file:
            store = xr.backends.NetCDF4DataStore(file)
            dataset = xr.open_dataset(store, engine="store", decode_timedelta=False).load()
    except RuntimeError as error:  # netCDF4's word for damage that it finds after opening
        raise OSError(f"it is damaged ({error})") from None
    dataset.set_close(None)
    return dataset


def read(path: Path) -> xr.Dataset:
    """Return a file that solarnu wrote. Raise InputError if it or its format is unreadable."""
    try:
        dataset = load(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error}. Delete it and run again.") from None
    version = dataset.attrs.get("format_version")
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {version}, and this solarnu reads 1 to {FORMAT_VERSION}. "
            "Upgrade solarnu, or delete the file and run again."
        )
    return dataset if version == FORMAT_VERSION else with_physical_axes(dataset)
