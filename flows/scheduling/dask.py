"""Batches on Dask workers that share the fleet folder. Only this process, the coordinator, commits."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar, cast

from distributed import Client, Future
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext
from prefect_dask.task_runners import DaskTaskRunner

from rotorlife.flows.scheduling.tasks import TaskRunner, retried_task
from rotorlife.tables.errors import InputError, Problem

T = TypeVar("T")

LONGEST_WAIT_S = 60


def task_runner_at(address: str) -> DaskTaskRunner:
    """Refuse a cluster that would leave the run waiting for ever."""
    try:
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=LONGEST_WAIT_S)
    except (OSError, ValueError) as error:
        message = (
            f"found no Dask scheduler with a worker at {address} ({error}); expected one there"
        )
        raise InputError(Problem(message, "dask")) from None
    return DaskTaskRunner(address=address)


def _batch(job: Callable[[], Any]) -> Any:
    """The job is one opaque callable, since Prefect would walk through plain arguments."""
    return job()


class DaskRunner(TaskRunner):
    def batches(self, work: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> Iterator[T]:
        """Dask gives a lost worker's batch to another. That is safe: files are named by content."""
        batch_task = retried_task(_batch, "batch")
        flow_run = cast(FlowRunContext, FlowRunContext.get())
        # Through the task's own `submit`, Dask would pickle and hash each job just to name it.
        client = cast(DaskTaskRunner, flow_run.task_runner).client
        submit = partial(client.submit, batch_task, return_type="state", pure=False)
        return map(_result, [submit(partial(work, *job)) for job in jobs])


def _result(future: "Future[State[T]]") -> T:
    """Wait for as long as there is a worker. Dask by itself would wait for ever without one."""
    while True:
        try:
            state = future.result(timeout=LONGEST_WAIT_S)
        except TimeoutError:
            _wait_for_a_worker(future.client)
        else:
            future.release()  # or the loss of its worker would have the batch done again
            return state.result()


def _wait_for_a_worker(client: Client) -> None:
    try:
        client.wait_for_workers(1, timeout=LONGEST_WAIT_S)
    except OSError:
        message = (
            "lost every Dask worker in mid-run; expected at least one. Start one, and run again"
        )
        raise InputError(Problem(message, "dask")) from None
