"""Dask across three hosts, which are network namespaces joined by a bridge.

The hub has the Prefect server, the scheduler and the run, and each other host has a worker. Where
namespaces cannot be made, all of them are on loopback, and no link can be cut.
"""

import os
import subprocess
import sys
import uuid
from contextlib import ExitStack
from typing import NamedTuple

import psutil
import pytest

from rotorlife.fleet.flights import arrivals

DASK = [sys.executable, "-m", "dask"]
NO_DASHBOARD = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# For the scheduler: the shortest that Dask allows. Its default of 30 s works in the same way.
PATIENCE = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "11s"}
# Imports in mid-run could stall a busy machine's scheduler or worker for as long as that.
IMPORTS = ["--preload", "rotorlife.flows.pipeline"]

RUN = """
from rotorlife.cli.main import main
from rotorlife.fleet.flights import arrivals
from rotorlife.flows import launch

def prepare(prepare=launch.prepare_prefect):  # Prefect must not be imported any earlier
    prepare()
    from rotorlife.flows.scheduling import dask
    dask.LONGEST_WAIT_S = 2

launch.prepare_prefect = prepare
arrivals.BATCH_FILES = 3
main()
"""

AWAIT_PORT = """
import socket, sys, time
while socket.socket().connect_ex((sys.argv[1], int(sys.argv[2]))):
    time.sleep(0.3)
"""

# Each worker notes the batches that it works on. The one that finds a batch's trap springs it.
WORKER_PRELOAD = """
import os, pathlib, subprocess, psutil
from rotorlife.fleet.records.batches import BatchWork

notes, name = pathlib.Path(os.environ["NOTES"]), os.environ["WORKER"]

def sprung(trap):
    try:
        return (notes / trap).rename(notes / f"{trap}-by-{name}")
    except FileNotFoundError:
        return None

def noted(self, number, rows, usage=BatchWork._usage):
    (notes / f"batch-{number}-by-{name}").touch()
    if sprung(f"cut-{number}"):
        subprocess.run(["ip", "-n", name, "link", "set", "uplink", "down"], check=True)
    if sprung(f"kill-{number}"):
        psutil.Process().kill()
    if sprung(f"fault-{number}"):
        raise TimeoutError("the share is slow")
    if sprung(f"behead-{number}"):
        psutil.Process(int(os.environ["SCHEDULER"])).kill()
    return usage(self, number, rows)

BatchWork._usage = noted
"""


class Host(NamedTuple):
    name: str
    address: str = "127.0.0.1"
    why_not_apart: str | None = None

    def command(self, *words):
        prefix = [] if self.why_not_apart else ["ip", "netns", "exec", self.name]
        return [*prefix, *map(str, words)]


def ip(words):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True, text=True)


def connect(hosts, stack):
    """Every link is made inside a namespace, so the machine's own network is never touched."""
    hub, *others = hosts
    for host in hosts:
        ip(f"netns add {host.name}")
        stack.callback(ip, f"netns delete {host.name}")
    ip(f"-n {hub.name} link add name uplink type bridge")
    for number, host in enumerate(others):
        ip(f"-n {hub.name} link add name port{number} type veth peer name uplink netns {host.name}")
        ip(f"-n {hub.name} link set port{number} master uplink up")
    for host in hosts:
        ip(f"-n {host.name} address add {host.address}/24 dev uplink")
        ip(f"-n {host.name} link set uplink up")
        ip(f"-n {host.name} link set lo up")


@pytest.fixture(scope="module")
def hosts():
    name = f"rotorlife-{uuid.uuid4().hex[:8]}"
    hosts = [Host(f"{name}-{number}", f"192.0.2.{number}") for number in (1, 2, 3)]
    with ExitStack() as stack:
        try:
            connect(hosts, stack)
        except (OSError, subprocess.CalledProcessError) as error:
            why = str(getattr(error, "stderr", error)).strip()
            hosts = [Host(host.name, why_not_apart=why) for host in hosts]
        yield hosts


@pytest.fixture(scope="module")
def namespaces(hosts):
    if why := hosts[0].why_not_apart:
        pytest.skip(f"network namespaces cannot be made here (they need root and iproute2): {why}")
    return hosts


class Cluster(NamedTuple):
    hub: Host
    address: str
    prefect_port: int
    env: dict

    def run(self, fleet, *options):
        wait = self.hub.command(
            sys.executable, "-c", AWAIT_PORT, self.hub.address, self.prefect_port
        )
        subprocess.run(wait, check=True, timeout=300)
        command = self.hub.command(sys.executable, "-c", RUN, "run", fleet.path, *options)
        return subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=300)


