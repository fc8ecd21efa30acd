"""Dates that a recorder's clock cannot have meant. A flight with one is taken as undated."""

from datetime import date
from typing import TypeVar

import polars as pl

# Fixed, so that no result depends on the day of the run.
EARLIEST, LATEST = date(1985, 1, 1), date(2049, 12, 31)
RESET_WEEK = date(2000, 1, 1), date(2000, 1, 7)  # where many clocks restart; the others, by 1980

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)

_DATE = pl.col("date")
_IS_RESET = (_DATE < EARLIEST) | _DATE.is_between(*RESET_WEEK)


def with_plausible_dates(flights: Frame) -> Frame:
    """Empties an implausible `date` and its `start`, and adds `date_note`, which says why."""
    cause = (
        pl.when(_IS_RESET)
        .then(pl.lit("a clock that has lost its battery restarts about then"))
        .when(_DATE > LATEST)
        .then(pl.lit("the clock is set wrongly, or the year is mistyped"))
    )
    text = "its date, {}, is implausible: {}. It is taken as undated"
    return flights.with_columns(
        pl.when(cause.is_null()).then(pl.col("date", "start", "date_from")),
        date_note=pl.format(text, _DATE, cause),
    )
