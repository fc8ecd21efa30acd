"""Keeping the batches few and full: merge the small ones, and drop the rows that no record has."""

from dataclasses import replace

import polars as pl

from rotorlife.fleet.ledger.paged import one_of
from rotorlife.fleet.records.batches import BatchWork, OnBatches
from rotorlife.fleet.records.contents import Batch
from rotorlife.fleet.records.state import FleetRecords

FULL_ROWS = 400_000
SMALL_ROWS = FULL_ROWS // 8  # few batches that were cut from a first load have fewer
MOST_SMALL_BATCHES = 8
MOST_DEAD_SHARE = 0.1


def compact(records: FleetRecords, work: BatchWork, on_batches: OnBatches) -> FleetRecords:
    """Flights keep their ids. The new batches count only once the run is committed."""
    ledger = records.ledger
    current = ledger.current
    by_page = current.ask(lambda page: page.group_by("batch").agg(pl.col("rows").sum()))
    live_rows = dict(by_page.group_by("batch").sum().iter_rows())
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
    if moved := {batch.number: n for n, group in enumerate(groups, first) for batch in group}:
        is_moved, to = one_of("batch", list(moved)), pl.col("batch").replace(moved)
        ids = current.only(is_moved).select("flight_id", to)
        jobs = [
            (number, group, ids.filter(batch=number)["flight_id"])
            for number, group in enumerate(groups, first)
        ]
        kept += on_batches(work.merge, jobs)
        flights = ledger.flights.changed(is_moved, lambda page: page.with_columns(to))
        records = records.with_ledger(replace(ledger, flights=flights))
    return records.with_contents(batches=tuple(kept), next_batch=first + len(groups))
