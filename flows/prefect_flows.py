"""The same stages as Prefect tasks: with retries, a run history and the verdict as an artifact."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import httpx
from prefect import Flow, Task, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.settings import get_current_settings

from rotorlife.fleet.ledger.status import Period
from rotorlife.fleet.settings.file import Overrides
from rotorlife.flows.launch import dask_address
from rotorlife.flows.pipeline import ALL_DATES, Outcome, run_stages
from rotorlife.flows.runner import Progress, Runner, Silent
from rotorlife.report.fleet.results import FleetResults
from rotorlife.report.fleet.verdict import verdicts
from rotorlife.tables.errors import InputError, Problem

P = ParamSpec("P")
T = TypeVar("T")

RETRY_DELAYS_S: list[float] = [1, 5, 30]


def api_url() -> str | None:
    return get_current_settings().api.url


@flow(name="rotorlife-nightly")
def nightly(fleets: list[str], strict: bool = False) -> None:
    """Take in each fleet's new flights, and publish its spectra, verdicts and report."""
    _run_each(fleets, read_files=True, strict=strict)


@flow(name="rotorlife-regenerate")
def regenerate(fleets: list[str]) -> None:
    """Publish each fleet's spectra, verdicts and report again, from the stored flights alone."""
    _run_each(fleets, read_files=False, strict=False)


def _run_each(fleets: list[str], *, read_files: bool, strict: bool) -> None:
    if not fleets:
        raise InputError(Problem("found an empty list; expected fleet folders' paths", "fleets"))
    failures = []
    for folder in fleets:
        try:
            outcome = run_as_flow(Path(folder), None, ALL_DATES, read_files=read_files)
        except Exception as error:  # its own flow run shows as failed; the other fleets go on
            failures.append(Problem(str(error), folder))
        else:
            if strict:
                failures += [Problem(why, f"{folder}: {file}") for file, why in outcome.rejected]
    if failures:
        raise InputError(*failures)


def run_as_flow(
    folder: Path,
    progress: Progress | None,
    period: Period,
    *,
    read_files: bool = True,
    dask: str | None = None,
    overrides: Overrides | None = None,
) -> Outcome:
    fleet_flow = Flow(
        _fleet, name="rotorlife-fleet", flow_run_name=re.sub(r"[{}]", "", folder.resolve().name)
    )
    runner_type = TaskRunner
    if address := dask_address(folder, dask):
        from rotorlife.flows.scheduling.dask import DaskRunner, task_runner_at

        runner_type = DaskRunner
        fleet_flow = fleet_flow.with_options(task_runner=task_runner_at(address))

    def work() -> Outcome:
        runner = runner_type(progress or _Logged())
        outcome = run_stages(
            folder, runner, period=period, read_files=read_files, overrides=overrides
        )
        _announce(folder, outcome)
        return outcome

    with reaching_server():
        return _inside(lambda: fleet_flow(str(folder.resolve())), work)


# Prefect walks through a task's arguments and result, and sends Dask workers the functions of the
# flow and task that it is in. So those stay bare, and the work and its frames go round them.
_WORK: ContextVar[Callable[[], None]] = ContextVar("work")


def _fleet(fleet: str) -> None:
    _WORK.get()()


def _stage() -> None:
    _WORK.get()()


def _inside(flow_or_task: Callable[[], object], work: Callable[[], T]) -> T:
    results: list[T] = []
    token = _WORK.set(lambda: results.append(work()))
    try:
        flow_or_task()
    finally:
        _WORK.reset(token)
    return results[0]


@contextmanager
def reaching_server() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, httpx.TransportError) as error:
        if isinstance(error, RuntimeError) and "Failed to reach API" not in str(error):
            raise
        message = (
            f"found no Prefect server at {api_url()}; expected one there. Start it, or set "
            "PREFECT_API_URL to nothing"
        )
        raise InputError(Problem(message, "PREFECT_API_URL")) from None


class TaskRunner(Runner):
    def stage(self, name: str, work: Callable[[], T]) -> T:
        return _inside(retried_task(_stage, name), work)


def retried_task(function: Callable[P, T], name: str) -> Task[P, T]:
    return Task(
        function,
        name=name,
        cache_policy=NO_CACHE,
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=RETRY_DELAYS_S,
        retry_condition_fn=_is_io_fault,
    )


def _is_io_fault(task: object, task_run: object, state: State[Any]) -> bool:
    """A share that drops for a moment is worth another try. Bad input is not."""
    return isinstance(state.data, OSError)


class _Logged(Silent):
    def say(self, text: str) -> None:
        get_run_logger().info("%s", text)


def _announce(folder: Path, outcome: Outcome) -> None:
    logger, results = get_run_logger(), outcome.results
    for note in results.notes:
        if note.level == "warning":
            logger.warning("%s", note.text)
    path = folder.resolve()
    slug = re.sub(r"[^a-z0-9]+", "-", path.name.lower()).strip("-")
    key = f"verdict-{slug}-{hashlib.sha256(bytes(path)).hexdigest()[:6]}"
    create_markdown_artifact(verdict_markdown(results), key=key, description="The verdict")


def verdict_markdown(results: FleetResults) -> str:
    flown = results.usage
    lines = [
        *(["Synthetic data: it validates nothing."] if results.synthetic else []),
        f"{flown.flights:,} flights and {flown.hours:,.1f} hours." if flown else "No flights.",
        *([verdict.sentence for verdict in verdicts(results)] or ["There is no verdict."]),
        *(f"Warning: {note.text}" for note in results.notes if note.level == "warning"),
    ]
    return "\n\n".join([f"# {_as_text(results.name)}", *map(_as_text, lines)])


def _as_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>#|!&~])", r"\\\1", " ".join(text.split()))
