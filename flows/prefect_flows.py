"""The Prefect flows over the pipeline, with a history of runs and the verdict as an artifact."""

import hashlib
import re
from pathlib import Path

from prefect import Flow, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact

from rotorlife.fleet.ledger.status import ALL_DATES, Period
from rotorlife.fleet.settings.file import Overrides
from rotorlife.flows.pipeline import run_stages
from rotorlife.flows.runner import Progress, Silent
from rotorlife.flows.scheduling.servers import dask_address, reaching_server
from rotorlife.flows.scheduling.tasks import TaskRunner, bare_flow, inside
from rotorlife.flows.stages.results import Outcome
from rotorlife.report.fleet.results import FleetResults
from rotorlife.report.fleet.verdict import verdicts
from rotorlife.tables.errors import InputError, Problem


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
    accept_loss: bool = False,
) -> Outcome:
    fleet_flow = Flow(
        bare_flow, name="rotorlife-fleet", flow_run_name=re.sub(r"[{}]", "", folder.resolve().name)
    )
    runner_type = TaskRunner
    if address := dask_address(folder, dask):
        from rotorlife.flows.scheduling.dask import DaskRunner, task_runner_at

        runner_type = DaskRunner
        fleet_flow = fleet_flow.with_options(task_runner=task_runner_at(address))

    def work() -> Outcome:
        runner = runner_type(progress or _Logged())
        outcome = run_stages(
            folder,
            runner,
            period=period,
            read_files=read_files,
            overrides=overrides,
            accept_loss=accept_loss,
        )
        _announce(folder, outcome)
        return outcome

    with reaching_server():
        return inside(lambda: fleet_flow(str(folder.resolve())), work)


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
