"""A flight file's dated clock: when each flight begins, and what its time zone does to the rows."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.fleet.flights.rows import FlightRows
from rotorlife.fleet.flights.zones import LocalTimes, local_times, says_utc
from rotorlife.tables.faults import Floats, Integers, Mask
from rotorlife.tables.values.moments import DAY_US, SECOND_US, Clock, Form, Int64s

START = pl.Datetime("us")
# A clock that falls back has passed midnight only if that makes a step this short. Any other
# fall is an overlap, or rows out of order.
LONGEST_STEP_OVER_MIDNIGHT_US = 6 * 3600 * SECOND_US
_LAST_DIGIT_OF_ANY_CLOCK_S = 60


@dataclass(frozen=True)
class DatedClock:
    """`start` is each flight's first moment, and `is_local` marks those whose file gives no zone.

    `times` has the start and then the end of each of their rows, which are the `local_rows`.
    """

    rows: FlightRows
    start: pl.Series
    is_local: Mask
    local_rows: Integers
    times: LocalTimes

    def offsets_us(self) -> tuple[Int64s, Int64s]:
        """How far each row's start and end are ahead of UTC, by the time_zone setting."""
        offset_us = np.zeros((self.rows.frame.height, 2), np.int64)
        offset_us[self.local_rows] = self.times.offset_us.reshape(-1, 2)
        return offset_us[:, 0], offset_us[:, 1]

    def cause(self, row: int, *, of_gap: bool = False) -> str:
        """What to add to an error in a row or the gap before it, if the clocks change there."""
        at = int(np.searchsorted(self.local_rows, row))
        return (
            self.times.cause(2 * at + (not of_gap)) if row in self.local_rows[at : at + 1] else ""
        )

    def notes(self) -> pl.Series:
        """For each flight, a remark if a change of the clock may have changed its length."""
        notes: list[str | None] = [None] * len(self.rows.starts)
        for at in self.times.in_doubt[::-1]:
            row = self.local_rows[at // 2]
            flight = np.searchsorted(self.rows.starts, row, "right") - 1
            if "end" in self.rows.found[flight]:
                notes[flight] = self.times.note(at, self.rows.faults.line[row])
        return pl.Series(notes, dtype=pl.String)

    def start_of_stored_rows(self, duration_s: Floats, step_s: Floats) -> pl.Series:
        """`start`, but null where there is no `end` and the durations fall short of the clock.

        No gaps are stored for such a flight, so times counted from its first row would be wrong.
        """
        rows = self.rows
        no_end = ~rows.having("end") & self.start.is_not_null().to_numpy()
        if not no_end.any():
            return self.start
        start_us, row = rows.microseconds("start"), np.arange(rows.frame.height)
        filled = np.where(rows.frame["start"].is_null().to_numpy(), 0, row)
        last = np.maximum(np.maximum.reduceat(filled, rows.starts), rows.starts)
        start_us = start_us - self.offsets_us()[0]
        passed_us = start_us[last] - start_us[rows.starts]
        passed_us[passed_us < 0] %= DAY_US
        with np.errstate(over="ignore", invalid="ignore"):
            flown_s = np.add.reduceat(np.where(row < rows.spread(last), duration_s, 0), rows.starts)
        allowed_s = (last - rows.starts) * step_s / 2 + _LAST_DIGIT_OF_ANY_CLOCK_S
        # A start that is the same on every row is the flight's own.
        astray = (passed_us != 0) & (np.abs(passed_us / SECOND_US - flown_s) > allowed_s)
        return self.start.set(pl.Series(no_end & astray), None)


def dated_clock(rows: FlightRows, dates: pl.Series, zone: str | None) -> DatedClock:
    first_us, dated, is_local = _first_times(rows, dates)
    local_rows = np.flatnonzero(rows.spread(is_local) if is_local.any() else [])
    starts = 2 * np.searchsorted(local_rows, rows.starts[is_local])
    times = local_times(_shown_us(rows, local_rows, starts, first_us[is_local]), starts, zone)
    skipped = {int(local_rows[at // 2]): at for at in times.skipped[::-1]}
    rows.faults.add(
        local_rows[times.skipped // 2], None, lambda row: times.why_skipped(skipped[row]), once=True
    )
    first_us[is_local] -= times.offset_us[starts]
    start = pl.Series(first_us).set(pl.Series(~dated), None).cast(START)
    return DatedClock(rows, start, is_local, local_rows, times)


def across_midnight(step_us: Int64s, is_clock: Mask) -> Int64s:
    """From 23:59:50 to 00:00:10 is 20 s on; from 00:00:10 to 23:59:50 is 20 s back."""
    size_us = np.abs(step_us)
    crosses = is_clock & (size_us >= DAY_US - LONGEST_STEP_OVER_MIDNIGHT_US) & (size_us <= DAY_US)
    return np.where(crosses, step_us - np.sign(step_us) * DAY_US, step_us)


def _first_times(rows: FlightRows, dates: pl.Series) -> tuple[Int64s, Mask, Mask]:
    """Each flight's first `start` with its date, whether it has those, and whether with no zone."""
    if not rows.frame["start"].count():
        none = np.zeros(len(rows.starts), bool)
        return np.zeros(len(rows.starts), np.int64), none, none
    form, clock = (
        rows.frame[f"start_{part}"].to_numpy()[rows.starts] for part in ("form", "clock")
    )
    start_us = rows.microseconds("start")
    first_us, source = start_us[rows.starts], rows.faults.source[rows.starts]
    has_zone = (form == Form.ZONED) | (clock == Clock.ZONED)
    has_zone |= [
        says_utc(found.get("start"), found.get("date") if each == Form.CLOCK else None)
        for found, each in zip(rows.found, form.tolist(), strict=True)
    ]
    from_zero = (clock != Clock.ZONED) & ((first_us == 0) | (first_us >= DAY_US))
    is_elapsed = (clock == Clock.MINUTES) | np.isin(source, source[from_zero])
    time_of_day = (form == Form.CLOCK) & ~is_elapsed & dates.is_not_null().to_numpy()
    only_dates = ~rows.having("end") & ~np.logical_or.reduceat(start_us % DAY_US, rows.starts)
    dated = time_of_day | ((form >= Form.LOCAL) & ~only_dates)
    day_us = dates.cast(START).to_physical().fill_null(0).to_numpy()
    return first_us + time_of_day * day_us, dated, dated & ~has_zone


def _shown_us(rows: FlightRows, local_rows: Integers, starts: Integers, first_us: Int64s) -> Int64s:
    """Each local row's start and end, with their dates. A missing one repeats the time before."""
    if not local_rows.size:
        return np.empty(0, np.int64)
    start, form = pl.col("start").forward_fill(), pl.col("start_form")
    end = pl.when(pl.col("end_form") == form, form != Form.EMPTY).then("end").otherwise(start)
    both = rows.frame.select(start.to_physical(), end.to_physical()).fill_null(0)
    shown_us: Int64s = both.to_numpy(order="c")[local_rows].ravel()
    is_clock = rows.frame["start_form"].to_numpy()[local_rows] == Form.CLOCK
    if not is_clock.any():
        return shown_us
    step_us = np.diff(shown_us, prepend=0)
    step_us[starts] = 0
    passed_us = np.cumsum(across_midnight(step_us, is_clock.repeat(2)))
    return passed_us + np.repeat(first_us - passed_us[starts], np.diff(starts, append=len(step_us)))
