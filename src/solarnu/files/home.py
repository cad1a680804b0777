"""Cache folders for users whose home is missing or read-only."""

import os
import tempfile
from pathlib import Path

from solarnu.errors import InputError

#: Snakemake, pip and we follow the first. Matplotlib and Astropy follow both.
_VARIABLES = {"XDG_CACHE_HOME": "~/.cache", "XDG_CONFIG_HOME": "~/.config"}


def private_folder(name: str) -> Path:
    """A folder of this user's on the node's own disk, or under SOLARNU_CACHE."""
    default = Path(tempfile.gettempdir()) / f"solarnu-{os.getuid()}"
    root = Path(os.environ.get("SOLARNU_CACHE") or default)
    fix = "Set SOLARNU_CACHE to a folder of your own on a local disk."
    try:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Whoever can write here chooses the machine code that we load.
        if root.stat().st_uid != os.getuid():
            raise InputError(f"The cache {root} belongs to another user. {fix}")
        (root / name).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write the cache {root}: {error}. {fix}") from None
    return root / name


def _if_writable(variable: str) -> Path | None:
    try:
        folder = Path(os.environ.get(variable) or _VARIABLES[variable]).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # the second is for a user who has no home at all
        return None
    return folder


def user_cache() -> Path:
    return _if_writable("XDG_CACHE_HOME") or private_folder("xdg_cache_home")


def secure_cupy_cache() -> None:
    """CuPy makes its cache while it is being imported, and xarray imports it if it is installed."""
    if "CUPY_CACHE_DIR" not in os.environ:
        os.environ["CUPY_CACHE_DIR"] = str(private_folder("cupy"))


def secure_caches(for_cluster: bool = False) -> None:
    """Point this process and its jobs at folders that they can write in.

    A cluster's nodes may lack the home that its login node has, but they share the working folder.
    """
    for variable in _VARIABLES:
        if for_cluster and not os.environ.get(variable):
            folder = Path(".snakemake", variable.lower()).absolute()
            folder.mkdir(parents=True, exist_ok=True)
            os.environ[variable] = str(folder)
        elif not _if_writable(variable):
            os.environ[variable] = str(private_folder(variable.lower()))
