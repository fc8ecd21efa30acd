"""The whole run: the one sequence of stages, whoever carries it out."""

from collections.abc import Callable
from pathlib import Path

from rotorlife.fleet.folder import Fleet, open_fleet
from rotorlife.fleet.ledger.entries import Ledger
from rotorlife.fleet.ledger.status import ALL_DATES, Period
from rotorlife.fleet.records.losses import require_no_loss
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.fleet.settings.file import Overrides
from rotorlife.fleet.store.disk import patiently
from rotorlife.flows import findings
from rotorlife.flows.runner import Runner
from rotorlife.flows.stages.assess import assess
from rotorlife.flows.stages.ingest import absence_notes, ingest
from rotorlife.flows.stages.publish import publish
from rotorlife.flows.stages.results import Outcome, gather_results
from rotorlife.flows.stages.spectra import measure


def run_stages(
    folder: Path,
    runner: Runner,
    *,
    period: Period = ALL_DATES,
    read_files: bool = True,
    overrides: Overrides | None = None,
    accept_loss: bool = False,
    amend: Callable[[Ledger], Ledger] = lambda ledger: ledger,
) -> Outcome:
    """Open, ingest, spectra, assess, publish. Nothing is committed before the end of the last.

    `amend` changes the ledger first, so that the change and its results are committed together.
    """
    runner.progress.begin("Checking the platform")
    fleet = runner.stage("open", lambda: patiently(lambda: open_fleet(folder, overrides)))
    if not accept_loss:
        require_no_loss(fleet.store)
    waiting = f"Waiting for another run of {fleet.name} to end."
    with FleetRecords.locked(fleet.store, lambda: runner.progress.say(waiting)) as records, runner:
        amended = records.with_ledger(amend(records.ledger))
        outcome = _analyse(fleet, amended, runner, period, read_files)
        runner.progress.begin("Writing the report")
        return runner.stage(
            "publish", lambda: publish(fleet, outcome, findings.result_names, runner)
        )


def check_fleet(folder: Path, runner: Runner) -> Outcome:
    """All that a run would find, with nothing written to the fleet folder."""
    runner.progress.begin("Checking the platform")
    fleet = open_fleet(folder)
    require_no_loss(fleet.store)
    with FleetRecords.load(fleet.store).in_scratch() as records, runner:
        return _analyse(fleet, records, runner, ALL_DATES, read_files=True)


def _analyse(
    fleet: Fleet, records: FleetRecords, runner: Runner, period: Period, read_files: bool
) -> Outcome:
    ingested = runner.stage("ingest", lambda: ingest(fleet, records, runner, read_files=read_files))
    measured = runner.stage("spectra", lambda: measure(fleet, ingested, period, runner))
    runner.progress.begin("Working out lives and reliability")

    def assess_and_analyse() -> Outcome:
        evidence = assess(fleet, measured, runner)
        absences = absence_notes(fleet, records, ingested) if read_files else []
        return gather_results(evidence, findings.find(evidence), absences)

    return runner.stage("assess", assess_and_analyse)
