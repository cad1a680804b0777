"""This module writes and reads netCDF files. Ours have CF metadata and a format version."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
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
#: A table that grows has labels of up to so many characters, and is stored in chunks of rows.
LABEL_LENGTH, ROWS_IN_CHUNK = 4, 8192

turn_off_hdf5_locks()


def _stamped(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.drop_encoding().assign_attrs(
        Conventions="CF-1.11", format_version=FORMAT_VERSION
    )


@contextmanager
def _writing(path: Path) -> Iterator[Path]:
    """Yield a hidden path, which takes the place of `path` if the block succeeds."""
    with replacing(path) as partial:
        try:
            yield partial
        except (RuntimeError, OSError):
            # HDF5 hides the cause. If that is a full disk, this raises the system's own error.
            disk.try_to_write(partial.parent)
            raise


def write(dataset: xr.Dataset, path: Path) -> None:
    """Write the dataset to `path`, whole or not at all, and stamp it with the format version."""
    stamped = _stamped(dataset)
    # In CF an axis has no missing values, and one of labels is an array of characters.
    encoding = {
        name: {"dtype": "S1"} if axis.dtype.kind in "OSU" else {"_FillValue": None}
        for name, axis in stamped.indexes.items()
    }
    with _writing(path) as partial:
        stamped.to_netcdf(partial, engine="netcdf4", encoding=encoding)


def _as_stored(column: xr.DataArray) -> tuple[np.ndarray, dict[str, str]]:
    """Return a column's values as a file holds them, and the attributes for reading them."""
    values = column.values
    if values.dtype.kind == "M":
        units = {"units": "microseconds since 1970-01-01", "calendar": "proleptic_gregorian"}
        return values.astype("datetime64[us]").astype(np.int64), units
    if values.dtype.kind == "U":  # which becomes (row, character)
        return values.astype(f"S{LABEL_LENGTH}")[:, None].view("S1"), {"_Encoding": "ascii"}
    return values, {}


@contextmanager
def appending(header: xr.Dataset, path: Path, dim: str) -> Iterator[Callable[[xr.Dataset], None]]:
    """Yield a function that adds a table's rows to a new file, so that few are ever in memory.

    `header` has the columns, which lie along `dim`, and the attributes. It has no rows.
    """
    import netCDF4  # only now, after the locks are off

    with _writing(path) as partial, netCDF4.Dataset(partial, "w") as file:
        file.setncatts(_stamped(header).attrs)
        file.createDimension(dim, None)
        file.createDimension("character", LABEL_LENGTH)
        for name, column in header.items():
            values, attrs = _as_stored(column)
            dims = (dim, "character")[: values.ndim]
            chunk = (ROWS_IN_CHUNK, *values.shape[1:])
            variable = file.createVariable(str(name), values.dtype, dims, chunksizes=chunk)
            variable.setncatts(column.attrs | attrs)
            variable.set_var_chunk_cache(size=2**20)  # rows are never read back
        file.set_auto_chartostring(False)

        def append(table: xr.Dataset) -> None:
            first = len(file.dimensions[dim])
            for name, column in table.items():
                file[str(name)][first : first + len(column)] = _as_stored(column)[0]

        yield append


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


def without_values(path: Path) -> xr.Dataset:
    """Return a file's attributes alone, as its values may not fit in memory."""
    import netCDF4  # only now, after the locks are off

    try:
        with netCDF4.Dataset(path) as file:
            return xr.Dataset(attrs={name: file.getncattr(name) for name in file.ncattrs()})
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error}. Delete it and run again.") from None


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
