"""Batches on Dask workers that share the fleet folder. Only this process, the coordinator, commits."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar, cast

from distributed import Client, Future
from distributed.client import ClosedClientError
from prefect.context import FlowRunContext
from prefect_dask.task_runners import DaskTaskRunner

from rotorlife.flows.scheduling.tasks import TaskRunner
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


class DaskRunner(TaskRunner):
    def batches(self, work: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> Iterator[T]:
        """Dask gives a lost worker's batch to another. That is safe: files are named by content.

        A batch is no Prefect task, since sending one costs the coordinator a tenth of a second.
        After a fault of a disk, its stage is tried again.
        """
        flow_run = cast(FlowRunContext, FlowRunContext.get())
        submit: Callable[..., Future[T]] = cast(DaskTaskRunner, flow_run.task_runner).client.submit
        with _reaching_scheduler():
            futures = [submit(partial(work, *job), pure=False) for job in jobs]
        return map(_result, futures)


def _result(future: "Future[T]") -> T:
    """Wait for as long as there is a worker. Dask by itself would wait for ever without one."""
    with _reaching_scheduler():
        while True:
            try:
                result = future.result(timeout=LONGEST_WAIT_S)
            except TimeoutError:
                if future.status == "error":  # the batch's own, from a network share
                    raise
                _wait_for_a_worker(future.client)
            else:
                future.release()  # or the loss of its worker would have the batch done again
                return result


@contextmanager
def _reaching_scheduler() -> Iterator[None]:
    try:
        yield
    except (CancelledError, ClosedClientError):
        logging.getLogger("distributed.client").addFilter(_has_no_traceback)
        message = "lost the Dask scheduler in mid-run. Start it and its workers, and run again"
        raise InputError(Problem(message, "dask")) from None


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs one when it is stopped from looking for a lost scheduler."""
    return not record.exc_info


def _wait_for_a_worker(client: Client) -> None:
    try:
        client.wait_for_workers(1, timeout=LONGEST_WAIT_S)
    except OSError:
        message = (
            "lost every Dask worker in mid-run; expected at least one. Start one, and run again"
        )
        raise InputError(Problem(message, "dask")) from None
