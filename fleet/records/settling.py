"""Bringing the ledger up to date with its records: their links, labels and joins."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from rotorlife.fleet.ledger.grouping import Grouping, group
from rotorlife.fleet.ledger.joining import with_joined
from rotorlife.fleet.ledger.labels import labelled
from rotorlife.fleet.ledger.matching.linking import link_new_records
from rotorlife.fleet.ledger.matching.search import NEW, Stored
from rotorlife.fleet.records.batches import BatchWork, OnBatches, renumbered
from rotorlife.fleet.records.contents import IDS_PER_BATCH
from rotorlife.fleet.records.shelf import StoreShelf
from rotorlife.fleet.records.state import FleetRecords


def settle(
    records: FleetRecords, work: BatchWork, on_batches: OnBatches
) -> tuple[FleetRecords, Grouping]:
    ledger = records.ledger
    if ledger.current.only(NEW).select(pl.len())["len"].sum():
        records = _with_marks(records, work, on_batches)
        ledger = link_new_records(ledger, _stored(records, work, on_batches))
    grouping, number = group(ledger), records.contents.next_batch
    flights, misread = labelled(ledger.flights, grouping), ledger.misread_files()
    if flights is not ledger.flights or len(misread):
        ledger = replace(ledger, flights=flights)
        grouping = group(ledger.without(misread))
    ledger, rows = with_joined(
        ledger, grouping, records.row_reader(), number, number * IDS_PER_BATCH
    )
    if rows is not None:
        batches = (*records.contents.batches, work.write(number, rows))
        records = records.with_contents(batches=batches, next_batch=number + 1)
    return records.with_ledger(ledger).shelved(), grouping


def _with_marks(records: FleetRecords, work: BatchWork, on_batches: OnBatches) -> FleetRecords:
    batches = {batch.number: batch for batch in records.contents.batches}
    marks = {
        n: b.marks.file for n, b in batches.items() if b.marks and b.marks.key == work.marks_key
    }
    damaged = work.store.unsound(marks.values())
    stale = [(batch,) for n, batch in batches.items() if n not in marks or marks[n] in damaged]
    batches |= {batch.number: batch for batch in on_batches(work.mark, stale)}
    return records.with_contents(batches=tuple(batches.values()))


def _stored(records: FleetRecords, work: BatchWork, on_batches: OnBatches) -> Stored:
    of_batch = records.batch_reader()
    batches = {batch.number: batch for batch in records.contents.batches}
    files = {number: batch.marks.file for number, batch in batches.items() if batch.marks}
    shelf = StoreShelf(work.store, "cache/marks")

    def marks(number: int) -> pl.LazyFrame:
        return shelf.scan(files[number])

    def sought(jobs: Sequence[tuple[pl.DataFrame, pl.DataFrame]]) -> Iterable[pl.DataFrame]:
        return on_batches(work.seek, [(batches[job[0]["batch"][0]], *job) for job in jobs])

    def rows(flights: pl.DataFrame) -> pl.DataFrame:
        is_wanted = pl.col("flight_id").is_in(flights["flight_id"].implode())
        numbers = flights.sort("flight_id")["batch"].unique(maintain_order=True)
        found = pl.concat(of_batch(number).filter(is_wanted) for number in numbers)
        if not found["flight_id"].is_sorted():
            found = found.sort("flight_id", maintain_order=True)
        return renumbered(found, work.regimes)

    rows_of = records.row_reader()
    return Stored(
        marks, sought, rows, lambda entry: renumbered(rows_of(entry), work.regimes), work.regimes
    )