@pytest.fixture(scope="module")
def cluster(hosts, server_at, background, free_port, tmp_path_factory):
    hub, home = hosts[0], tmp_path_factory.mktemp("hub")
    prefect_port, dask_port = free_port(), free_port()
    server = server_at(home, prefect_port, hub.address)
    env = {**server.env, "no_proxy": hub.address, "DASK_TEMPORARY_DIRECTORY": os.fspath(home)}
    programs = {
        prefect_port: [*server.command, "server", "start", "--no-ui"],
        dask_port: [*DASK, "scheduler", *NO_DASHBOARD, *IMPORTS],
    }
    started = {}
    with ExitStack() as stack:
        for port, program in programs.items():
            command = hub.command(*program, "--host", hub.address, "--port", port)
            log = home / f"{port}.log"
            started[port] = stack.enter_context(background(command, log, env=env | PATIENCE))
        env["SCHEDULER"] = str(started[dask_port].pid)
        yield Cluster(hub, f"tcp://{hub.address}:{dask_port}", prefect_port, env)


@pytest.fixture
def workers(hosts, cluster, background, wait_for, tmp_path, monkeypatch):
    """Two workers' processes, by their hosts' names. Their notes and traps are in `tmp_path`."""
    monkeypatch.setattr(arrivals, "BATCH_FILES", 3)
    (preload := tmp_path / "preload.py").write_text(WORKER_PRELOAD)
    options = [*NO_DASHBOARD, *IMPORTS, "--no-nanny", "--nthreads", 1, "--preload", preload]
    started = {}
    with ExitStack() as stack:
        for host in hosts[1:]:
            command = host.command(
                *DASK, "worker", cluster.address, "--host", host.address, *options
            )
            env = {**cluster.env, "NOTES": os.fspath(tmp_path), "WORKER": host.name}
            del env["PREFECT_API_URL"]  # a worker needs no Prefect server
            log = tmp_path / f"{host.name}.log"
            started[host.name] = stack.enter_context(background(command, log, env=env))
            if not host.why_not_apart:
                stack.callback(ip, f"-n {host.name} link set uplink up")
        logs = [tmp_path / f"{name}.log" for name in started]
        wait_for(lambda: all("Registered to" in log.read_text() for log in logs))
        yield started


def noted_by(notes, what):
    return {path.name.split("-by-")[1] for path in notes.glob(f"{what}-by-*")}


def is_dead(process):
    return process.poll() is not None or process.status() == psutil.STATUS_ZOMBIE


def test_workers_give_the_local_results_even_when_one_is_cut_off(
    namespaces, cluster, workers, mixed_fleet, tmp_path
):
    local, spread = mixed_fleet(), mixed_fleet()
    local.run()
    (tmp_path / "cut-7").touch()  # of ten batches, this is the first of recordings
    done = cluster.run(spread, "--dask", cluster.address)
    assert done.returncode == 0, done.stderr
    assert spread.figures() == local.figures()
    assert all(noted_by(tmp_path, f"batch-{number}") for number in range(1, 11))
    assert len(noted_by(tmp_path, "cut-7")) == 1
    assert noted_by(tmp_path, "batch-7") == set(workers)


def test_a_run_outlives_a_killed_worker_and_stops_when_the_last_is_killed(
    cluster, workers, mixed_fleet, tmp_path
):
    local, spread = mixed_fleet(), mixed_fleet()
    for fleet in (local, spread):
        fleet.run()
        fleet.drop("T1/new.csv", 50)
    local.settings("[usage]\nlow_weight_share = 0.5")
    spread.settings(f'[usage]\nlow_weight_share = 0.5\n[cluster]\ndask = "{cluster.address}"')
    local.run()
    (tmp_path / "kill-12").touch()  # the new flight's batch; the ten others were merged into 11
    done = cluster.run(spread)
    assert done.returncode == 0, done.stderr
    assert spread.figures() == local.figures()
    assert noted_by(tmp_path, "batch-11")
    assert sum(map(is_dead, workers.values())) == 1

    spread.edit("fleet.toml", "0.5", "0.6")
    (tmp_path / "kill-11").touch()
    done = cluster.run(spread)
    assert done.returncode == 1
    assert "lost every Dask worker" in done.stderr
    assert "Traceback" not in done.stderr
    assert spread.figures() == local.figures()


def test_a_workers_fault_is_tried_again_and_a_lost_scheduler_stops_the_run(
    cluster, workers, mixed_fleet, tmp_path
):
    """It comes last, since it leaves the cluster with no scheduler."""
    local, spread = mixed_fleet(), mixed_fleet()
    local.run()
    (tmp_path / "fault-2").touch()
    done = cluster.run(spread, "--dask", cluster.address)
    assert done.returncode == 0, done.stderr
    assert noted_by(tmp_path, "fault-2")
    assert spread.figures() == local.figures()

    spread.settings("[usage]\nlow_weight_share = 0.5")
    (tmp_path / "behead-11").touch()
    done = cluster.run(spread, "--dask", cluster.address)
    assert done.returncode == 1
    assert "lost the Dask scheduler" in done.stderr
    assert "Traceback" not in done.stderr
    assert spread.figures() == local.figures()
