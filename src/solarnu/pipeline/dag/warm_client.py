"""`python -I -S warm_client.py SOCKET WHERE BEFORE AFTER SCRIPT` hands over a script.

It then exits as the script does. If there is no server, it runs the script itself. It starts once
for each job, so it imports as little as it can, and nothing of ours.
"""

import _socket  # `socket` takes as long to import as Python takes to start
import marshal
import os
import sys

STARTED, SUCCEEDED, FAILED = b"s", b"0", b"1"
IN_FORK, IN_SERVER = "fork", "server"
#: The standard output and error, as C's ints.
_STREAMS = b"".join(number.to_bytes(4, sys.byteorder) for number in (1, 2))


def _has_started(server: _socket.socket, address: str, job: tuple[str, ...]) -> bool:
    request = [*job, os.getcwd(), dict(os.environ)]  # noqa: PTH109
    try:
        server.connect(address)
        server.sendmsg([b" "], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, _STREAMS)])
        server.sendall(marshal.dumps(request))
        return server.recv(1) == STARTED
    except OSError:
        return False


def main(address: str, *job: str) -> None:
    """Have the server at this address run the job, and exit with the job's status."""
    server = _socket.socket(_socket.AF_UNIX)
    if not _has_started(server, address, job):
        os.execv(sys.executable, [sys.executable, job[-1]])
    status = server.recv(1)
    if not status:
        print("The job was killed. It may have run out of memory.", file=sys.stderr, flush=True)
    os._exit(status != SUCCEEDED)


if __name__ == "__main__":
    main(*sys.argv[1:])
