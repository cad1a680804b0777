"""Local jobs start as forks of one warm Python, in place of importing everything again.

Most jobs compute for under a second, and importing xarray, SciPy and Numba takes three. So a
script hands itself to a server that lives as long as the run, and waits. The fork gets the
script's folder, environment and terminal. A script that finds no server simply runs on.
"""

import atexit
import contextlib
import gc
import json
import os
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from typing import Any, NoReturn

_SOCKET, _PYTHON = "SOLARNU_WARM_SOCKET", "SOLARNU_WARM_PYTHON"
_STARTED, _SUCCEEDED, _FAILED = b"s", b"0", b"1"
#: A fork inherits no threads. The kernels start their own.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
#: Or glibc returns each large array to the system, and the next one faults its pages in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


def start() -> None:
    """Serve the jobs of this process until it ends. Forking is safe on Linux alone."""
    if sys.platform != "linux":
        return
    folder = tempfile.mkdtemp(prefix="solarnu-")  # private, so that only this user can connect
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    address = f"{folder}/jobs"
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        code = f"from solarnu.dag import job, warm; warm.serve({listener.fileno()}, job.warm_up)"
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", code],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=_KEEP_MEMORY | os.environ | _ONE_THREAD,
        )
        atexit.register(server.terminate)
        os.environ.update({_SOCKET: address, _PYTHON: sys.executable})


def hand_over(script: str, module: str, has_kernels: bool) -> None:
    """Have a fork run the script, and exit as it does. Returns only if there is no server."""
    if os.environ.get(_PYTHON) != sys.executable:  # as in a conda environment
        return
    with socket.socket(socket.AF_UNIX) as server:
        environment = {key: value for key, value in os.environ.items() if key != _PYTHON}
        request = [module, has_kernels, script, os.path.abspath(os.curdir), environment]  # noqa: PTH100
        try:
            server.connect(os.environ[_SOCKET])
            socket.send_fds(server, [b" "], [1, 2])
            server.sendall(json.dumps(request).encode() + b"\n")
            if server.recv(1) != _STARTED:
                return
        except OSError:
            return
        if not (status := server.recv(1)):
            print("The job was killed. It may have run out of memory.", file=sys.stderr, flush=True)
    os._exit(status != _SUCCEEDED)


def serve(listening: int, warm_up: Callable[[str, bool], None]) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leaves no zombies
    listener = socket.socket(fileno=listening)
    # Our input closes when Snakemake ends, however it ends.
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client, client.makefile("rb") as text:
            streams = socket.recv_fds(client, 1, 2)[1]
            module, has_kernels, *job = json.loads(text.readline())
            warm_up(module, has_kernels)
            gc.freeze()  # or each fork would copy every object that it sweeps
            if os.fork() == 0:
                listener.close()
                _run(client, streams, *job)
            for stream in streams:
                os.close(stream)


def _end_with(client: socket.socket) -> NoReturn:
    with contextlib.suppress(OSError):
        client.recv(1)
    os._exit(1)


def _run(
    client: socket.socket, streams: list[int], script: str, folder: str, environment: dict[str, Any]
) -> NoReturn:
    status = _FAILED
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for number, stream in enumerate(streams, 1):
            os.dup2(stream, number)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        client.sendall(_STARTED)
        threading.Thread(target=_end_with, args=[client], daemon=True).start()
        runpy.run_path(script, run_name="__main__")
        status = _SUCCEEDED
    except Exception:
        traceback.print_exc()
    finally:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
            client.sendall(status)
        os._exit(0)
