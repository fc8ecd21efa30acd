"""The one sequence of stages, whoever runs it."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from rotorlife.fleet.batches import BatchWork
from rotorlife.fleet.flights.intake import Intake
from rotorlife.fleet.flights.recognizer import recognizer_for
from rotorlife.fleet.folder import Fleet, open_fleet
from rotorlife.fleet.ledger.entries import Ledger
from rotorlife.fleet.ledger.status import Period
from rotorlife.fleet.settings.file import Overrides
from rotorlife.fleet.store.files import Store
from rotorlife.fleet.transaction import store_of, writing
from rotorlife.flows.runner import Runner
from rotorlife.flows.stages.assess import assess
from rotorlife.flows.stages.ingest import ingest
from rotorlife.flows.stages.notes.flights import REJECTED
from rotorlife.flows.stages.publish import publish
from rotorlife.flows.stages.spectra import Measured, measure
from rotorlife.report.fleet.results import FleetResults

ALL_DATES = Period()


@dataclass(frozen=True)
class Outcome:
    results: FleetResults
    rejected: tuple[tuple[str, str], ...]  # the files that need attention now, and why


def run_stages(
    folder: Path,
    runner: Runner,
    *,
    period: Period = ALL_DATES,
    read_files: bool = True,
    overrides: Overrides | None = None,
    amend: Callable[[Ledger], Ledger] = lambda ledger: ledger,
) -> Outcome:
    """Ingest, spectra, assess, publish. Nothing is committed before the end of the last.

    `amend` changes the ledger first, so that the change and its results are committed together.
    """
    runner.progress.begin("Checking the platform")
    fleet = runner.stage("open", lambda: open_fleet(folder, overrides))
    waiting = f"Waiting for another run of {fleet.name} to end."
    with writing(folder, lambda: runner.progress.say(waiting)) as ledger:
        work = batch_work(fleet, store_of(folder))
        measured, results = _analyse(fleet, amend(ledger), work, runner, period, read_files)
        runner.progress.begin("Writing the report")
        return _outcome(
            measured, runner.stage("publish", lambda: publish(fleet, measured, results))
        )


def check_fleet(folder: Path, runner: Runner) -> Outcome:
    """All that a run would find, with nothing written to the fleet folder."""
    runner.progress.begin("Checking the platform")
    fleet = open_fleet(folder)
    with reading(fleet) as (ledger, work):
        return _outcome(*_analyse(fleet, ledger, work, runner, ALL_DATES, read_files=True))


@contextmanager
def reading(fleet: Fleet) -> Iterator[tuple[Ledger, BatchWork]]:
    """The store as it stands. Whatever must be worked out goes to a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="rotorlife-") as scratch:
        store = replace(store_of(fleet.folder), scratch=Path(scratch))
        yield Ledger.load(store), batch_work(fleet, store)


def batch_work(fleet: Fleet, store: Store) -> BatchWork:
    settings, regimes = fleet.settings, fleet.platform.regimes
    folder = fleet.folder.resolve()
    recognizer = partial(recognizer_for, folder, settings, regimes.hums)
    intake = Intake(folder, regimes.hums, settings.flight_options, recognizer)
    return BatchWork(folder, store, regimes, settings.usage.rules, intake)


def _analyse(
    fleet: Fleet, ledger: Ledger, work: BatchWork, runner: Runner, period: Period, read_files: bool
) -> tuple[Measured, FleetResults]:
    ingested = runner.stage("ingest", lambda: ingest(ledger, work, runner, read_files=read_files))
    measured = runner.stage("spectra", lambda: measure(fleet, ingested, work, period, runner))
    runner.progress.begin("Working out lives and reliability")
    return measured, runner.stage("assess", lambda: assess(fleet, measured, work, runner))


def _outcome(measured: Measured, results: FleetResults) -> Outcome:
    rejected = measured.statuses.filter(REJECTED).select("file", "reason")
    return Outcome(results, tuple(rejected.rows()))
