"""This module copes with a missing or read-only home folder, and with disks that refuse locks."""

import atexit
import logging
import os
import shutil
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from solarnu.core.errors import InputError

#: Snakemake, pip and we follow the first. Matplotlib and Astropy follow both.
_VARIABLES = {"XDG_CACHE_HOME": "~/.cache", "XDG_CONFIG_HOME": "~/.config"}
#: Repeats CUPY_CACHE_DIR where we chose it, to tell that from a user's choice.
_OUR_CUPY_CACHE = "SOLARNU_CUPY_CACHE"
log = logging.getLogger(__name__)


def _why_unusable(root: Path, name: str) -> str:
    """Make the folder `name` under `root`. Return why it cannot be used, or "" if it can."""
    try:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Whoever can write here chooses the machine code and the pickles that we load.
        if root.stat().st_uid != os.getuid():
            return "it belongs to another user"
        (root / name).mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=root / name).close()
    except OSError as error:
        return str(error.strerror)
    return ""


@cache  # once is enough
def _warn_of_unusable(root: Path, why: str) -> None:
    log.warning(
        "Cannot write the cache %s (%s), so a temporary folder takes its place. Set SOLARNU_CACHE "
        "to a folder of your own on a local disk.",
        *(root, why),
    )


@cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="solarnu-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def private_folder(name: str) -> Path:
    """Return a cache folder of this user's, under SOLARNU_CACHE or else on the node's own disk.

    If neither can be written in, the folder is a temporary one that ends with this process.
    """
    usual = Path(tempfile.gettempdir()) / f"solarnu-{os.getuid()}"
    for root in (Path(os.environ.get("SOLARNU_CACHE") or usual), usual):
        if not (why := _why_unusable(root, name)):
            return root / name
        _warn_of_unusable(root, why)
    (_temporary_folder() / name).mkdir(exist_ok=True)
    return _temporary_folder() / name


def _if_writable(variable: str) -> Path | None:
    try:
        folder = Path(os.environ.get(variable) or _VARIABLES[variable]).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # the second is for a user who has no home at all
        return None
    return folder


def user_cache() -> Path:
    """Return the user's cache folder, such as ~/.cache, or a stand-in if that is not writable."""
    return _if_writable("XDG_CACHE_HOME") or private_folder("xdg_cache_home")


def secure_cupy_cache() -> None:
    """Give CuPy a cache folder that it can write in, before anything imports it.

    CuPy makes its cache while it is being imported, and xarray imports it if it is installed. Each
    process chooses again, since a cluster's node may lack the login node's folder.
    """
    if "cupy" in sys.modules or find_spec("cupy") is None:
        return
    given = os.environ.get("CUPY_CACHE_DIR")
    if not given or given == os.environ.get(_OUR_CUPY_CACHE):
        os.environ["CUPY_CACHE_DIR"] = os.environ[_OUR_CUPY_CACHE] = str(private_folder("cupy"))
        return
    try:
        Path(given).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"CUPY_CACHE_DIR names {given}, which cannot be made: {error.strerror}. "
            "Correct or unset it."
        ) from None


def turn_off_hdf5_locks() -> None:
    """Turn off HDF5's file locks, which NFS and Lustre often refuse.

    Every file of ours has one writer, so none needs a lock. HDF5 reads the setting once, when
    netCDF4 is imported. It holds for the processes that we start too.
    """
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def secure_caches(for_cluster: bool = False) -> None:
    """Point this process and its jobs at folders that they can write in.

    A cluster's nodes may lack the home that its login node has, but they share the working folder.
    """
    secure_cupy_cache()
    turn_off_hdf5_locks()
    for variable in _VARIABLES:
        if for_cluster and not os.environ.get(variable):
            folder = Path(".snakemake", variable.lower()).absolute()
            folder.mkdir(parents=True, exist_ok=True)
            os.environ[variable] = str(folder)
        elif not _if_writable(variable):
            os.environ[variable] = str(private_folder(variable.lower()))
