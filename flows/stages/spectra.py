"""The second stage: from the stored flights to the fleet's usage and spectra."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from rotorlife.fleet.flights.keys import cache_key
from rotorlife.fleet.folder import Fleet
from rotorlife.fleet.ledger.entries import Link
from rotorlife.fleet.ledger.grouping import Grouping
from rotorlife.fleet.ledger.status import Period, flight_statuses
from rotorlife.fleet.records.batches import BatchWork
from rotorlife.fleet.records.contents import Batch, CachedTable
from rotorlife.fleet.records.settling import settle
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.fleet.records.views import parquet_view, query_patiently
from rotorlife.flows.runner import Runner
from rotorlife.reliability.life.unseen import baseline_rates
from rotorlife.reliability.tail_usage import TailUsage
from rotorlife.transforms.regimes import Bands
from rotorlife.transforms.spectra.queries import (
    Spectra,
    at_least,
    open_duckdb,
    spectra_from_rates,
    tail_rates,
)
from rotorlife.transforms.usage import BY_FLIGHT, BY_REGIME

WEIGHED = pl.col("lowest_weight_lb").is_not_null()


@dataclass(frozen=True)
class Measured:
    """The flights' statuses, and what the used ones add up to, if there are any."""

    records: FleetRecords
    period: Period
    statuses: pl.DataFrame
    grouping: Grouping
    doubts: Sequence[Link]
    rates: pl.DataFrame | None = None
    spectra: Spectra | None = None
    tail_usage: TailUsage | None = None  # the same tails, for building spectra of other fleets
    # What each band's share must gain, for unweighed flights to be split as the weighed ones were.
    band_shifts: Sequence[float] = ()

    @property
    def used(self) -> pl.DataFrame:
        return self.statuses.filter(pl.col("status") == "used")


def measure(fleet: Fleet, records: FleetRecords, period: Period, runner: Runner) -> Measured:
    work = fleet.batch_work(records.store)
    runner.progress.begin("Looking for copies and corrections")
    records, grouping = settle(records, work, runner.batches)
    records = _refresh_usage(records, work, runner)
    runner.progress.begin("Building the spectra")
    unknown = {"unknown_regime": pl.String, "unknown_line": pl.Int32}
    figures = pl.concat(
        [
            pl.DataFrame(schema={**BY_FLIGHT, **unknown}),
            *(records.store.get_table(usage.by_flight) for usage in records.contents.usage),
        ],
        how="diagonal",
    )
    statuses, doubts = flight_statuses(
        records.ledger,
        grouping,
        figures,
        records.row_reader(),
        fleet.platform.regimes,
        fleet.settings.usage,
        period,
    )
    return with_spectra(fleet, Measured(records, period, statuses, grouping, doubts))


def with_spectra(fleet: Fleet, measured: Measured) -> Measured:
    """Adds what the used flights add up to."""
    if measured.used.is_empty():
        return measured
    work = fleet.batch_work(measured.records.store)
    records, rates = _tail_rates(measured.records, work, measured.used)
    fsr, least = work.regimes.fsr, undetected_rates(fleet)
    seen = spectra_from_rates(rates, fsr)
    return replace(
        measured,
        records=records,
        rates=rates,
        spectra=Spectra(
            *(at_least(s, least) for s in (seen.fleet, seen.tails, seen.fleet_counted))
        ),
        tail_usage=TailUsage.from_frames(seen.tails, fsr, least),
        band_shifts=tuple(measured.used.select(band_shifts(pl.lit(True), fleet.bands)).row(0)),
    )


def undetected_rates(fleet: Fleet) -> pl.DataFrame:
    """The baseline's rates in the regimes that the recorder is said not to detect."""
    platform = fleet.platform
    undetected = platform.regimes.fsr.filter(detected="no")["regime"].to_list()
    return baseline_rates(platform.given_spectra, fleet.settings.baseline, undetected)


def band_shifts(among: pl.Expr, bands: Bands) -> list[pl.Expr]:
    """What each band's share must gain to match the weighed flights among these. 0 if none is."""
    seconds = pl.col("band_seconds").filter(among)
    weighed_s = seconds.list.sum().sum()
    return [
        pl.when(weighed_s > 0)
        .then(seconds.list.get(index).sum() / weighed_s - share)
        .otherwise(0.0)
        .alias(f"shift_{index}")
        for index, share in enumerate(bands.shares)
    ]


def _refresh_usage(records: FleetRecords, work: BatchWork, runner: Runner) -> FleetRecords:
    """Apply the usage rules again to each batch whose usage is out of date or damaged."""

    def is_fresh(batch: Batch) -> bool:
        usage = batch.usage
        if usage is None or usage.key != work.usage_key:
            return False
        return work.store.is_sound(usage.by_regime) and work.store.is_sound(usage.by_flight)

    batches = {batch.number: batch for batch in records.contents.batches}
    stale = [(batch,) for batch in batches.values() if not is_fresh(batch)]
    if stale:
        runner.progress.begin("Applying the usage rules", len(stale))
    for batch in runner.batches(work.process, stale):
        batches[batch.number] = batch
        runner.progress.advance(1)
    return records.with_contents(batches=tuple(batches.values()))


def _tail_rates(
    records: FleetRecords, work: BatchWork, used: pl.DataFrame
) -> tuple[FleetRecords, pl.DataFrame]:
    used = used.select("flight_id", "tail", "hours", "date").sort("flight_id")
    files = [usage.by_regime for usage in records.contents.usage]
    key = cache_key(work.usage_key, [file.sha256 for file in files], used)
    cached = records.contents.tail_rates
    if cached and cached.key == key and work.store.is_sound(cached.file):
        return records, work.store.get_table(cached.file)

    def query() -> pl.DataFrame:
        with open_duckdb() as connection:
            parquet_view(connection, "usage", work.store, files, BY_REGIME)
            return tail_rates(connection, used, work.regimes.fsr)

    rates = query_patiently(query)
    cached = CachedTable(key=key, file=work.store.put_table("cache/tail-rates", rates))
    return records.with_contents(tail_rates=cached), rates
