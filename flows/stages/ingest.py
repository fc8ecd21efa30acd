"""The first stage: bring new and changed flight files into the store."""

import polars as pl

from rotorlife.fleet.batches import BatchWork
from rotorlife.fleet.compaction import compact
from rotorlife.fleet.flights.arrivals import arrivals, in_batches, scan
from rotorlife.fleet.flights.intake import IS_RECORDING
from rotorlife.fleet.ledger.admission import admit
from rotorlife.fleet.ledger.entries import Ledger
from rotorlife.flows.runner import Runner


def ingest(ledger: Ledger, work: BatchWork, runner: Runner, *, read_files: bool = True) -> Ledger:
    runner.progress.begin("Checking the store")
    work.store.verify(batch.file for batch in ledger.manifest.batches)
    if not read_files:
        return ledger

    runner.progress.begin("Looking for flight files")
    found: pl.DataFrame = scan(work.folder)
    if found.select(IS_RECORDING.any()).item():
        _ = work.intake.recognizer  # a fault in the rules stops the run before any file is read
    pending = arrivals(found, ledger.files, work.intake.is_up_to_date(ledger.files))
    jobs = list(enumerate(in_batches(pending), ledger.manifest.next_batch))
    read = []
    if jobs:
        runner.progress.begin("Reading flight files", len(pending))
    for batch in runner.batches(work.read, jobs):
        read.append(batch)
        runner.progress.advance(len(batch.files))
    return compact(admit(ledger, work, read, found["file"]), work)
