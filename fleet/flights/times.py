"""A flight's durations and gaps, from `duration_s` or from `start` and `end`."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.fleet.flights.clocks import DatedClock, across_midnight, dated_clock
from rotorlife.fleet.flights.digits import MINUTE_US, decimal_step_us, last_digit_s, step_of
from rotorlife.fleet.flights.rows import FlightRows
from rotorlife.fleet.flights.zones import HOUR_US
from rotorlife.fleet.settings.columns import COLUMN_HINTS
from rotorlife.tables.faults import Floats, Mask
from rotorlife.tables.schema import filled_in
from rotorlife.tables.values.moments import SECOND_US, Form, Int64s
from rotorlife.tables.values.times import FORM_NAMES

LONGEST_FLIGHT_H = 100

_ROUNDING_US = 1
_ALWAYS_AGREE_US = 2_000
_ROWS_THAT_SHOW_LOST_SECONDS = 3
# Durations fall about as often as they rise. A clock falls only at midnight or a restart.
_STEPS_BEYOND_CHANCE = 12  # 13 durations come in rising order once in six thousand million
_RISES_TO_A_FALL_OF_A_CLOCK = 5


@dataclass(frozen=True)
class Times:
    """Each row's seconds, and the seconds missing before it (None if no file could show any).

    `flights` has each flight's `start`, `step_s` and `clock_note`.
    """

    duration_s: Floats
    gap_s: Floats | None
    flights: pl.DataFrame
    used_zone: Mask


def read_times(rows: FlightRows, dates: pl.Series, zone: str | None) -> Times:
    duration_s = rows.frame["duration_s"].to_numpy()
    gap_s = None
    has_duration, has_times = rows.having("duration_s"), rows.having("start", "end")
    _refuse_empty(rows, "duration_s", has_duration)
    rows.faults.add(
        duration_s < 0,
        "duration_s",
        lambda row: f"the duration is {duration_s[row]:.12g} s; it must be zero or more",
    )
    _refuse_running_clocks(rows, duration_s)
    step_s = last_digit_s(duration_s, rows.starts, rows.unit_s("duration_s"))
    clock = dated_clock(rows, dates, zone)
    start = clock.start_of_stored_rows(duration_s, step_s)
    if has_times.any():
        span_us, gap_us, timed = _spans_and_gaps(rows, has_times, clock)
        if (has_duration & has_times).any():
            _refuse_disagreement(rows, duration_s, span_us, timed, clock)
        _refuse_spreadsheet_damage(rows, span_us, has_times & ~has_duration)
        duration_s = np.where(np.isnan(duration_s), span_us / SECOND_US, duration_s)
        gap_s = gap_us / SECOND_US
        step_s = np.where(has_duration, step_s, _last_digit_of_clock_s(rows, span_us))
    _refuse_long_flights(rows, duration_s if gap_s is None else duration_s + gap_s)
    flights = pl.DataFrame({"start": start, "step_s": step_s, "clock_note": clock.notes()})
    return Times(duration_s, gap_s, flights, clock.is_local & (zone is not None))


def _last_digit_of_clock_s(rows: FlightRows, span_us: Int64s) -> Floats:
    divisor_us = np.gcd(
        np.gcd.reduceat(rows.microseconds("start"), rows.starts),
        np.gcd.reduceat(span_us, rows.starts),
    )
    count = np.add.reduceat(span_us != 0, rows.starts, dtype=np.int64)
    is_clock = rows.frame["start_form"].to_numpy()[rows.starts] != Form.SECONDS
    unit_s = rows.unit_s("start")
    # Three times fall on whole minutes by chance once in 216,000.
    no_seconds = is_clock & (divisor_us % MINUTE_US == 0) & ((count > 1) | (unit_s >= 60))
    return np.where(no_seconds, 60.0, step_of(divisor_us, count, np.where(is_clock, 1, unit_s)))


def _refuse_empty(rows: FlightRows, column: str, flights: Mask) -> None:
    if flights.any() and rows.frame[column].has_nulls():
        empty = rows.frame[column].is_null().to_numpy() & rows.spread(flights)
        rows.faults.add(empty, column, "the cell has no value; every row needs one here")


def _refuse_running_clocks(rows: FlightRows, duration_s: Floats) -> None:
    """A header such as "Elapsed" or "Hours" is a duration only if its values do not run on.

    A setting may overrule that, but not where so many rows all rise that chance cannot explain it.
    """
    columns = [found.get("duration_s") for found in rows.found]
    doubtful = np.array([bool(column and column.is_doubtful) for column in columns], dtype=bool)
    by_setting = np.array([bool(column and column.used_options) for column in columns], dtype=bool)
    if not (doubtful | by_setting).any():
        return
    step_s = np.diff(duration_s, prepend=np.nan)
    step_s[rows.starts] = np.nan
    source = rows.frame["source"].to_numpy()
    steps, rises, falls = (
        np.bincount(source, each) for each in (~np.isnan(step_s), step_s > 0, step_s < 0)
    )
    runs_on = (steps > 1) & (rises >= falls * _RISES_TO_A_FALL_OF_A_CLOCK)
    first = rows.starts[doubtful & runs_on[source[rows.starts]]]
    always_rises = (steps >= _STEPS_BEYOND_CHANCE) & (rises == steps)
    rows.faults.add(
        rows.starts[by_setting & always_rises[source[rows.starts]]],
        "duration_s",
        "every value is above the one before, so this is a clock or a running total, which must not "
        "be summed; name your headers for start and end under [columns] in fleet.toml instead",
        once=True,
    )
    headers = {start: c.header for start, c in zip(rows.starts, columns, strict=True) if c}
    rows.faults.add(
        first,
        "duration_s",
        lambda row: (
            "the values hardly ever fall, so this looks like a clock or a running total, which must "
            "not be summed; give each row's duration, or its start and end. If they are the rows' "
            f"own lengths, {filled_in(COLUMN_HINTS['header'], 'duration_s', headers[row])}"
        ),
        once=True,
    )


def _spans_and_gaps(
    rows: FlightRows, has_times: Mask, clock: DatedClock
) -> tuple[Int64s, Int64s, Mask]:
    _refuse_empty(rows, "start", has_times)
    _refuse_empty(rows, "end", has_times)
    form, end_form = rows.frame["start_form"].to_numpy(), rows.frame["end_form"].to_numpy()
    timed = (form != Form.EMPTY) & (end_form != Form.EMPTY)
    rows.faults.add(
        timed & (form != end_form),
        "end",
        lambda row: (
            f"the end is {FORM_NAMES[Form(end_form[row])]}, but the start is "
            f"{FORM_NAMES[Form(form[row])]}; write both the same way"
        ),
        once=True,
    )
    timed &= form == end_form
    follows = timed & np.roll(timed, 1)
    follows[rows.starts] = False
    start_us, end_us = rows.microseconds("start"), rows.microseconds("end")
    span_us = np.where(timed, end_us - start_us, 0)
    gap_us = np.where(follows, start_us - np.roll(end_us, 1), 0)
    if (is_clock := form == Form.CLOCK).any():
        span_us, gap_us = across_midnight(span_us, is_clock), across_midnight(gap_us, is_clock)
    if clock.times.zone:
        at_start_us, at_end_us = clock.offsets_us()
        span_us -= timed * (at_end_us - at_start_us)
        gap_us -= follows * (at_start_us - np.roll(at_end_us, 1))
    gap_us[np.abs(gap_us) <= _ROUNDING_US] = 0
    rows.faults.add(
        span_us < 0,
        "end",
        lambda row: (
            f"the row ends {-span_us[row] / SECOND_US:.12g} s before it starts; "
            f"the end must be at or after the start{clock.cause(row)}"
        ),
    )
    rows.faults.add(
        gap_us < 0,
        "start",
        lambda row: (
            f"the row overlaps line {rows.faults.line[row - 1]}, starting "
            f"{-gap_us[row] / SECOND_US:.12g} s before that one ends; rows must be in order, "
            f"each starting at or after the end of the last{clock.cause(row, of_gap=True)}"
        ),
    )
    return span_us, gap_us, timed


def _refuse_disagreement(
    rows: FlightRows, duration_s: Floats, span_us: Int64s, timed: Mask, clock: DatedClock
) -> None:
    """The two may differ by the last digit that each is written to."""
    compared = timed & (duration_s >= 0) & (duration_s <= LONGEST_FLIGHT_H * 3600) & (span_us >= 0)
    duration_us = np.rint(np.where(compared, duration_s, 0) * SECOND_US).astype(np.int64)
    columns = [found.get("duration_s") for found in rows.found]
    unit_s = np.array([(column.unit.factor if column else None) or 1.0 for column in columns])
    # Durations may be round numbers by chance, so the rounding allowed is at most a second, or a
    # tenth of the unit if that is minutes or hours.
    coarsest_s = np.maximum(1, unit_s / 10)
    duration_step_us = decimal_step_us(np.gcd.reduceat(duration_us, rows.starts), coarsest_s)
    fractions_us = np.gcd(rows.microseconds("start") % SECOND_US, span_us % SECOND_US)
    time_step_us = np.gcd(np.gcd.reduceat(fractions_us, rows.starts), SECOND_US)
    allowed_us = rows.spread(np.maximum(duration_step_us + time_step_us, _ALWAYS_AGREE_US))
    rows.faults.add(
        compared & (np.abs(duration_us - span_us) >= allowed_us),
        "duration_s",
        lambda row: (
            f"the duration is {duration_s[row]:.12g} s, but start to end is "
            f"{span_us[row] / SECOND_US:.12g} s; they must agree"
            + (clock.cause(row) if abs(duration_us[row] - span_us[row]) > HOUR_US // 4 else "")
        ),
    )


def _refuse_spreadsheet_damage(rows: FlightRows, span_us: Int64s, flights: Mask) -> None:
    """Saving as CSV can drop the seconds from timestamps, or turn them into numbers of days."""
    form = rows.frame["start_form"].to_numpy()[rows.starts]
    total_us = np.add.reduceat(span_us, rows.starts)
    as_days = (form == Form.SECONDS) & (total_us > 0) & (total_us < SECOND_US // 2)
    rows.faults.add(
        rows.starts[flights & as_days],
        "start",
        "the whole flight lasts under a second, so these look like a spreadsheet's numbers of "
        'days; format them as times, or put "(days)" in the headers',
    )
    no_length = np.add.reduceat(span_us == 0, rows.starts) >= _ROWS_THAT_SHOW_LOST_SECONDS
    if (suspect := flights & no_length & (form != Form.SECONDS)).any():
        seconds_us = np.maximum.reduceat(span_us % MINUTE_US, rows.starts)
        rows.faults.add(
            rows.starts[suspect & (seconds_us == 0)],
            "start",
            "the times are in whole minutes, which leaves several rows with no length; "
            "save them with their seconds",
        )


def _refuse_long_flights(rows: FlightRows, seconds: Floats) -> None:
    with np.errstate(over="ignore", invalid="ignore"):
        hours = np.add.reduceat(seconds, rows.starts) / 3600
    too_long = hours > LONGEST_FLIGHT_H
    hours_from = dict(zip(rows.starts[too_long].tolist(), hours[too_long], strict=True))
    rows.faults.add(
        rows.starts[too_long],
        None,
        lambda row: (
            f"the flight that starts here lasts {hours_from[row]:.6g} h, over the limit of "
            f"{LONGEST_FLIGHT_H} h; check the unit of time, and give a file of many flights a "
            "flight column"
        ),
    )
