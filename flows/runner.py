"""How the stages are carried out. The plain runner calls them; Prefect's wraps them in tasks."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

import polars as pl
import psutil

from rotorlife.flows.processes import Crew

T = TypeVar("T")

MEMORY_PER_BATCH = 2**30  # a batch needs about a third of this, and the rest of the run needs room
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
FEWEST_FOR_PROCESSES = 4  # fewer batches are done before another process has started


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
    """Use it in a `with` block, which ends the processes that it has started."""

    def __init__(self, progress: Progress | None = None, crew: Crew | None = None) -> None:
        self.progress = progress or Silent()
        self.crew = crew or Crew()

    def __enter__(self) -> Self:
        if batches_at_once() == 1:
            self.crew.close()  # one that was started ahead
        return self

    def __exit__(self, *_: object) -> None:
        self.crew.close()

    def on_this_machine(self) -> "Runner":
        """A silent one, with the same processes. A cluster could not see our temporary folders."""
        return Runner(crew=self.crew)

    def stage(self, name: str, work: Callable[[], T]) -> T:
        """A stage only adds files until the last one commits, so it is safe to repeat."""
        try:
            return work()
        except BaseException:
            self.crew.close()  # nothing may go on writing to the store
            raise

    def batches(self, work: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> Iterator[T]:
        """`work(*job)` for each job, in order, on every core that there is memory for."""
        if len(jobs) < 2:
            return starmap(work, jobs)
        if len(jobs) >= FEWEST_FOR_PROCESSES:
            self.crew.grow_to(min(batches_at_once(), len(jobs)))
        results = deque(self.crew.submit(partial(work, *job)) for job in jobs)
        return (results.popleft()() for _ in jobs)


def batches_at_once() -> int:
    """Polars' count of cores heeds a container's quota, and the user's POLARS_MAX_THREADS."""
    memory = psutil.virtual_memory().total
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # it says "max" where there is no limit
            memory = min(memory, int(Path(path).read_bytes()))
    return max(1, min(pl.thread_pool_size(), memory // MEMORY_PER_BATCH))
