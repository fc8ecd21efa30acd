"""Against a real scheduler and two worker processes on loopback."""

import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

from rotorlife.fleet.flights import arrivals
from rotorlife.flows import launch

pytestmark = pytest.mark.xdist_group("prefect")

SMALL_BATCHES = """
from rotorlife.cli.main import main
from rotorlife.fleet.flights import arrivals
arrivals.BATCH_FILES = 3
main()
"""

# Each worker notes the batches that it writes. The first to find the trap file dies mid-batch.
WORKER_PRELOAD = """
import os, pathlib, psutil
from rotorlife.fleet.batches import BatchWork

here = pathlib.Path(__file__).parent

def noted(self, number, rows, usage=BatchWork._usage):
    (here / f"batch-{number}-by-{os.getpid()}").touch()
    try:
        (here / "trap").unlink()
    except FileNotFoundError:
        return usage(self, number, rows)
    psutil.Process().kill()

BatchWork._usage = noted
"""


@pytest.mark.server
def test_workers_give_the_local_results_even_when_one_is_killed(
    prefect_server, new_fleet, background, free_port, wait_for, tmp_path, monkeypatch
):
    local, spread = new_fleet(), new_fleet()
    monkeypatch.setattr(arrivals, "BATCH_FILES", 3)
    for fleet in (local, spread):
        for seed in range(18):
            fleet.drop(f"T{seed % 3}/{seed}.csv", seed % 17)  # the last is a copy of the first
        fleet.drop("T0/bad.csv", [(5, -1)])

    port = free_port()
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    preload = tmp_path / "preload.py"
    preload.write_text(WORKER_PRELOAD.replace("__file__", repr(str(preload))))
    worker = [*dask, "worker", address, *quiet, "--no-nanny", "--nthreads", 1, "--preload", preload]

    def run_both(*options):
        local.run()
        command = [sys.executable, "-c", SMALL_BATCHES, "run", spread.path, *options]
        done = subprocess.run(
            command, env=prefect_server.env, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stderr
        assert spread.figures() == local.figures()

    with ExitStack() as stack:
        scheduler = [*dask, "scheduler", "--port", port, *quiet]
        stack.enter_context(background(scheduler, tmp_path / "scheduler.log"))
        logs = [tmp_path / f"worker{number}.log" for number in (1, 2)]
        workers = [
            stack.enter_context(background(worker, log, env=prefect_server.env)) for log in logs
        ]
        wait_for(lambda: all("Registered to" in log.read_text() for log in logs))

        run_both("--dask", address)
        assert len(list(tmp_path.glob("batch-*"))) == 7

        (tmp_path / "trap").touch()
        for fleet in (local, spread):
            fleet.drop("T1/new.csv", 50)
        local.settings("[usage]\nlow_weight_share = 0.5")
        spread.settings(f'[usage]\nlow_weight_share = 0.5\n[cluster]\ndask = "{address}"')
        run_both()
        dead = [w for w in workers if w.poll() is not None or w.status() == psutil.STATUS_ZOMBIE]
        assert len(dead) == 1


def test_without_the_extra_the_message_says_what_to_install(fleet, rotorlife, monkeypatch):
    monkeypatch.setattr(launch, "find_spec", lambda name: None)
    done = rotorlife("run", fleet.path, "--dask", "tcp://127.0.0.1:1")
    assert done.exit_code == 1
    assert 'pip install ".[dask]"' in done.stderr
