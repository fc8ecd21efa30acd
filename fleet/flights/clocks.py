"""The moment at which a flight begins, where its file has a dated clock."""

import numpy as np
import polars as pl

from rotorlife.fleet.flights.rows import FlightRows
from rotorlife.tables.faults import Floats, Mask
from rotorlife.tables.values.moments import DAY_US, SECOND_US, Form

START = pl.Datetime("us")
_LAST_DIGIT_OF_ANY_CLOCK_S = 60


def first_moments(rows: FlightRows, dates: pl.Series) -> pl.Series:
    """Each flight's first `start`, with its date: in UTC if it has a zone, and else as written."""
    if not rows.frame["start"].count():
        return pl.Series(dtype=START).clear(len(rows.starts))
    form, start_us = rows.frame["start_form"].to_numpy()[rows.starts], rows.microseconds("start")
    first_us, source = start_us[rows.starts], rows.faults.source[rows.starts]
    in_minutes = np.array(
        ["start" in found and found["start"].unit.first_part_s == 60 for found in rows.found]
    )
    is_elapsed = in_minutes | np.isin(source, source[(first_us == 0) | (first_us >= DAY_US)])
    time_of_day = (form == Form.CLOCK) & ~is_elapsed & dates.is_not_null().to_numpy()
    only_dates = ~rows.having("end") & ~np.logical_or.reduceat(start_us % DAY_US, rows.starts)
    dated = time_of_day | ((form >= Form.LOCAL) & ~only_dates)
    day_us = dates.cast(START).to_physical().fill_null(0).to_numpy()
    moments = pl.Series(first_us + time_of_day * day_us)
    return moments.set(pl.Series(~dated), None).cast(START)


def hides_gaps(rows: FlightRows, duration_s: Floats, step_s: Floats) -> Mask:
    """The flights with `start` and no `end` whose durations do not lead to their last start.

    No gaps are stored for them, so a clock counted from their first row would be wrong.
    """
    no_end: Mask = rows.having("start") & ~rows.having("end")
    if not no_end.any():
        return no_end
    start_us, count = rows.microseconds("start"), np.diff(rows.starts, append=rows.frame.height)
    filled = np.where(rows.frame["start"].is_null().to_numpy(), 0, np.arange(len(start_us)))
    last = np.maximum(np.maximum.reduceat(filled, rows.starts), rows.starts)
    passed_us = start_us[last] - start_us[rows.starts]
    passed_us[passed_us < 0] %= DAY_US
    before_last = np.arange(len(start_us)) < rows.spread(last)
    with np.errstate(over="ignore", invalid="ignore"):
        flown_s = np.add.reduceat(np.where(before_last, duration_s, 0), rows.starts)
    allowed_s = count * step_s / 2 + _LAST_DIGIT_OF_ANY_CLOCK_S
    # A start that is the same on every row is the flight's own.
    hides: Mask = no_end & (passed_us != 0) & (np.abs(passed_us / SECOND_US - flown_s) > allowed_s)
    return hides
