"""The second stage: from the stored flights to the fleet's usage and spectra."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import polars as pl

from rotorlife.fleet.folder import Fleet
from rotorlife.fleet.ledger.entries import Link
from rotorlife.fleet.ledger.grouping import Grouping
from rotorlife.fleet.ledger.status import Period
from rotorlife.fleet.ledger.sums import USED
from rotorlife.fleet.records.batches import BatchWork
from rotorlife.fleet.records.history import as_ranges
from rotorlife.fleet.records.rates import with_tail_rates
from rotorlife.fleet.records.settling import settle
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.fleet.records.statuses import Statuses, work_out_statuses
from rotorlife.flows.runner import Runner
from rotorlife.reliability.life.unseen import baseline_rates
from rotorlife.reliability.tail_usage import TailUsage
from rotorlife.transforms.regimes import Bands
from rotorlife.transforms.spectra.queries import (
    Spectra,
    at_least,
    first_recent_day,
    spectra_from_rates,
)


@dataclass(frozen=True)
class Measured:
    """The flights' statuses, and what the used ones add up to, if there are any."""

    records: FleetRecords
    period: Period
    statuses: Statuses
    grouping: Grouping
    doubts: Sequence[Link]
    rates: pl.DataFrame | None = None
    spectra: Spectra | None = None
    tail_usage: TailUsage | None = None  # the same tails, for building spectra of other fleets
    # What each band's share must gain, for unweighed flights to be split as the weighed ones were.
    band_shifts: Sequence[float] = ()

    @cached_property
    def used(self) -> pl.DataFrame:
        """The sums of the used flights. A tail may have several rows."""
        return self.statuses.sums.filter(USED)

    @property
    def recent_from(self) -> date:
        return first_recent_day(self.used.select(pl.max("last_date")).item())

    @cached_property
    def used_ranges(self) -> str:
        """The used flights' ids."""
        return as_ranges(self.statuses.table.only(USED).select("flight_id")["flight_id"])


def measure(fleet: Fleet, records: FleetRecords, period: Period, runner: Runner) -> Measured:
    work = fleet.batch_work(records.store)
    runner.progress.begin("Looking for copies and corrections")
    records, grouping = settle(records, work, runner.batches)
    records = _refresh_usage(records, work, runner)
    runner.progress.begin("Building the spectra")
    statuses, doubts = work_out_statuses(records, grouping, work, fleet.settings.usage, period)
    records = records.with_contents(statuses=tuple(page.stored for page in statuses.pages))
    return with_spectra(fleet, Measured(records, period, statuses, grouping, doubts), runner)


def with_spectra(fleet: Fleet, measured: Measured, runner: Runner) -> Measured:
    """Adds what the used flights add up to."""
    if measured.used.is_empty():
        return measured
    work = fleet.batch_work(measured.records.store)
    records, rates = with_tail_rates(
        measured.records, measured.statuses, work, measured.recent_from, runner.batches
    )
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
    batches = {batch.number: batch for batch in records.contents.batches}
    files = {
        number: (usage.by_regime, usage.by_flight)
        for number, batch in batches.items()
        if (usage := batch.usage) and usage.key == work.usage_key
    }
    damaged = work.store.unsound(file for both in files.values() for file in both).keys()
    stale = [(b,) for n, b in batches.items() if n not in files or not damaged.isdisjoint(files[n])]
    if stale:
        runner.progress.begin("Applying the usage rules", len(stale))
    for batch in runner.batches(work.process, stale):
        batches[batch.number] = batch
        runner.progress.advance(1)
    return records.with_contents(batches=tuple(batches.values()))
