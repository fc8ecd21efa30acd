import os
import subprocess
import sys
import threading
from functools import partial
from types import SimpleNamespace

import psutil
import pytest

from rotorlife.fleet.flights import arrivals
from rotorlife.flows import processes, runner
from rotorlife.flows.runner import Runner, batches_at_once
from rotorlife.tables.errors import InputError, Problem

GIB = 2**30


@pytest.fixture
def started(monkeypatch):
    """The processes that the runner starts, with three batches at once."""
    found, start = [], processes._start

    def noted():
        found.append(process := start())
        return process

    monkeypatch.setattr(processes, "_start", noted)
    monkeypatch.setattr(runner, "batches_at_once", lambda: 3)
    return found


@pytest.mark.parametrize(
    ("cores", "memory_gib", "container", "expected"),
    [(16, 64, "max", 16), (16, 8, "max", 8), (16, 64, 4 * GIB, 4), (16, 64, GIB // 2, 1)],
)
def test_every_core_gets_a_batch_if_there_is_memory_for_it(
    cores, memory_gib, container, expected, monkeypatch, tmp_path
):
    (tmp_path / "limit").write_text(f"{container}\n")
    monkeypatch.setattr(runner, "CONTAINER_LIMITS", [tmp_path / "absent", tmp_path / "limit"])
    monkeypatch.setattr(runner.pl, "thread_pool_size", lambda: cores)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=memory_gib * GIB))
    assert batches_at_once() == expected


def test_batches_are_worked_on_together_and_come_back_in_order(started):
    together = threading.Barrier(3, timeout=60)

    def work(number):
        together.wait()
        return number

    assert list(Runner().batches(work, [(number,) for number in range(9)])) == list(range(9))
    assert started == []


def test_results_do_not_depend_on_how_the_work_is_shared_out(mixed_fleet, started, monkeypatch):
    def run(at_once, fewest_for_processes):
        monkeypatch.setattr(runner, "batches_at_once", lambda: at_once)
        monkeypatch.setattr(runner, "FEWEST_FOR_PROCESSES", fewest_for_processes)
        (fleet := mixed_fleet()).run()
        assert fleet.result("flights.csv").filter(status="used").height == 17 + 6
        return fleet.figures()

    monkeypatch.setattr(arrivals, "BATCH_FILES", 7)
    alone = run(1, fewest_for_processes=1)
    monkeypatch.setattr(arrivals, "RECORDING_PARTS", arrivals.BATCH_BYTES)  # a batch for each
    assert run(4, fewest_for_processes=9) == alone
    assert started == []
    assert run(2, fewest_for_processes=8) == alone
    assert [process.poll() is not None for process in started] == [True, True]


def test_what_a_process_prints_is_not_taken_for_its_answer():
    with processes.Processes() as apart:
        assert apart.call(partial(os.write, 1, b"noise")) == 5


def test_bad_input_in_a_process_keeps_its_place_and_ends_the_processes(started):
    problem = Problem("found nothing", "a.csv", 3)
    with pytest.raises(InputError) as raised, processes.Processes() as apart:
        apart.call(partial(exec, "raise error", {"error": InputError(problem)}))
    assert list(raised.value.problems) == [problem]
    assert [process.poll() is not None for process in started] == [True]


def test_a_process_that_dies_is_an_error_and_not_a_wait():
    with pytest.raises(ChildProcessError, match="ended early"), processes.Processes() as apart:
        apart.call(partial(os._exit, 1))


KILLED_PARENT = """
import os, psutil
from rotorlife.flows.processes import Processes
apart = Processes()
print(apart.call(os.getpid), flush=True)
psutil.Process().kill()
"""


def test_a_process_ends_when_its_parent_is_killed():
    # The process shares its parent's standard error, so this returns only once both have ended.
    done = subprocess.run([sys.executable, "-c", KILLED_PARENT], capture_output=True, timeout=120)
    assert int(done.stdout) != os.getpid()
    assert done.stderr == b""
