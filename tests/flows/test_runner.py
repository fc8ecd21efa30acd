import os
import subprocess
import sys
import time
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
    found, start = [], processes._new_process

    def noted():
        found.append(process := start())
        return process

    monkeypatch.setattr(processes, "_new_process", noted)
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


MEET = """
import os, pathlib, time
pathlib.Path(folder, str(os.getpid())).touch()
deadline = time.monotonic() + 120
while len(os.listdir(folder)) < 3:
    assert time.monotonic() < deadline
    time.sleep(0.05)
"""


def test_batches_are_worked_on_together_and_come_back_in_order(started, tmp_path):
    jobs = [(f"exec({MEET!r}, dict(folder={str(tmp_path)!r})) or {n}", {}) for n in range(9)]
    with Runner() as sharing:
        assert list(sharing.batches(eval, jobs)) == list(range(9))
    assert [process.poll() is not None for process in started] == [True, True]


def test_a_few_batches_start_no_process(started):
    with Runner() as sharing:
        assert list(sharing.batches(abs, [(-1,), (2,), (-3,)])) == [1, 2, 3]
    assert started == []


def wait_until_taken(crew):
    """A crew leaves a call to the others for as long as nobody asks for its result."""
    while not crew._calls.empty():
        time.sleep(0.02)


def elsewhere(crew, call, submit=processes.Crew.submit):
    crew.grow_to(2)
    result = submit(crew, call)
    wait_until_taken(crew)
    return result


def from_another_process(crew, call):
    return elsewhere(crew, call)()


def test_results_do_not_depend_on_how_the_work_is_shared_out(mixed_fleet, monkeypatch):
    def run():
        (fleet := mixed_fleet()).run()
        assert fleet.result("flights.csv").filter(status="used").height == 17 + 6
        return fleet.figures(), fleet.contents("results")["report.xlsx"]

    monkeypatch.setattr(arrivals, "BATCH_FILES", 7)
    monkeypatch.setattr(runner, "batches_at_once", lambda: 1)
    alone = run()
    monkeypatch.setattr(arrivals, "RECORDING_PARTS", arrivals.BATCH_BYTES)  # a batch for each
    monkeypatch.setattr(processes.Crew, "submit", elsewhere)
    assert run() == alone


def test_a_process_may_print_and_its_bad_input_keeps_its_place():
    problem = Problem("found nothing", "a.csv", 3)
    with Runner() as sharing:
        assert from_another_process(sharing.crew, os.getpid) != os.getpid()
        assert from_another_process(sharing.crew, partial(os.write, 1, b"noise")) == 5
        with pytest.raises(InputError) as raised:
            failing = partial(exec, "raise error", {"error": InputError(problem)})
            from_another_process(sharing.crew, failing)
    assert list(raised.value.problems) == [problem]


def test_a_call_goes_as_it_was_when_it_was_handed_over():
    """A batch's work fills in its cached figures here, while other batches of it wait to be sent."""
    with Runner() as sharing:
        sharing.crew.grow_to(2)
        result = sharing.crew.submit(partial(len, cached := {"before": 1}))
        cached["after"] = 2
        wait_until_taken(sharing.crew)
        assert result() == 1


def test_a_stage_that_fails_ends_the_processes_and_can_be_tried_again(started):
    with Runner() as sharing:
        with pytest.raises(TypeError):
            sharing.stage("", lambda: list(sharing.batches(abs, [("text",)] * 9)))
        assert [process.poll() is not None for process in started] == [True, True]
        assert sharing.stage("", lambda: list(sharing.batches(abs, [(-1,)] * 9))) == [1] * 9


def test_a_process_that_dies_is_an_error_and_not_a_wait():
    with pytest.raises(ChildProcessError, match="ended early"), Runner() as sharing:
        from_another_process(sharing.crew, partial(os._exit, 1))


KILLED_PARENT = """
import psutil
from rotorlife.flows.processes import Crew
Crew().grow_to(2)
print(len(psutil.Process().children()), flush=True)
psutil.Process().kill()
"""


def test_a_process_ends_when_its_parent_is_killed():
    # The process shares its parent's standard error, so this returns only once both have ended.
    done = subprocess.run([sys.executable, "-c", KILLED_PARENT], capture_output=True, timeout=120)
    assert int(done.stdout) == 1
    assert done.stderr == b""
