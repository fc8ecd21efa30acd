"""The second stage: from the stored flights to the fleet's usage and spectra."""

from dataclasses import dataclass

import polars as pl

from rotorlife.fleet.batches import BatchWork
from rotorlife.fleet.flights.keys import cache_key
from rotorlife.fleet.folder import Fleet
from rotorlife.fleet.ledger.entries import Ledger
from rotorlife.fleet.ledger.status import Period, flight_statuses
from rotorlife.fleet.store.manifest import Batch, CachedTable, CachedUsage
from rotorlife.fleet.views import parquet_view
from rotorlife.flows.runner import Runner
from rotorlife.reliability.life.unseen import baseline_rates
from rotorlife.reliability.tail_usage import TailUsage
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

    ledger: Ledger
    period: Period
    statuses: pl.DataFrame
    rates: pl.DataFrame | None = None
    spectra: Spectra | None = None
    tail_usage: TailUsage | None = None  # the same tails, for building spectra of other fleets
    # The share of each unweighed flight that must move to high weight, for it to be split as the
    # weighed flights were.
    heavy_shift: float = 0.0

    @property
    def used(self) -> pl.DataFrame:
        return self.statuses.filter(pl.col("status") == "used")


def measure(
    fleet: Fleet, ledger: Ledger, work: BatchWork, period: Period, runner: Runner
) -> Measured:
    ledger = refresh_usage(ledger, work, runner)
    runner.progress.begin("Building the spectra")
    unknown = {"unknown_regime": pl.Int32, "unknown_line": pl.Int32}
    totals = pl.concat(
        [
            pl.DataFrame(schema={**BY_FLIGHT, **unknown}),
            *(work.store.get_table(usage.by_flight) for usage in cached_usage(ledger)),
        ],
        how="diagonal",
    )
    statuses = flight_statuses(ledger, totals, fleet.settings.usage, period)
    return with_spectra(fleet, Measured(ledger, period, statuses), work)


def with_spectra(fleet: Fleet, measured: Measured, work: BatchWork) -> Measured:
    """Adds what the used flights add up to."""
    if measured.used.is_empty():
        return measured
    ledger, rates = _tail_rates(measured.ledger, work, measured.used)
    fsr, least = work.regimes.fsr, undetected_rates(fleet)
    seen = spectra_from_rates(rates, fsr)
    return Measured(
        ledger,
        measured.period,
        measured.statuses,
        rates,
        Spectra(*(at_least(each, least) for each in (seen.fleet, seen.tails, seen.fleet_counted))),
        TailUsage.from_frames(seen.tails, fsr, least),
        measured.used.select(heavy_shift(pl.lit(True), work.rules.low_weight_share)).item(),
    )


def undetected_rates(fleet: Fleet) -> pl.DataFrame:
    """The baseline's rates in the regimes that the recorder is said not to detect."""
    platform = fleet.platform
    undetected = platform.regimes.fsr.filter(detected="no")["regime"].to_list()
    return baseline_rates(platform.given_spectra, fleet.settings.baseline, undetected)


def heavy_shift(among: pl.Expr, low_weight_share: float) -> pl.Expr:
    """The share to move to high weight, to match the weighed flights among these. 0 if none is."""
    heavy_s, flown_s = (
        seconds.filter(WEIGHED & among).sum()
        for seconds in (pl.col("heavy_s"), pl.col("booked_s") - pl.col("added_s"))
    )
    return (
        pl.when(flown_s > 0)
        .then((heavy_s / flown_s).clip(0, 1) - (1 - low_weight_share))
        .otherwise(0.0)
    )


def cached_usage(ledger: Ledger) -> list[CachedUsage]:
    return [batch.usage for batch in ledger.manifest.batches if batch.usage]


def refresh_usage(ledger: Ledger, work: BatchWork, runner: Runner) -> Ledger:
    """Apply the usage rules again to each batch whose usage is out of date or damaged."""

    def is_fresh(batch: Batch) -> bool:
        usage = batch.usage
        if usage is None or usage.key != work.usage_key:
            return False
        return work.store.is_sound(usage.by_regime) and work.store.is_sound(usage.by_flight)

    batches = {batch.number: batch for batch in ledger.manifest.batches}
    stale = [(batch,) for batch in batches.values() if not is_fresh(batch)]
    if stale:
        runner.progress.begin("Applying the usage rules", len(stale))
    for batch in runner.batches(work.process, stale):
        batches[batch.number] = batch
        runner.progress.advance(1)
    return ledger.with_manifest(batches=tuple(batches.values()))


def _tail_rates(ledger: Ledger, work: BatchWork, used: pl.DataFrame) -> tuple[Ledger, pl.DataFrame]:
    used = used.select("flight_id", "tail", "hours", "date").sort("flight_id")
    files = [usage.by_regime for usage in cached_usage(ledger)]
    key = cache_key(work.usage_key, [file.sha256 for file in files], used)
    cached = ledger.manifest.tail_rates
    if cached and cached.key == key and work.store.is_sound(cached.file):
        return ledger, work.store.get_table(cached.file)
    with open_duckdb() as connection:
        parquet_view(connection, "usage", work.store, files, BY_REGIME)
        rates = tail_rates(connection, used, work.regimes.fsr)
    cached = CachedTable(key=key, file=work.store.put_table("cache/tail-rates", rates))
    return ledger.with_manifest(tail_rates=cached), rates
