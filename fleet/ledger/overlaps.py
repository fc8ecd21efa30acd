"""Totals that may hold flying which their tail has in another record. Worked out on each run.

Sequences always count. Totals are then taken in turn, single flights first and then the longest
periods, and one that may repeat a record which counts already is left out or flagged.
"""

import calendar
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from itertools import chain, groupby, pairwise

import polars as pl

from rotorlife.fleet.flights.periods import DAY_S
from rotorlife.fleet.ledger.entries import Entry, Link, entries_of
from rotorlife.fleet.ledger.tallies import Tally
from rotorlife.transforms.regimes import CYCLE_ROLES, RegimeMap

OVERLAPS = pl.Schema(
    {
        "flight_id": pl.Int64,
        "first_day": pl.Date,  # as stated, or as taken for an open period
        "held": pl.String,  # why it is surely part of other totals
        "overlap": pl.String,  # why it may repeat other flying, and does not count
        "running": pl.String,  # that it counts in place of earlier running totals
        "reach": pl.String,  # why it is taken for a period, though it has one date
    }
)
STATE_THE_DATES = "give each its first and last day as date_from and date_to"
RUNNING = (
    "running totals: only this, the latest, counts, and a part fitted on any of its days is "
    "charged for all of it. Send each period's own totals, with date_from and date_to"
)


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
    running: str | None = None
    reach: str | None = None
    earliest: date = date.min  # of an open period that follows no other
    different: Collection[frozenset[int]] = ()  # the pairs that the user has ruled so
    doubts: list[Link] = field(default_factory=list)

    def is_parted_from(self, other: "_Record") -> bool:
        return frozenset((self.entry.first_id, other.entry.first_id)) in self.different

    def doubt(self, other: "_Record", why: str, *, counts: bool = True) -> None:
        """If they are ruled the same, the other is kept unless the user says otherwise."""
        self.doubts.append(Link(self.entry.first_id, other.entry.first_id, sure=False, why=why))
        if not counts:
            self.overlap = f"totals that may repeat the flying in {other}, which counts"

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

    def harshness(self, severity: dict[object, float]) -> tuple[float, ...]:
        """Which of two versions to count meanwhile: by severity, counts an hour, then weight."""
        seconds = sum(self.tally.seconds.values()) or 1
        severe = sum(time * severity[regime] for regime, time in self.tally.seconds.items())
        counts = sum(self.tally.counts.values())
        return round(severe / seconds, 9), counts / seconds, self.entry.mean_weight_lb or 0

    def __str__(self) -> str:
        return f"{self.entry.file} (flight {self.entry.flight})"


def overlaps(
    flights: pl.DataFrame,
    rows_of: Callable[[Entry], pl.DataFrame],
    regimes: RegimeMap,
    different: Collection[frozenset[int]],
) -> tuple[pl.DataFrame, list[Link]]:
    """OVERLAPS for the totals among these flights, which hold no copies; and the doubts."""
    untimed = pl.col("role").is_in(["stopped", *CYCLE_ROLES]).fill_null(False)
    severity = dict(regimes.hums.filter(~untimed)["regime", "severity"].fill_null(0).rows())
    timed = set(severity)
    all_totals: list[_Record] = []
    concerned = flights.filter(pl.col("covers").is_not_null().any().over("tail"))
    for _, of_tail in concerned.group_by("tail", maintain_order=True):
        records = [
            _Record(
                e, rows_of, timed, _covers(e), e.date_from or e.date, e.date, different=different
            )
            for e in entries_of(of_tail.sort("date", "first_id"))
        ]
        totals = [record for record in records if record.entry.covers]
        _find_recurring_dates([r for r in totals if r.covers in ("day", "open")])
        _find_running_totals(totals)
        _begin_open_periods(totals)
        _count_once(records, severity)
        all_totals += totals
    found = [
        (r.entry.flight_id, r.first, r.held, r.overlap, r.running, r.reach) for r in all_totals
    ]
    doubts = [doubt for record in all_totals for doubt in record.doubts]
    return pl.DataFrame(found, OVERLAPS, orient="row"), doubts


