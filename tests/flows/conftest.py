import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pytest
from synthetic_recordings import synthetic_recording

from rotorlife.flows.scheduling.servers import PREFECT_ENVIRONMENT


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if found := condition():
                return found
        time.sleep(0.3)
    raise TimeoutError(f"waited {seconds} s for {condition}")


@contextmanager
def _background(command, log, **options):
    """A process that is gone, with its children, when the block ends."""
    with log.open("wb") as output:
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for member in [*process.children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()
        print(log.read_text(errors="replace")[-4000:])


@pytest.fixture(scope="session")
def free_port():
    return _free_port


@pytest.fixture(scope="session")
def wait_for():
    return _wait_for


@pytest.fixture(scope="session")
def background():
    return _background


@pytest.fixture(scope="session")
def mixed_fleet(new_fleet):
    """Makes a fleet of 19 sequences and 8 recordings, with a copy and a bad file of each kind."""
    recordings = [synthetic_recording(seed, 1)[0].write_csv() for seed in range(6)]

    def made():
        fleet = new_fleet()
        for seed in range(18):
            fleet.drop(f"T{seed % 3}/{seed}.csv", seed % 17)
        fleet.drop("T0/bad.csv", [(5, -1)])
        for number, text in enumerate([*recordings, recordings[0], "time_s,Colour\n0,red\n"]):
            fleet.write(f"recordings/T{number % 3}/r{number}.csv", text)
        return fleet

    return made


class PrefectServer:
    command = (sys.executable, "-m", "prefect")

    def __init__(self, home, port, host="127.0.0.1"):
        self.url = f"http://{host}:{port}/api"
        self.env = {
            **os.environ,
            **PREFECT_ENVIRONMENT,
            "PREFECT_HOME": str(home),
            "PREFECT_API_URL": self.url,
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        }

    def is_up(self):
        return httpx.get(f"{self.url}/health", trust_env=False).is_success

    def find(self, what, **filters):
        response = httpx.post(
            f"{self.url}/{what}/filter", json=filters, trust_env=False, timeout=60
        )
        return response.raise_for_status().json()

    def cli(self, *words, **options):
        options.setdefault("env", self.env)
        done = subprocess.run([*self.command, *words], capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="session")
def server_at():
    return PrefectServer


@pytest.fixture(scope="module")
def prefect_server(tmp_path_factory):
    """It stops with the file that uses it, because even an idle server keeps polling."""
    home, port = tmp_path_factory.mktemp("prefect"), _free_port()
    server = PrefectServer(home, port)
    start = [*server.command, "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"]
    with _background(start, home / "server.log", env=server.env):
        _wait_for(server.is_up)
        yield server
