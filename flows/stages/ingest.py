"""The first stage: bring new and changed flight files into the store."""

import os

import polars as pl

from rotorlife.fleet.flights.arrivals import (
    FLIGHTS,
    IS_RECORDING,
    as_known,
    in_batches,
    scan,
    to_read,
)
from rotorlife.fleet.flights.intake import KINDS
from rotorlife.fleet.folder import Fleet
from rotorlife.fleet.ledger.admission import ReadFiles, admit, with_presence
from rotorlife.fleet.records.compaction import compact
from rotorlife.fleet.records.contents import IDS_PER_BATCH
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.fleet.store.disk import if_there
from rotorlife.flows.runner import Runner
from rotorlife.report.fleet.results import Note

ADMITTED_AT_ONCE = 2**16  # files and flights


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
    up_to_date = intake.up_to_date(ledger.files.distinct(*KINDS))
    pending = to_read(found, ledger.files.ask(lambda page: as_known(found, page, up_to_date)))
    ledger = with_presence(ledger, found["file"])
    jobs = list(enumerate(in_batches(pending), contents.next_batch))
    if jobs:
        runner.progress.begin("Reading flight files", pending.height)
    work, batches = fleet.batch_work(records.store), list(contents.batches)
    read: list[ReadFiles] = []
    for done, (files, batch) in enumerate(runner.batches(work.read, jobs), 1):
        read.append(files)
        batches += [batch] if batch else []
        runner.progress.advance(len(files.files))
        if done == len(jobs) or sum(each.size for each in read) > ADMITTED_AT_ONCE:
            coming = pl.concat([pending.clear(), *(job for _, job in jobs[done:])])["file"]
            ledger, read = admit(ledger, read, contents.next_batch * IDS_PER_BATCH, coming), []

    records = records.with_ledger(ledger).with_contents(
        batches=tuple(batches), next_batch=contents.next_batch + len(jobs)
    )
    return compact(records, work, runner.batches)


def absence_notes(fleet: Fleet, before: FleetRecords, after: FleetRecords) -> list[Note]:
    """A flights/ that was moved, or lies on a share that is not mounted, looks like a quiet night."""
    file, present = pl.col("file"), pl.col("present")
    ours = file.str.starts_with(f"{FLIGHTS}/")
    were_there = before.ledger.files.only(ours).distinct("present")["present"]
    # A folder that could not be listed has a warning of its own.
    if were_there.is_empty() or after.ledger.files.where(present, file == FLIGHTS).height:
        return []
    # A file keeps its place in the ledger, so its page shows whether it was there before.
    pages = (each.ledger.files.only(ours, present).each(_names) for each in (before, after))
    if any(old.join(new, "file").height for old, new in zip(*pages, strict=False)):
        return []
    if if_there(fleet.folder, FLIGHTS, os.stat) is None:
        found = f"The folder {FLIGHTS}/ is missing"
    elif were_there.any():
        found = f"Every file that was in {FLIGHTS}/ at the last run is gone"
    else:
        return []
    text = (
        f"{found}. The stored flights still count. Unless the files were archived on purpose, "
        "check that new flights can still arrive there."
    )
    return [Note("warning", "flights", text, passing=True)]


def _names(page: pl.LazyFrame) -> pl.LazyFrame:
    return page.select("file")
