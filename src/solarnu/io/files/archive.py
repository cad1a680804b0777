"""Reads the numbers of chosen files inside a published zip archive.

A server may compress the same files differently each time, so an archive is known by its numbers
and not by its bytes. The three formats here are those of XENONnT's data release.
"""

import io
import zipfile
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path, PurePosixPath

import numpy as np
import yaml

from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.io.files.download import CORRUPT_ZIP
from solarnu.io.tables.bytes_read import note_bytes


def _csv_rows(content: bytes) -> Array:
    """Return the rows of a table that has one line of headings."""
    return np.loadtxt(io.BytesIO(content), delimiter=",", skiprows=1, ndmin=2)


def _yaml_lists(content: bytes) -> Array:
    """Return one row for each key of a mapping, whose values are lists of equal length."""
    return np.array(list(dict(yaml.safe_load(content)).values()), float)


def _hdf5_histogram(content: bytes) -> Array:
    """Return the histogram of a file in the layout of XENON's package inference_interface."""
    import netCDF4  # few jobs need it, and it is slow to import

    with netCDF4.Dataset("member.h5", memory=content) as file:
        file.set_auto_mask(False)
        return np.array(file["templates/template"][:], float)


_READERS = {".csv": _csv_rows, ".yaml": _yaml_lists, ".h5": _hdf5_histogram}
#: What the readers raise for a file that is not in their format.
_UNREADABLE = (OSError, LookupError, TypeError, yaml.YAMLError)


@lru_cache(maxsize=1)  # a job first verifies an archive, and then reads it
def _numbers(content: bytes, patterns: tuple[str, ...]) -> dict[str, Array]:
    found = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.namelist():
            _top_folder, _, name = member.partition("/")
            if any(fnmatchcase(name, pattern) for pattern in patterns):
                found[name] = _READERS[PurePosixPath(name).suffix](archive.read(member))
    return dict(sorted(found.items()))


def numbers_in(path: Path, patterns: Sequence[str]) -> dict[str, Array]:
    """Return the numbers of each file in the archive that matches a pattern, sorted by name.

    The names and the patterns leave out the archive's top folder.
    """
    content = path.read_bytes()
    note_bytes(path, content)
    try:
        return _numbers(content, tuple(patterns))
    except (*CORRUPT_ZIP, *_UNREADABLE) as error:
        raise InputError(
            f"{path} is not a readable zip archive ({error}). Delete it and fetch it again."
        ) from None
