"""Keeping the batches few and full: merge the small ones, and drop the rows that no record has."""

from dataclasses import replace

import polars as pl

from rotorlife.fleet.records.batches import BatchWork
from rotorlife.fleet.records.contents import Batch
from rotorlife.fleet.records.state import FleetRecords

FULL_ROWS = 1_000_000
SMALL_ROWS = FULL_ROWS // 4
MOST_SMALL_BATCHES = 8
MOST_DEAD_SHARE = 0.1


def compact(records: FleetRecords, work: BatchWork) -> FleetRecords:
    """Flights keep their ids. The new batches count only once the run is committed."""
    ledger = records.ledger
    current = ledger.current
    live_rows = dict(current.group_by("batch").agg(pl.col("rows").sum()).iter_rows())
    batches = [batch for batch in records.contents.batches if batch.number in live_rows]
    small = [batch for batch in batches if live_rows[batch.number] < SMALL_ROWS]
    crowded = len(small) > MOST_SMALL_BATCHES

    kept: list[Batch] = []
    groups: list[list[Batch]] = []
    room = 0
    for batch in batches:
        rows = live_rows[batch.number]
        if not (crowded and rows < SMALL_ROWS) and rows >= (1 - MOST_DEAD_SHARE) * batch.rows:
            kept.append(batch)
            continue
        if rows > room:
            groups.append([])
            room = FULL_ROWS
        groups[-1].append(batch)
        room -= rows

    first = records.contents.next_batch
    moved: dict[int, int] = {}
    is_current = pl.col("flight_id").is_in(current["flight_id"].implode())
    for number, group in enumerate(groups, first):
        merged = pl.concat(work.rows(batch).filter(is_current) for batch in group)
        kept.append(work.write(number, merged.sort("flight_id", maintain_order=True)))
        moved |= {batch.number: number for batch in group}
    if moved:
        flights = ledger.flights.with_columns(pl.col("batch").replace(moved))
        records = records.with_ledger(replace(ledger, flights=flights))
    return records.with_contents(batches=tuple(kept), next_batch=first + len(groups))
