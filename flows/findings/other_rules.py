"""A run's flights measured again under other usage rules. The store is left as it is."""

import tempfile
from dataclasses import replace
from pathlib import Path

import polars as pl

from rotorlife.fleet.batches import BatchWork, under_platform
from rotorlife.fleet.store.manifest import Batch, CachedUsage
from rotorlife.flows.findings.evidence import Evidence
from rotorlife.flows.runner import Runner
from rotorlife.flows.stages.spectra import Measured, measure
from rotorlife.transforms.usage import usage_by_flight
from rotorlife.transforms.usage.exclude import exclude_flights
from rotorlife.transforms.usage.hours import count_hours


def measure_with(evidence: Evidence, setting: str, value: float | str) -> Measured:
    """The same flights and dates, with one [usage] setting changed."""
    settings, before = evidence.fleet.settings, evidence.measured
    usage = settings.usage.model_copy(update={setting: value})
    fleet = replace(evidence.fleet, settings=settings.model_copy(update={"usage": usage}))
    concerned = _concerned(setting, value, getattr(settings.usage, setting))
    runner = Runner()  # a cluster's workers could not see this machine's temporary folder
    with tempfile.TemporaryDirectory(prefix="rotorlife-") as scratch:
        # A run that writes nothing has its new batches in a scratch folder already.
        store = replace(evidence.work.store, scratch=evidence.work.store.scratch or Path(scratch))
        work = replace(evidence.work, store=store, rules=usage.rules)
        jobs = [(work, batch, concerned) for batch in before.ledger.manifest.batches]
        ledger = before.ledger.with_manifest(batches=tuple(runner.batches(_reworked, jobs)))
        return measure(fleet, ledger, work, before.period, runner)


def _concerned(setting: str, value: float | str, now: float | str) -> pl.Expr:
    """The flights whose bookings the change can alter."""
    if setting in ("hours", "entries_add_hours", "min_flight_hours", "min_tail_hours"):
        return pl.lit(False)
    if setting != "max_reassigned_s":
        return pl.lit(True)
    # A long gap on the ground is counted as stopped time, and a higher limit may reassign it.
    if float(value) > float(now):
        return (pl.col("removed_s") > 0) | (pl.col("stopped_s") > float(now))
    return pl.col("reassigned_s") + pl.col("unplaced_s") > 0


def _reworked(work: BatchWork, batch: Batch, concerned: pl.Expr) -> Batch:
    """The batch with its usage under `work.rules`. Only the concerned flights' rows are read."""
    store, cached = work.store, batch.usage
    if cached is None:
        return work.process(batch)
    by_flight, by_regime = store.get_table(cached.by_flight), cached.by_regime
    ids = by_flight.filter(concerned & pl.col("unknown_regime").is_null())["flight_id"]
    if len(ids):
        again = pl.col("flight_id").is_in(ids.implode())
        rows, _ = under_platform(store.get_table(batch.file).filter(again), work.regimes)
        usage = usage_by_flight(rows, work.regimes, work.rules)
        by_flight = pl.concat([by_flight.filter(~again), usage.by_flight], how="diagonal")
        rest = store.get_table(by_regime).filter(~again)
        by_regime = store.put_table("cache/other-usage", pl.concat([rest, usage.by_regime]))
    by_flight = by_flight.pipe(count_hours, work.rules).pipe(exclude_flights, work.rules)
    flights = store.put_table("cache/other-flights", by_flight)
    cached = CachedUsage(key=work.usage_key, by_regime=by_regime, by_flight=flights)
    return batch.model_copy(update={"usage": cached})
