"""A flight column's value is a name within one date, unless the flight goes on over midnight."""

import numpy as np
import polars as pl

from rotorlife.fleet.flights.clocks import LONGEST_STEP_OVER_MIDNIGHT_US
from rotorlife.fleet.flights.regimes import RegimeNames
from rotorlife.tables.faults import Integers
from rotorlife.tables.values.moments import DAY_US, SECOND_US, Form

_FLIGHT, _DAY, _ROW = pl.col("_flight"), pl.col("_day"), pl.col("_row")


def split_by_date(
    rows: pl.DataFrame, starts: Integers, regimes: RegimeNames
) -> tuple[pl.DataFrame, Integers]:
    """As `group_by_flight` gave them, but with a flight of its own for each date of a name."""
    if not rows["flight"].count() or not (rows["date"].count() or rows["start_date"].count()):
        return rows, starts
    flight = np.repeat(np.arange(len(starts)), np.diff(starts, append=rows.height))
    dated = _with_days(rows.with_columns(_flight=flight))
    changes = (_DAY.shift() != _DAY) & _follows() & pl.col("flight").is_not_null()
    if not dated.select(changes.any()).item():
        return rows, starts

    begins = (
        dated.with_columns(role=regimes.roles(rows["regime"]), changes=changes.fill_null(False))
        .select(_begins_a_flight() | ~_follows())
        .to_series()
    )
    first_day = _DAY.drop_nulls().first().over(pl.lit(begins.cum_sum()))
    was_split = pl.lit(begins).sum().over(_FLIGHT) > 1
    dated = (
        dated.with_columns(
            _day=first_day, date=pl.when(was_split).then("_date").otherwise(pl.col("date"))
        )
        .with_columns(_row=pl.col("line").min().over(_FLIGHT, _DAY))
        .sort("source", _ROW, maintain_order=True)
    )
    firsts = dated.select(pl.struct("source", _ROW).is_first_distinct()).to_series()
    return dated.select(rows.columns), np.flatnonzero(firsts.to_numpy())


def _follows() -> pl.Expr:
    return _FLIGHT.eq_missing(_FLIGHT.shift())


def _with_days(rows: pl.DataFrame) -> pl.DataFrame:
    """`_date` is the date column, in which a blank continues the line above; else `_day` is start's."""
    date, start_date = pl.col("date"), pl.col("start_date")
    if 0 < rows["date"].count() < rows.height:
        date = date.forward_fill().over("source", order_by="line")
    if 0 < rows["start_date"].count() < rows.height:
        start_date = start_date.forward_fill().over(_FLIGHT)
    return rows.with_columns(_date=date, _day=pl.coalesce(date, start_date))


def _begins_a_flight() -> pl.Expr:
    changes, role = pl.col("changes"), pl.col("role")
    before = role.forward_fill().shift().over(_FLIGHT)
    after = role.backward_fill().over(_FLIGHT)
    in_air = (before.is_in(["takeoff", "air"]) & after.is_in(["air", "landing"])).fill_null(False)
    days = (_DAY - _DAY.shift()).dt.total_days()
    just_landed = ((before == "landing") & (after == "ground") & (days == 1)).fill_null(False)
    no_gap, long_gap = _gap_by_the_clock()
    # Several days in the air are one flight, so that it is refused.
    goes_on = no_gap | ((in_air | just_landed) & ~long_gap) | (in_air & (days.abs() > 1))
    # The day after a flight over midnight may have a flight of its own by that name.
    after_midnight = pl.when(changes).then(goes_on).forward_fill().over(_FLIGHT).fill_null(False)
    return pl.when(changes).then(~goes_on).otherwise(after_midnight & long_gap)


def _gap_by_the_clock() -> tuple[pl.Expr, pl.Expr]:
    """Whether a row runs on from the one before, and whether it starts many hours later."""
    start, end = pl.col("start").to_physical(), pl.col("end").to_physical()
    form = pl.col("start_form")
    gap_us = start - pl.coalesce(end, start + pl.col("duration_s") * SECOND_US).shift()
    is_clock, is_stamp = form == Form.CLOCK, form >= Form.LOCAL
    gap_us = pl.when(is_clock).then((gap_us + SECOND_US) % DAY_US - SECOND_US).otherwise(gap_us)
    # Elapsed time may run on through a file of many days, but never falls as a time of day does.
    at_midnight = is_clock & ((start < start.shift()) | (end < start))
    no_gap = (is_stamp | at_midnight) & (gap_us.abs() <= SECOND_US)
    is_long = gap_us.abs() > LONGEST_STEP_OVER_MIDNIGHT_US
    long_gap = (is_stamp | is_clock) & end.is_not_null() & is_long
    return no_gap.fill_null(False), long_gap.fill_null(False)
