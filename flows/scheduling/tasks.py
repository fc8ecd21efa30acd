"""The stages as Prefect tasks, which are tried again after a fault of a disk or a network share."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from rotorlife.flows.runner import Runner

T = TypeVar("T")

RETRY_DELAYS_S: list[float] = [1, 5, 30]

# Prefect walks through a task's arguments and result. So the work, with its large frames, reaches
# the flow and its tasks through this variable.
_WORK: ContextVar[Callable[[], None]] = ContextVar("work")


def bare_flow(fleet: str) -> None:
    _WORK.get()()


def _stage() -> None:
    _WORK.get()()


def inside(flow_or_task: Callable[[], object], work: Callable[[], T]) -> T:
    results: list[T] = []
    token = _WORK.set(lambda: results.append(work()))
    try:
        flow_or_task()
    finally:
        _WORK.reset(token)
    return results[0]


class TaskRunner(Runner):
    def stage(self, name: str, work: Callable[[], T]) -> T:
        task = Task(
            _stage,
            name=name,
            cache_policy=NO_CACHE,
            retries=len(RETRY_DELAYS_S),
            retry_delay_seconds=RETRY_DELAYS_S,
            retry_condition_fn=_is_io_fault,
        )
        return inside(task, partial(super().stage, name, work))


def _is_io_fault(task: object, task_run: object, state: State[Any]) -> bool:
    """A share that drops for a moment is worth another try. Bad input is not."""
    return isinstance(state.data, OSError)
