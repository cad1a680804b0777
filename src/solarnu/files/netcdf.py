"""Our netCDF files: CF metadata, a format version, and safe writes."""

import os
from pathlib import Path

import xarray as xr

from solarnu.constants import FORMAT_VERSION
from solarnu.errors import InputError
from solarnu.files.atomic import replacing
from solarnu.files.energy_axis import with_energy_axis

# NFS and Lustre often refuse HDF5's locks, and every file here has one writer. HDF5 reads this
# when it is loaded, which xarray leaves to the first read or write.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def write(dataset: xr.Dataset, path: Path) -> None:
    stamped = dataset.drop_encoding().assign_attrs(
        Conventions="CF-1.11", format_version=FORMAT_VERSION
    )
    # In CF an axis has no missing values, and one of labels is an array of characters.
    encoding = {
        name: {"dtype": "S1"} if axis.dtype.kind in "OSU" else {"_FillValue": None}
        for name, axis in stamped.indexes.items()
    }
    with replacing(path) as partial:
        stamped.to_netcdf(partial, engine="netcdf4", encoding=encoding)


def read(path: Path) -> xr.Dataset:
    try:
        dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error}. Delete it and run again.") from None
    version = dataset.attrs.get("format_version")
    if version == 1:
        return with_energy_axis(dataset) if "energy" in dataset.dims else dataset
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this solarnu reads 1 to {FORMAT_VERSION}. "
            "Upgrade solarnu, or delete the file and run again."
        )
    return dataset
