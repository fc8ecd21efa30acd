"""The first stage: bring new and changed flight files into the store."""

from rotorlife.fleet.flights.arrivals import arrivals, in_batches, scan
from rotorlife.fleet.flights.intake import IS_RECORDING
from rotorlife.fleet.folder import Fleet
from rotorlife.fleet.ledger.admission import admit
from rotorlife.fleet.records.compaction import compact
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.flows.runner import Runner


def ingest(
    fleet: Fleet, records: FleetRecords, runner: Runner, *, read_files: bool = True
) -> FleetRecords:
    contents, ledger, intake = records.contents, records.ledger, fleet.intake
    runner.progress.begin("Checking the store")
    records.store.verify(batch.file for batch in contents.batches)
    if not read_files:
        return records

    runner.progress.begin("Looking for flight files")
    found = scan(intake.folder)
    if found.select(IS_RECORDING.any()).item():
        _ = intake.recognizer  # a fault in the rules stops the run before any file is read
    pending = arrivals(found, ledger.files, intake.is_up_to_date(ledger.files))
    jobs = list(enumerate(in_batches(pending), contents.next_batch))
    if jobs:
        runner.progress.begin("Reading flight files", len(pending))
    work, read, batches = fleet.batch_work(records.store), [], list(contents.batches)
    for files, batch in runner.batches(work.read, jobs):
        read.append(files)
        batches += [batch] if batch else []
        runner.progress.advance(len(files.files))

    records = records.with_contents(
        batches=tuple(batches), next_batch=contents.next_batch + len(jobs)
    )
    ledger = admit(ledger, read, found["file"], records.row_reader(), work.regimes)
    return compact(records.with_ledger(ledger), work)
