"""Calls made in other processes of this machine.

A process that has imported Polars must not fork, and `multiprocessing` would run the user's own
script again in each new one. A process ends when its input closes, however its parent ends.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Self, TypeVar

T = TypeVar("T")


class Processes:
    """One process for each thread that calls. All are ended with the block."""

    def __init__(self) -> None:
        self._by_thread: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._ended = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._ended = True
        for process in self._by_thread.values():
            with suppress(OSError), process:
                process.kill()  # safe in mid-batch: the store's files are written atomically

    def call(self, work: Callable[[], T]) -> T:
        process = self._own()
        assert process.stdin and process.stdout
        try:
            process.stdin.write(pickle.dumps(work))
            process.stdin.flush()
            answer: T | BaseException = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            message = "a process that was reading recordings ended early; memory may have run out"
            raise ChildProcessError(message) from None
        if isinstance(answer, BaseException):
            raise answer
        return answer

    def _own(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._lock:
            if self._ended:
                raise ChildProcessError("the batches have been stopped")
            if thread not in self._by_thread:
                self._by_thread[thread] = _start()
            return self._by_thread[thread]


def _start() -> subprocess.Popen[bytes]:
    one_core = {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import answer_calls; answer_calls()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, **one_core, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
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
