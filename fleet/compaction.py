"""Keeping the batches few and full: merge the small ones, and drop the rows of replaced flights."""

import polars as pl

from rotorlife.fleet.batches import BatchWork
from rotorlife.fleet.ledger.entries import Ledger
from rotorlife.fleet.store.manifest import Batch

FULL_ROWS = 1_000_000
SMALL_ROWS = FULL_ROWS // 4
MOST_SMALL_BATCHES = 8
MOST_DEAD_SHARE = 0.1


def compact(ledger: Ledger, work: BatchWork) -> Ledger:
    """Flights keep their ids. New batches count only once the manifest is committed, like any."""
    current = ledger.current
    live_rows = dict(current.group_by("batch").agg(pl.col("rows").sum()).iter_rows())
    batches = [batch for batch in ledger.manifest.batches if batch.number in live_rows]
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

    first = ledger.manifest.next_batch
    moved: dict[int, int] = {}
    is_current = pl.col("flight_id").is_in(current["flight_id"].implode())
    for number, group in enumerate(groups, first):
        merged = pl.concat(work.store.get_table(batch.file).filter(is_current) for batch in group)
        kept.append(work.write(number, merged.sort("flight_id", maintain_order=True)))
        moved |= {batch.number: number for batch in group}
    flights = (
        ledger.flights.with_columns(pl.col("batch").replace(moved)) if moved else ledger.flights
    )
    ledger = ledger.with_tables(work.store, ledger.files, flights)
    return ledger.with_manifest(batches=tuple(kept), next_batch=first + len(groups))
