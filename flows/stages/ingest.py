"""The first stage: bring new and changed flight files into the store."""

import os

import polars as pl

from rotorlife.fleet.flights.arrivals import FLIGHTS, arrivals, in_batches, scan
from rotorlife.fleet.flights.intake import IS_RECORDING
from rotorlife.fleet.folder import Fleet
from rotorlife.fleet.ledger.admission import admit
from rotorlife.fleet.records.compaction import compact
from rotorlife.fleet.records.contents import IDS_PER_BATCH
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.fleet.store.disk import if_there
from rotorlife.flows.runner import Runner
from rotorlife.report.fleet.results import Note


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
    ledger = admit(ledger, read, found["file"], contents.next_batch * IDS_PER_BATCH)
    return compact(records.with_ledger(ledger), work)


def absence_notes(fleet: Fleet, before: FleetRecords, after: FleetRecords) -> list[Note]:
    """A flights/ that was moved, or lies on a share that is not mounted, looks like a quiet night."""
    known = before.ledger.files.filter(pl.col("file").str.starts_with(f"{FLIGHTS}/"))
    were_there = known.filter("present")
    are_there = after.ledger.files.filter("present")
    is_rejected = FLIGHTS in are_there["file"]  # it could not be listed, which has its own warning
    if known.is_empty() or is_rejected or were_there.join(are_there, "file").height:
        return []
    if if_there(fleet.folder, FLIGHTS, os.stat) is None:
        found = f"The folder {FLIGHTS}/ is missing"
    elif were_there.height:
        found = f"Every file that was in {FLIGHTS}/ at the last run is gone"
    else:
        return []
    text = (
        f"{found}. The stored flights still count. Unless the files were archived on purpose, "
        "check that new flights can still arrive there."
    )
    return [Note("warning", "flights", text, passing=True)]
