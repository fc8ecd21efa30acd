"""A Prefect server on loopback that cannot outlive the process that wanted it.

The server runs under a keeper, which is this module run as a program. The keeper waits for its
standard input to close, as it does however its parent ends, and then ends the server.
"""

import http.client
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

import psutil

from rotorlife.tables.errors import InputError, Problem

HOST = "127.0.0.1"
USUAL_PORT = 4200
LONGEST_START_S = 300
LONGEST_STOP_S = 15


@contextmanager
def local_server(port: int | None) -> Iterator[str]:
    """Start a server, and give its API's address. With no port: the usual one, or any free one."""
    free = free_port(port) if port else free_port(USUAL_PORT) or free_port(0)
    if free is None:
        raise InputError(Problem(f"found port {port} in use; expected a free one", "--port"))
    command = [sys.executable, "-m", __name__, str(free)]
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log) as keeper,
    ):
        deadline = time.monotonic() + LONGEST_START_S
        while not _is_healthy(free):
            if keeper.poll() is not None or time.monotonic() > deadline:
                log.seek(0)
                said = log.read().decode(errors="replace").strip().rsplit("\n", 1)[-1]
                raise InputError(Problem(f"the Prefect server did not start: {said}"))
            time.sleep(0.5)
        yield f"http://{HOST}:{free}/api"


def end_processes(processes: list[psutil.Process]) -> None:
    """Ask them to stop, and kill those that do not."""
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                stop(process)
        _, processes = psutil.wait_procs(processes, timeout=LONGEST_STOP_S)


def free_port(port: int) -> int | None:
    with suppress(OSError), socket.create_server((HOST, port)) as probe:
        return int(probe.getsockname()[1])
    return None


def _is_healthy(port: int) -> bool:
    with (
        suppress(OSError, http.client.HTTPException),
        closing(http.client.HTTPConnection(HOST, port, timeout=5)) as connection,
    ):
        connection.request("GET", "/api/health")
        return connection.getresponse().status == http.HTTPStatus.OK
    return False


def _keep(port: str) -> None:
    # Ctrl-C goes to every process of the terminal, but the server must stay up a little longer, so
    # that the schedule can be paused. Each of the two options is ignored on the other system.
    for name in ("SIGINT", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: None)
    server = subprocess.Popen(
        [sys.executable, "-m", "prefect", "server", "start", "--host", HOST, "--port", port],
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    orphaned = threading.Thread(target=os.read, args=(sys.stdin.fileno(), 1), daemon=True)
    orphaned.start()
    while orphaned.is_alive() and server.poll() is None:
        orphaned.join(0.5)
    end_processes(psutil.Process().children(recursive=True))


if __name__ == "__main__":
    _keep(sys.argv[1])
