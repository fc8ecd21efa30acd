"""The coordinator's share of all CPU time, in a cold run of the large fleet on two Dask workers.

The scheduler, the workers and a Prefect server run on loopback, and are idle when a round begins.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
from distributed import Client
from main_job import FLIGHTS, TAILS
from timing import ROTORLIFE, Rounds, machine, make_fleet, show_targets, time_process

from rotorlife.flows.processes import ONE_CORE
from rotorlife.flows.scheduling.local_server import HOST, end_processes, free_port, local_server
from rotorlife.flows.scheduling.servers import PREFECT_ENVIRONMENT

WORKERS = 2


def cpu_s(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def start_cluster(stack: ExitStack) -> tuple[str, list[psutil.Process]]:
    def dask(*words: object) -> psutil.Process:
        command = [sys.executable, "-m", "dask", *map(str, words), "--host", HOST, "--no-dashboard"]
        command += ["--dashboard-address", f"{HOST}:0"]
        process = psutil.Popen(command, env=os.environ | ONE_CORE, stderr=subprocess.DEVNULL)
        stack.callback(end_processes, [process])
        return process

    port = free_port(0)
    address = f"tcp://{HOST}:{port}"
    dask("scheduler", "--port", port)
    workers = [dask("worker", address, "--no-nanny", "--nthreads", 1) for _ in range(WORKERS)]
    with Client(address, timeout=120) as client:
        client.wait_for_workers(WORKERS, timeout=120)
    return address, workers


def benchmark(top: Path, rounds: int, shrink: int) -> None:
    fleet = top / "large"
    make_fleet("demo", fleet, 10 * TAILS, 10 * FLIGHTS // shrink)
    os.environ |= {**PREFECT_ENVIRONMENT, "PREFECT_HOME": str(top / "prefect")}
    os.environ["DASK_TEMPORARY_DIRECTORY"] = str(top)
    found = []
    with ExitStack() as stack:
        server = os.environ["PREFECT_API_URL"] = stack.enter_context(local_server(None))
        address, workers = start_cluster(stack)
        for _ in range(rounds):
            for folder in ("store", "results"):
                shutil.rmtree(fleet / folder, ignore_errors=True)
            time.sleep(2)
            before = cpu_s(workers)
            run = time_process([*ROTORLIFE, "run", fleet, "--dask", address], server)
            found.append((run.seconds, run.cpu_s, cpu_s(workers) - before))
    wall, own, shared = (Rounds(values) for values in zip(*found, strict=True))
    print(f"{machine()}; medians of {rounds}, with their ranges\n")
    print(f"Seconds: {wall:.1f}. CPU seconds: coordinator {own:.1f}, workers {shared:.1f}")
    share = Rounds([100 * ours / (ours + theirs) for _, ours, theirs in found])
    show_targets([("Coordinator's share of its and the workers' CPU time, %", share, 20, 10)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument(
        "--shrink", type=int, default=1, help="divide the flights, to try it quickly"
    )
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="rotorlife-bench-") as scratch:
        benchmark(Path(scratch), given.rounds, given.shrink)
