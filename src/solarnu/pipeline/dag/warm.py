"""Local jobs start as forks of one warm Python, in place of importing everything again.

Most jobs compute for under a second, and importing Snakemake, xarray, SciPy and Numba takes three.
So Snakemake starts `warm_client` in place of a script. That hands the script to a server which
lives as long as the run, and waits. The fork gets the job's folder, environment and terminal.
"""

import atexit
import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from functools import cache
from pathlib import Path

from solarnu.pipeline.dag import warm_client
from solarnu.pipeline.dag.order import Order
from solarnu.pipeline.dag.warm_client import IN_FORK, IN_SERVER

_SERVER = "solarnu.pipeline.dag.warm_server"
#: A fork inherits no threads. The kernels start their own.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
#: Or glibc returns each large array to the system, and the next one faults its pages in again,
#: 4 kB at a time.
_KEEP_MEMORY = {
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
    "MALLOC_TOP_PAD_": str(2**24),
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
}
#: A module that the server has, for a job that needs no other.
_LOADED = "solarnu"


@cache
def start() -> str | None:
    """Start the server, which lasts as long as this process, and return its socket's address.

    Return None if it cannot start, or outside Linux, as only there is forking safe.
    """
    if sys.platform != "linux":
        return None
    folder = tempfile.mkdtemp(prefix="solarnu-")  # private, so that only this user can connect
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    address = f"{folder}/jobs"
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", _SERVER, str(listener.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=_KEEP_MEMORY | os.environ | _ONE_THREAD,
        )
        atexit.register(server.terminate)
        return address
    return None


def is_started() -> bool:
    """Return whether this process has started a server."""
    return start.cache_info().currsize > 0 and start() is not None


def command_for(
    script: str, before: str | None = None, after: str | None = None, where: str = IN_FORK
) -> list[str]:
    """Return the command that hands a script to the server.

    The server imports the module `before` ahead of the script, and `after` while it runs.
    """
    address = start()
    assert address
    job = [where, before or _LOADED, after or _LOADED, script]
    return [sys.executable, "-I", "-S", warm_client.__file__, address, *job]


def precompile(order: Order) -> None:
    """Make the order's call in the background, so that later jobs find its kernels ready.

    A fork makes the call first, and so compiles the kernels. Then the server does, so that every
    later fork has them loaded.
    """
    if not (address := start()):
        return
    script = Path(address).with_name("precompile.py")
    script.write_text(
        f"import pickle\ncall = pickle.loads({order.call!r})\ncall.function(**call.settings)\n"
    )

    def in_turn() -> None:
        for where in (IN_FORK, IN_SERVER):
            words, quiet = command_for(str(script), where=where), subprocess.DEVNULL
            client = subprocess.Popen(words, stdout=quiet, stderr=quiet)
            atexit.register(client.terminate)
            if client.wait():
                return

    threading.Thread(target=in_turn, daemon=True).start()
