"""How far a run's verdicts move with the assumptions behind its measured spectra."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from rotorlife.fleet.folder import open_fleet
from rotorlife.fleet.ledger.status import Period
from rotorlife.fleet.records.batches import BatchWork, under_platform
from rotorlife.fleet.records.contents import Batch, CachedUsage
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.flows.runner import Runner
from rotorlife.flows.stages.assess import Evidence, assess
from rotorlife.flows.stages.ingest import ingest
from rotorlife.flows.stages.spectra import Measured, measure
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.confidence.sensitivity import (
    AS_RUN,
    Sensitivity,
    between,
    flipped,
    judge_cases,
    nearest_flips,
)
from rotorlife.reliability.tail_usage import TailUsage
from rotorlife.report.fleet.findings.sensitivity import LIGHTER_BANDS, SensitivityFinding
from rotorlife.report.fleet.results import NotMade
from rotorlife.tables.errors import InputError, Problem
from rotorlife.transforms.usage import usage_by_flight
from rotorlife.transforms.usage.exclude import exclude_flights
from rotorlife.transforms.usage.hours import count_hours

SHARE, ASSUMED = "low_weight_share", "assumed_rates_factor"
# Each scan's steps, and those of them that are always listed.
STEPS = {SHARE: np.arange(101) / 100, ASSUMED: np.arange(101) / 10}
LISTED = {SHARE: (0, 0.5, 0.8, 0.9, 1), ASSUMED: (0, 0.5, 2, 10)}
OTHER_CHOICE = {
    "occurrences": {"time": "count", "count": "time"},
    "start_stop": {"flown": "all", "all": "flown"},
    "hours": {"rotors_turning": "airborne", "airborne": "rotors_turning"},
}


def verdict_sensitivity(
    folder: str | os.PathLike[str], *, from_date: date | None = None, to_date: date | None = None
) -> Sensitivity:
    """A fleet's verdicts with one assumption changed at a time. It writes nothing to the folder."""
    fleet = open_fleet(Path(folder))
    with FleetRecords.load(fleet.store).in_scratch() as records, Runner() as runner:
        measured = measure(
            fleet, ingest(fleet, records, runner), Period(from_date, to_date), runner
        )
        finding = analyse(assess(fleet, measured, runner))
    if isinstance(finding, NotMade):
        raise InputError(Problem(finding.reason, str(folder)))
    return finding.sensitivity


def analyse(evidence: Evidence) -> SensitivityFinding | NotMade:
    study, settings = evidence.study, evidence.fleet.settings
    own = evidence.measured.tail_usage
    if study is None or own is None:
        lacking = "failure modes" if study is None else "used flight"
        return NotMade(
            f"There is no sensitivity: found no {lacking}; expected both flights and failure "
            "modes. `rotorlife drivers --no-sensitivity` leaves it out."
        )

    def judge(setting: str, values: Sequence[float | str], spectra: Floats) -> pl.DataFrame:
        return judge_cases(study, settings.baseline, own, shown(setting), values, spectra)

    def shown(setting: str) -> str:
        return (
            LIGHTER_BANDS
            if setting == SHARE and evidence.fleet.platform.regimes.own_bands
            else setting
        )

    changes, progress = list(_changes(evidence)), evidence.runner.progress
    progress.begin("Trying other assumptions", len(changes) + 1)
    scans, single, warnings = {}, [], []
    if by_share := _usage_by_share(evidence, own):
        scans[SHARE] = by_share, settings.usage.low_weight_share
    else:  # the share decides which flights count, so there is no straight line to follow
        changes += [(SHARE, s) for s in LISTED[SHARE] if s != settings.usage.low_weight_share]
    if own.assumed.any() or own.assumed_sd.any():
        scans[ASSUMED] = own.with_assumed_times, 1.0
    for setting, value in changes:
        progress.advance(1)
        usage = _usage_with(evidence, own, setting, value)
        if usage is None or (len(usage.tails) > 1) != (len(own.tails) > 1):
            warnings.append(
                f"The sensitivity leaves out {shown(setting)} = {value}, under which the fleet would "
                "not have the same measured spectra: it would have another number of tails."
            )
        else:
            single.append(judge(setting, [value], usage.fleet_spectra()))

    as_run = judge(AS_RUN, [""], own.fleet_spectra())
    steps, listed, flips = [as_run.clear()], [as_run], []
    for setting, (usage_at, now) in scans.items():
        values = np.union1d(STEPS[setting], [now]).tolist()
        scan = judge(setting, values, np.concatenate([usage_at(v).fleet_spectra() for v in values]))
        nearest = nearest_flips(scan, now)
        wanted = {*map(float, LISTED[setting]), *map(float, nearest["value"])} - {now}
        listed.append(scan.filter(pl.col("value").cast(pl.Float64).is_in(list(wanted))))
        steps.append(scan)
        flips.append(nearest)
    flips.append(flipped(pl.concat([as_run.clear(), *single])))
    cases, scanned = pl.concat([*listed, *single]), pl.concat(steps)
    return SensitivityFinding(
        Sensitivity(settings.baseline, cases, scanned, pl.concat(flips), tuple(warnings)),
        own_values={
            **settings.usage.model_dump(),
            shown(SHARE): settings.usage.low_weight_share,
            ASSUMED: 1.0,
        },
    )