def _covers(entry: Entry) -> str:
    """A sequence is one flight, and so is a file of totals that has no date and fits in a day."""
    return "flight" if entry.covers == "day" and not entry.date else entry.covers or "flight"


def _find_recurring_dates(series: list[_Record]) -> None:
    """Totals with no flight name whose dates follow the calendar are periods, however short."""
    days = sorted({record.last for record in series if record.last})
    if not days or any(record.covers == "open" for record in series):
        return
    steps = {later - earlier for earlier, later in pairwise(days)}
    if all(map(_ends_a_month, days)) or (steps and all(day.day == 1 for day in days)):
        why, earliest = "at the turn of a month", (days[0] - timedelta(1)).replace(day=1)
    elif len(days) > 2 and len(steps) == 1 and (step := min(steps)).days > 1:
        why, earliest = f"{step.days} days apart", days[0] - step + timedelta(1)
    else:
        return
    for record in series:
        record.covers, record.earliest = "open", earliest
        record.reach = (
            f"taken for a period that ends on its date, since its tail's totals are dated {why}. "
            f"Name the flights in a flight column, or {STATE_THE_DATES}"
        )


def _ends_a_month(day: date) -> bool:
    """Its last day, or its last working day."""
    return (day + timedelta(3 if day.weekday() == calendar.FRIDAY else 1)).month != day.month


def _find_running_totals(totals: list[_Record]) -> None:
    """Totals that mostly grow in every regime from one to the next may each hold the one before."""
    for kinds in (("day", "open"), ("month",), ("flight",), ("period",)):
        series = [record for record in totals if record.covers in kinds]
        is_open = any(record.covers == "open" and not record.reach for record in series)
        # Two versions of one period are not a step. Neither is a time in which it did not fly.
        turns = [list(same) for _, same in groupby(series, _place_in_series)]
        steps = [(a, later[0]) for earlier, later in pairwise(turns) for a in earlier]
        grown = sum(
            b.entry.seconds > a.entry.seconds and b.tally.grew_from(a.tally) for a, b in steps
        )
        idle = sum(b.tally.agrees_with(a.tally) for a, b in steps) if grown else 0
        telling = is_open or len(turns) > 2
        for earlier, later in steps:
            if earlier.is_parted_from(later):
                continue
            if not _cannot_follow(earlier, later) and 2 * grown > len(steps) - idle:
                _doubt_the_step(earlier, later, telling=telling)
        for record in series if is_open else ():
            record.covers = "open"


def _place_in_series(record: _Record) -> object:
    if record.covers == "flight" or not record.last:
        return record.entry.flight_id
    return record.entry.date_from or record.last


def _cannot_follow(earlier: _Record, later: _Record) -> bool:
    """An open period with more time than the days since the one before surely reaches into that."""
    days = (later.last - earlier.last).days + 1 if later.last and earlier.last else math.inf
    if later.covers != "open" or later.entry.seconds <= days * DAY_S:
        return False
    later.running = RUNNING
    if later.tally.holds(earlier.tally):
        earlier.held = f"part of the running totals in {later}"
    else:
        why = "the later running totals reach back over the earlier, yet have less in some regime"
        earlier.doubt(later, why, counts=False)
    return True


def _doubt_the_step(earlier: _Record, later: _Record, *, telling: bool) -> None:
    looks = "they look like running totals, since the later has at least as much in every regime"
    at_their_word = earlier.entry.covers in ("flight", "period") or earlier.covers == "flight"
    if not later.tally.holds(earlier.tally):
        if not at_their_word:
            why = "their tail's totals look like running totals, yet the later has less in a regime"
            earlier.doubt(later, f"{why}. Correct one of them, or {STATE_THE_DATES}")
    elif telling and not at_their_word:
        earlier.doubt(later, f"{looks}. To say what they cover, {STATE_THE_DATES}", counts=False)
        later.covers, later.running, later.earliest = "open", RUNNING, date.min
    elif telling or (earlier.entry.covers == "day" and earlier.last) or _adds_less(earlier, later):
        earlier.doubt(later, looks)


