"""Totals that may hold flying which their tail has in another record. Worked out on each run.

Sequences always count. Totals are then taken in turn, single flights first and then the longest
periods, and one that may repeat a record which counts already is left out.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import chain, pairwise

import polars as pl

from rotorlife.fleet.flights.periods import DAY_S
from rotorlife.fleet.ledger.entries import Entry, entries_of
from rotorlife.fleet.ledger.tallies import Tally
from rotorlife.reliability.tracking.installations import aircraft
from rotorlife.transforms.regimes import CYCLE_ROLES, RegimeMap

OVERLAPS = pl.Schema(
    {
        "flight_id": pl.Int64,
        "first_day": pl.Date,  # as stated, or as taken for an open period
        "held": pl.String,  # why it is surely part of other totals
        "overlap": pl.String,  # why it may repeat other flying, and does not count
        "unchecked": pl.String,  # why it may do so, though it counts
    }
)
STATE_THE_DATES = "give each its first and last day as date_from and date_to"


@dataclass
class _Record:
    entry: Entry
    rows_of: Callable[[Entry], pl.DataFrame]
    timed: set[int]
    covers: str
    first: date | None
    last: date | None
    held: str | None = None
    overlap: str | None = None
    unchecked: str | None = None

    @cached_property
    def tally(self) -> Tally:
        return Tally.of(self.rows_of(self.entry), self.timed)

    @cached_property
    def by_weight(self) -> Tally:
        return Tally.of(self.rows_of(self.entry), self.timed, by_weight=True)

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1 if self.first and self.last else 0

    @property
    def left_out(self) -> bool:
        return bool(self.held or self.overlap)

    def __str__(self) -> str:
        return f"{self.entry.file} (flight {self.entry.flight})"


def overlaps(
    flights: pl.DataFrame, rows_of: Callable[[Entry], pl.DataFrame], regimes: RegimeMap
) -> pl.DataFrame:
    """A row of OVERLAPS for each record of totals among these flights, which hold no copies."""
    untimed = pl.col("role").is_in(["stopped", *CYCLE_ROLES]).fill_null(False)
    timed = set(regimes.hums.filter(~untimed)["regime"])
    found = []
    concerned = flights.filter(pl.col("covers").is_not_null().any().over(aircraft()))
    for _, of_tail in concerned.group_by(aircraft(), maintain_order=True):
        records = [
            _Record(e, rows_of, timed, _covers(e), e.date_from or e.date, e.date)
            for e in entries_of(of_tail.sort("date", "first_id"))
        ]
        totals = [record for record in records if record.entry.covers]
        _find_running_totals(totals)
        _begin_open_periods(totals)
        _count_once(records)
        found += [(r.entry.flight_id, r.first, r.held, r.overlap, r.unchecked) for r in totals]
    return pl.DataFrame(found, OVERLAPS, orient="row")


def _covers(entry: Entry) -> str:
    """A sequence is one flight, and so is a file of totals that has no date and fits in a day."""
    return "flight" if entry.covers == "day" and not entry.date else entry.covers or "flight"


def _find_running_totals(totals: list[_Record]) -> None:
    """Totals that mostly grow in every regime from one to the next may each hold the one before.

    That is certain where the later has more time than the days between them hold.
    """
    for kinds in (("day", "open"), ("month",), ("flight",), ("period",)):
        series = [record for record in totals if record.covers in kinds]
        is_open = any(record.covers == "open" for record in series)
        # Of any two flights or months, one is often the larger in every regime.
        telling = is_open or len(series) > 2
        if not (telling or "day" in kinds):
            continue
        steps = list(pairwise(series))
        grown = [(a, b) for a, b in steps if a.first != b.first or not a.entry.date_from]
        grown = [(a, b) for a, b in grown if b.entry.seconds > a.entry.seconds]
        grown = [(a, b) for a, b in grown if b.tally.grew_from(a.tally)]
        for earlier, later in grown if 2 * len(grown) > len(steps) else ():
            looks = (
                f"it looks like running totals, since {later} has at least as much in every regime"
            )
            days = (later.last - earlier.last).days + 1 if later.last and earlier.last else math.inf
            if later.covers == "open" and later.entry.seconds > days * DAY_S:
                earlier.held = f"part of the running totals in {later}"
            elif telling and earlier.covers not in ("flight", "period"):
                earlier.overlap = f"{looks}, and so only the latest counts. Say what they cover: "
                earlier.overlap += STATE_THE_DATES
                later.covers = "open"
            else:
                earlier.unchecked = f"{looks}; both count, so check that neither holds the other"
        for record in series if is_open else ():
            record.covers = "open"


def _begin_open_periods(totals: list[_Record]) -> None:
    """Totals with no known first day go back to the last ones that count, or to when it was new."""
    dated = [(r.last, r) for r in totals if r.last and r.covers != "flight"]
    ends = [last for last, record in dated if not record.left_out]
    for last, record in dated:
        if record.covers == "open":
            record.first = max((end + timedelta(1) for end in ends if end < last), default=date.min)


def _count_once(records: list[_Record]) -> None:
    on_day: dict[date | None, list[_Record]] = defaultdict(list)
    longer: list[_Record] = []

    def rivals(record: _Record) -> Iterator[_Record]:
        days = [on_day[record.last], on_day[None]] if record.days == 1 else on_day.values()
        return chain(*days, longer)

    def turn(record: _Record) -> tuple[object, ...]:
        entry = record.entry
        return bool(entry.covers), record.covers != "flight", -record.days, -entry.flight_id

    for record in sorted(records, key=turn):
        if record.entry.covers and not record.left_out:
            _set_beside(record, rivals(record))
        if not record.left_out:
            (longer if record.days > 1 else on_day[record.last]).append(record)


def _set_beside(record: _Record, counted: Iterator[_Record]) -> None:
    for other in counted:
        if _is_part_of(record, other):
            record.held = f"part of the totals in {other}"
        elif record.covers in ("flight", "day") and other.covers == "flight":
            if _is_that_flight(record, other):
                record.overlap = (
                    f"it may hold the same flight as {other}, which counts. If it does, take one "
                    "out with `rotorlife forget`; if not, give it a date and a flight name of its own"
                )
        elif _share_days(record, other):
            record.overlap = (
                f"its dates {'overlap' if record.entry.date_from else 'may overlap'} those of "
                f"{other}, which counts. Send totals for the other flying only, flight by flight "
                "or with date_from and date_to; or take one out with `rotorlife forget`"
            )
        elif not (record.last and other.last) and record.covers not in ("flight", "day"):
            record.unchecked = (
                f"without dates it cannot be told whether it also holds {other}; both count"
            )
        if record.left_out:
            record.unchecked = None
            return


def _is_part_of(record: _Record, other: _Record) -> bool:
    """A stated period holds any within its dates, if it has at least as much in every regime."""
    if not (record.first and record.last and other.first and other.last):
        return False
    within = other.days > 1 and other.first <= record.first and record.last <= other.last
    return (
        within and other.covers in ("period", "month") and other.by_weight.holds(record.by_weight)
    )


def _is_that_flight(record: _Record, flight: _Record) -> bool:
    """Other flights of the same day are ordinary, so it takes the same name or the same times."""
    both_dated = record.last and flight.last
    if both_dated and not _share_days(record, flight):
        return False
    if record.covers == "day" and both_dated:
        return record.tally.holds(flight.tally)
    is_sequence = not flight.entry.covers
    if record.entry.name == flight.entry.name and (both_dated or is_sequence):
        return True
    return is_sequence and record.tally.agrees_with(flight.tally)


def _share_days(record: _Record, other: _Record) -> bool:
    """Two periods may meet on the day of a download. An undated one could hold any flight."""
    if not (record.first and record.last and other.first and other.last):
        return (
            record.covers == "open"
            and not record.last
            and (other.covers != "open" or bool(other.last))
        )
    shared = (min(record.last, other.last) - max(record.first, other.first)).days + 1
    meet = "flight" not in (record.covers, other.covers) and min(record.days, other.days) > 1
    return shared > meet
