"""The tails' rates, from sums of usage that are kept for each page of statuses."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from rotorlife.fleet.flights.keys import cache_key
from rotorlife.fleet.ledger.sums import USED
from rotorlife.fleet.records.batches import BatchWork, OnBatches
from rotorlife.fleet.records.contents import CachedTable, Contents
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.fleet.records.statuses import Statuses, Worked
from rotorlife.fleet.records.views import parquet_view, query_patiently
from rotorlife.fleet.store.files import Store
from rotorlife.fleet.store.manifest import StoredFile
from rotorlife.transforms.spectra.queries import open_duckdb, tail_rates, usage_sums
from rotorlife.transforms.usage import BY_REGIME


def with_tail_rates(
    records: FleetRecords,
    statuses: Statuses,
    work: BatchWork,
    recent_from: date,
    on_batches: OnBatches,
) -> tuple[FleetRecords, pl.DataFrame]:
    """There must be a used flight."""
    store, contents = records.store, records.contents
    pages = {
        cache_key(work.usage_key, page.stored.rows, _bearing(recent_from, page)): page.stored
        for page in statuses.pages
        if "used" in page.sums["status"]
    }
    known = {each.key: each.file for each in contents.usage_sums if each.key in pages}
    key, cached = cache_key(*pages), contents.tail_rates
    if cached and cached.key == key and store.is_sound(cached.file):
        return records, store.get_table(cached.file)

    damaged = store.unsound(known.values())
    stale = [name for name in pages if name not in known or known[name] in damaged]
    usage = {batch.number: batch.usage.by_regime for batch in contents.batches if batch.usage}
    jobs = [
        (
            store,
            pages[name].rows,
            [usage[n] for n in usage if n in pages[name].batches],
            recent_from,
        )
        for name in stale
    ]
    known |= zip(stale, on_batches(_summed, jobs), strict=True)

    def query() -> pl.DataFrame:
        with open_duckdb() as connection:
            parquet_view(connection, "usage_sums", store, map(known.__getitem__, pages))
            return tail_rates(connection, work.regimes.fsr)

    rates = query_patiently(query)
    return records.with_contents(
        usage_sums=tuple(CachedTable(key=name, file=known[name]) for name in pages),
        tail_rates=CachedTable(key=key, file=store.put_table("cache/tail-rates", rates)),
    ), rates


def _bearing(recent_from: date, page: Worked) -> object:
    """As much of the first recent day as tells which of the page's flights are recent."""
    dates = page.sums.filter(USED).select(pl.min("first_date"), pl.max("last_date"))
    first, last = dates.row(0)
    return None if last is None or last < recent_from else max(first, recent_from)


def _summed(
    store: Store[Contents], page: StoredFile, usage: Sequence[StoredFile], recent_from: date
) -> StoredFile:
    used = (
        pl.scan_parquet(store.get(page)).filter(USED).select("flight_id", "tail", "hours", "date")
    )
    flights = used.sort("flight_id").collect()

    def query() -> pl.DataFrame:
        with open_duckdb() as connection:
            parquet_view(connection, "usage", store, usage, BY_REGIME)
            return usage_sums(connection, flights, recent_from)

    return store.put_table("cache/usage-sums", query_patiently(query))
