"""Calls shared out between this process and others on this machine.

Threads will not do: they wait for each other at the interpreter's lock, and at Polars' own pool. A
process that has imported Polars must not fork, and `multiprocessing` would run the user's own script
again in each new one. A process ends when its input closes, however its parent ends.
"""

import atexit
import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, TypeVar

T = TypeVar("T")
Call = Callable[[], Any]
Process = subprocess.Popen[bytes]

ONE_CORE = {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

# The collector would go through the modules again and again while they are imported.
_SCRIPT = (
    "import gc; gc.set_threshold(100_000); import rotorlife.flows.pipeline; "
    f"from {__name__} import answer_calls; answer_calls()"
)
_started_ahead: list[Process] = []


def start_ahead() -> None:
    """Have the next crew's first process import its libraries while this one imports its own."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    if cores > 1 and os.environ.get("POLARS_MAX_THREADS") != "1" and "polars" not in sys.modules:
        with suppress(OSError):
            _started_ahead.append(process := _new_process())
            atexit.register(process.kill)


class Crew:
    """Each process takes the next call when it is free, and so does this one while it waits."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[Future[Any], Call, bytes] | None] = SimpleQueue()
        self._members: dict[Process, Thread] = {}
        while _started_ahead:
            self._take_on(_started_ahead.pop())

    def grow_to(self, processes: int) -> None:
        """This process is one of them. A new one joins in once it has started, so none is waited for."""
        with suppress(OSError):  # the others do without it
            while len(self._members) + 1 < processes:
                self._take_on(_new_process())

    def submit(self, call: Callable[[], T]) -> Callable[[], T]:
        """A function that gives the call's result, or raises its error."""
        if not self._members:
            return call
        future: Future[T] = Future()
        # It is packed here, since this thread may change what it holds while another would pack it.
        self._calls.put((future, call, pickle.dumps(call)))

        def result() -> T:
            with suppress(Empty):
                while not future.done() and (waiting := self._calls.get_nowait()):
                    _make(*waiting[:2])
            return future.result()

        return result

    def close(self) -> None:
        """End the other processes, and drop the calls that have not begun."""
        with suppress(Empty):
            while True:
                self._calls.get_nowait()
        for process in self._members:
            process.kill()  # safe in mid-batch: the store's files are written atomically
            self._calls.put(None)
        for process, thread in self._members.items():
            with suppress(OSError), process:  # closes its pipes afterwards, and waits for it
                thread.join()
        self._calls, self._members = SimpleQueue(), {}

    def _take_on(self, process: Process) -> None:
        self._members[process] = Thread(target=self._serve, args=[process], daemon=True)
        self._members[process].start()

    def _serve(self, process: Process) -> None:
        with suppress(ChildProcessError):
            _call_in(process, pickle.dumps(os.getpid))
            for future, _, packed in iter(self._calls.get, None):
                _make(future, partial(_call_in, process, packed))


def _make(future: Future[T], call: Callable[[], T]) -> None:
    try:
        future.set_result(call())
    except Exception as error:
        future.set_exception(error)


def _call_in(process: Process, packed: bytes) -> Any:
    assert process.stdin and process.stdout
    try:
        process.stdin.write(packed)
        process.stdin.flush()
        answer = pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        message = "one of the run's processes ended early; memory may have run out"
        raise ChildProcessError(message) from None
    if isinstance(answer, Exception):
        raise answer
    return answer


def _new_process() -> Process:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _SCRIPT],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, **ONE_CORE, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        # Ctrl-C is for the parent alone. Each of the two options is ignored on the other system.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def answer_calls() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that a library prints may get among the answers
    with suppress(EOFError, BrokenPipeError), answers:
        while True:
            work = pickle.load(sys.stdin.buffer)
            try:
                answer = work()
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = error
            answers.write(pickle.dumps(answer))
            answers.flush()