def _changes(evidence: Evidence) -> Iterator[tuple[str, float | str]]:
    """The settings to try, one at a time. A limit that holds nothing back is not lifted."""
    usage, sums = evidence.fleet.settings.usage, evidence.measured.statuses.sums
    for limit in (0.0, math.inf):
        if limit != usage.max_reassigned_s:
            yield "max_reassigned_s", limit
    for setting, other in OTHER_CHOICE.items():
        yield setting, other[getattr(usage, setting)]
    if usage.entries_add_hours:
        yield "entries_add_hours", False
    for setting, cause in (("min_flight_hours", "too_short"), ("min_tail_hours", "few_hours")):
        if cause in sums["cause"] and getattr(usage, setting) > 0:
            yield setting, 0.0


def _usage_with(
    evidence: Evidence, own: TailUsage, setting: str, value: float | str
) -> TailUsage | None:
    rates = evidence.measured.rates
    if (setting, value) == ("occurrences", "count") and rates is not None:  # counted in every run
        counts = rates.with_columns(spectrum=pl.lit("M"), occurrences_per_100h="counted_per_100h")
        return replace(own, rates=TailUsage.from_frames(counts, None).rates + own.assumed)
    return _measure_with(evidence, setting, value).tail_usage


def _usage_by_share(evidence: Evidence, own: TailUsage) -> Callable[[float], TailUsage] | None:
    """The usage at any low-weight share, from one more pass over the rows, at the farther end."""
    now = evidence.fleet.settings.usage.low_weight_share
    end = 0.0 if now >= 0.5 else 1.0
    here, there = evidence.measured, _measure_with(evidence, SHARE, end)
    other = there.tail_usage
    if other is None or there.used_ranges != here.used_ranges:
        return None
    own_hours, other_hours = (
        run.used.group_by("tail").agg(pl.col("hours").sum()).sort("tail")["hours"].to_numpy()
        for run in (here, there)
    )
    return lambda share: between(own, own_hours, other, other_hours, (share - now) / (end - now))


def _measure_with(evidence: Evidence, setting: str, value: float | str) -> Measured:
    """The same flights and dates, with one [usage] setting changed. The store is left as it is."""
    settings, before = evidence.fleet.settings, evidence.measured
    usage = settings.usage.model_copy(update={setting: value})
    fleet = replace(evidence.fleet, settings=settings.model_copy(update={"usage": usage}))
    concerned = _concerned(setting, value, getattr(settings.usage, setting))
    runner = evidence.runner.on_this_machine()
    with before.records.in_scratch() as records:
        work = fleet.batch_work(records.store)
        jobs = [(work, batch, concerned) for batch in records.contents.batches]
        records = records.with_contents(batches=tuple(runner.batches(_reworked, jobs)))
        measured = measure(fleet, records, before.period, runner)
        _ = measured.used_ranges  # while its files are still there
        return measured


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
        rows, _ = under_platform(work.rows(batch).filter(again), work.regimes)
        usage = usage_by_flight(rows, work.regimes, work.rules)
        by_flight = pl.concat([by_flight.filter(~again), usage.by_flight], how="diagonal")
        rest = store.get_table(by_regime).filter(~again)
        by_regime = store.put_table("cache/other-usage", pl.concat([rest, usage.by_regime]))
    by_flight = by_flight.pipe(count_hours, work.rules).pipe(exclude_flights, work.rules)
    flights = store.put_table("cache/other-flights", by_flight)
    cached = CachedUsage(key=work.usage_key, by_regime=by_regime, by_flight=flights)
    return batch.model_copy(update={"usage": cached})
