"""How the stages are carried out. The plain runner calls them; Prefect's wraps them in tasks."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

import polars as pl
import psutil

from rotorlife.fleet.flights.arrivals import Arrivals
from rotorlife.flows.processes import Processes

T = TypeVar("T")

MEMORY_PER_BATCH = 2**30  # a batch needs about a third of this, and the rest of the run needs room
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
FEWEST_FOR_PROCESSES = 8  # fewer batches of recordings do not repay starting them


class Progress(Protocol):
    def begin(self, activity: str, total: int | None = None) -> None: ...

    def advance(self, steps: int) -> None: ...

    def say(self, text: str) -> None: ...


class Silent:
    def begin(self, activity: str, total: int | None = None) -> None:
        pass

    def advance(self, steps: int) -> None:
        pass

    def say(self, text: str) -> None:
        pass


class Runner:
    def __init__(self, progress: Progress | None = None) -> None:
        self.progress = progress or Silent()

    def stage(self, name: str, work: Callable[[], T]) -> T:
        """A stage only adds files until the last one commits, so it is safe to repeat."""
        return work()

    def batches(self, work: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> Iterator[T]:
        """`work(*job)` for each job, in order, on every core that there is memory for.

        Threads do for sequences, since Polars lets go of the interpreter. Recognition holds it for
        much of its time, and so needs processes.
        """
        at_once = batches_at_once()
        recordings = sum(isinstance(p, Arrivals) and p.are_recordings for job in jobs for p in job)
        apart = at_once > 1 and recordings >= FEWEST_FOR_PROCESSES
        calls = [partial(work, *job) for job in jobs]
        with ThreadPoolExecutor(at_once) as pool, Processes() as processes:
            yield from pool.map(lambda call: processes.call(call) if apart else call(), calls)


def batches_at_once() -> int:
    """Polars' count of cores heeds a container's quota, and the user's POLARS_MAX_THREADS."""
    memory = psutil.virtual_memory().total
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # it says "max" where there is no limit
            memory = min(memory, int(Path(path).read_bytes()))
    return max(1, min(pl.thread_pool_size(), memory // MEMORY_PER_BATCH))
