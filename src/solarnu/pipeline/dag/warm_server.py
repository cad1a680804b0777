"""Run as a program, this forks a job for each client of the socket that its argument names."""

import contextlib
import gc
import marshal
import os
import runpy
import select
import signal
import socket
import sys
import threading
import traceback
from importlib import import_module
from typing import NoReturn

from solarnu.pipeline.dag import job
from solarnu.pipeline.dag.warm_client import FAILED, IN_SERVER, STARTED, SUCCEEDED

#: What Snakemake has every script import.
_PREAMBLE = ("snakemake.iocontainers", "snakemake.logging")
#: New objects between sweeps for garbage. Numba makes millions as it compiles.
FEW_SWEEPS = 50_000


def _end_with(client: socket.socket) -> NoReturn:
    with contextlib.suppress(OSError):
        client.recv(1)
    os._exit(1)


def _run(
    client: socket.socket, streams: list[int], script: str, folder: str, environment: dict[str, str]
) -> NoReturn:
    status = FAILED
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        gc.enable()
        gc.set_threshold(FEW_SWEEPS)
        for number, stream in enumerate(streams, 1):
            os.dup2(stream, number)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        client.sendall(STARTED)
        threading.Thread(target=_end_with, args=[client], daemon=True).start()
        runpy.run_path(script, run_name="__main__")
        status = SUCCEEDED
    except Exception:
        traceback.print_exc()
    finally:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
            client.sendall(status)
        os._exit(0)


def serve(listener: socket.socket) -> None:
    """Import what jobs share, and then run each client's script until Snakemake ends."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leaves no zombies
    gc.disable()  # imports free nothing
    # Snakemake is still reading the workflow, and leaves a core idle.
    for module in _PREAMBLE:
        import_module(module)
    job.warm_up()
    # Our input closes when Snakemake ends, however it ends.
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client, client.makefile("rb") as request:
            streams = socket.recv_fds(client, 1, 2)[1]
            where, before, after, script, *setting = marshal.load(request)
            import_module(before)
            gc.freeze()  # or each fork would copy every object that it sweeps
            if where == IN_SERVER:
                with contextlib.suppress(Exception):  # a job will report it
                    client.sendall(STARTED + SUCCEEDED)
                    runpy.run_path(script)
            elif os.fork() == 0:
                listener.close()
                _run(client, streams, script, *setting)
            for stream in streams:
                os.close(stream)
        import_module(after)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