def _adds_less(earlier: _Record, later: _Record) -> bool:
    """Of any two periods one is often the larger, but running totals gain less than they hold."""
    gain_s = later.entry.seconds - earlier.entry.seconds
    return (
        earlier.covers != "flight"
        and gain_s < earlier.entry.seconds
        and later.by_weight.holds(earlier.by_weight)
    )


def _begin_open_periods(totals: list[_Record]) -> None:
    """Totals with no known first day go back to the last ones that count, or to when it was new."""
    dated = [(r.last, r) for r in totals if r.last and r.covers != "flight"]
    ends = [last for last, record in dated if not record.left_out]
    for last, record in dated:
        if record.covers == "open":
            record.first = max(
                (end + timedelta(1) for end in ends if end < last), default=record.earliest
            )


def _count_once(records: list[_Record], severity: dict[object, float]) -> None:
    spans = Counter((record.first, record.last) for record in records)
    on_day: dict[date | None, list[_Record]] = defaultdict(list)
    longer: list[_Record] = []

    def rivals(record: _Record) -> Iterator[_Record]:
        days = [on_day[record.last], on_day[None]] if record.days == 1 else on_day.values()
        return chain(*days, longer)

    def turn(record: _Record) -> tuple[object, ...]:
        entry = record.entry
        contested = record.days > 1 and spans[record.first, record.last] > 1
        harshness = record.harshness(severity) if contested else ()
        return not entry.covers, record.covers == "flight", record.days, harshness, entry.flight_id

    for record in sorted(records, key=turn, reverse=True):
        if record.entry.covers and not record.left_out:
            _set_beside(record, rivals(record))
        if not record.left_out:
            (longer if record.days > 1 else on_day[record.last]).append(record)


def _set_beside(record: _Record, counted: Iterator[_Record]) -> None:
    known, undated = len(record.doubts), False
    for other in counted:
        if record.is_parted_from(other):
            continue
        if record.days > 1 and (record.first, record.last) == (other.first, other.last):
            why = "they are other totals for the same days, and it cannot be told which are right"
            record.doubt(other, f"{why}. Meanwhile the harsher count", counts=False)
        elif _is_part_of(record, other):
            record.held = f"part of the totals in {other}"
            other.running = RUNNING if record.first == other.first else other.running
        elif {record.covers, other.covers} <= {"flight", "day"}:
            _set_beside_flight(record, other)
        elif _share_days(record, other):
            why = (
                f"their dates {'overlap' if record.entry.date_from else 'may overlap'}. Send totals "
                "for the other flying only, flight by flight or with date_from and date_to"
            )
            record.doubt(other, why, counts=False)
        elif not ((record.last and other.last) or undated) and record.covers not in (
            "flight",
            "day",
        ):
            undated = True  # one at a time, since a period may stand beside hundreds of flights
            record.doubt(other, "without dates it cannot be told whether one holds the other")
        if record.left_out:
            record.doubts = record.doubts[:known] + record.doubts[-1:] * bool(record.overlap)
            return


def _is_part_of(record: _Record, other: _Record) -> bool:
    """A stated period holds any within its dates, if it has at least as much in every regime."""
    if not (record.first and record.last and other.first and other.last):
        return False
    within = other.days > 1 and other.first <= record.first and record.last <= other.last
    return (
        within and other.covers in ("period", "month") and other.by_weight.holds(record.by_weight)
    )


def _set_beside_flight(record: _Record, other: _Record) -> None:
    """Only the flight names of totals can show that two records of one day are two flights."""
    same_day = record.last is not None and record.last == other.last
    if record.last and other.last and not same_day:
        return
    is_sequence, same_name = not other.entry.covers, record.entry.name == other.entry.name
    why = "they may hold the same flight, since no date or flight name tells them apart"
    is_that_sequence = is_sequence and (same_name or record.tally.nearly_agrees_with(other.tally))
    is_its_day = same_day and (record.covers, other.covers) == ("day", "flight")
    if is_that_sequence or (is_its_day and record.tally.holds(other.tally)):
        record.doubt(other, why, counts=False)
    elif same_name or (same_day and (is_sequence or record.covers == "day")):
        record.doubt(other, why)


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
