"""Which flights each installation flew, and their hours.

With the flights in order of tail and date, those of an installation or a tail are one slice.
"""

from datetime import date

import numpy as np
import polars as pl

from rotorlife.reliability.tracking.installations import OFF, ON, SERIAL, aircraft

RECENT_DAYS = 90

# Days as numbers from 1. Undated flights have 0, before any installation of their tail.
_DAYS = date.max.toordinal() + 1
_EPOCH = date(1970, 1, 1).toordinal()


def place_flights(
    installations: pl.DataFrame, flights: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Both tables in order, the installations with their slices of the flights and their hours.

    An installation flew `first:end`, and its logbook covers `first:logged`. Its tail flew
    `tail_first:tail_end`, and `recent:tail_end` lately. `undated_first:undated_end` have no date.
    """
    flights, rows = (frame.with_columns(aircraft=aircraft()) for frame in (flights, installations))
    tails = pl.Enum(pl.concat([flights["aircraft"], rows["aircraft"]]).unique().sort())

    def key(day: pl.Expr) -> pl.Expr:
        number = (day.cast(pl.Int64) + _EPOCH).fill_null(0)
        return pl.col("aircraft").cast(tails).to_physical().cast(pl.Int64) * _DAYS + number

    flights = flights.with_columns(
        key=key(pl.col("date")), clock_hours=pl.col("hours") - pl.col("added_hours")
    ).sort("key", "flight_id")
    flights = flights.with_columns(trusted_hours=pl.col("clock_hours") * pl.col("trusted"))
    newest = flights.filter("trusted").group_by("aircraft").agg(newest=pl.col("date").max())
    rows = rows.join(newest, on="aircraft", how="left", maintain_order="left")
    rows = rows.sort(*SERIAL, ON, OFF, maintain_order=True)
    keys = flights["key"].to_numpy()

    def index(day: pl.Expr, *, after: bool) -> pl.Series:
        wanted = rows.with_columns(key=key(day) + int(after))["key"].to_numpy()
        return pl.Series(np.searchsorted(keys, wanted), dtype=pl.Int64)

    no_date = pl.lit(None, pl.Date)
    rows = rows.with_columns(
        first=index(ON, after=False),
        end=index(OFF, after=True),
        second_day=index(ON, after=True),
        last_day=index(OFF, after=False),
        logged=index(pl.coalesce("logbook_date", OFF), after=True),
        tail_first=index(no_date, after=False),
        undated_end=index(no_date, after=True),
        recent=index(pl.col("newest") - pl.duration(days=RECENT_DAYS), after=True),
        tail_end=index(pl.lit(date.max), after=True),
    )
    # A serial that returns to a tail takes no flight twice: neither the undated ones, nor those of
    # a day on which it came off and went on again.
    earlier_end = pl.col("end").shift().over(*SERIAL, "aircraft")
    rows = rows.with_columns(
        first=pl.max_horizontal("first", earlier_end),
        undated_first=pl.when(earlier_end.is_null()).then("tail_first").otherwise("undated_end"),
    )
    return flights, _with_hours(rows, flights)


def _with_hours(rows: pl.DataFrame, flights: pl.DataFrame) -> pl.DataFrame:
    def total(column: str, first: str, end: str) -> pl.Expr:
        running = pl.lit(pl.Series(np.cumsum(np.pad(flights[column].to_numpy(), (1, 0)))))
        return (running.gather(pl.col(end)) - running.gather(pl.col(first))).clip(0)

    lost = "unrecorded_flying_hours"
    recorded = total("hours", "first", "end")
    # No logbook has the time that was added for entries and recoveries. Counting it as recorded
    # would hide as many hours of missing flights.
    logged = total("clock_hours", "first", "logged")
    # A logbook holds the unrecorded flying of the flights that it covers, and a short logbook takes
    # nothing away.
    logbook_only = pl.col("logbook_hours") - logged - total(lost, "first", "logged")
    return rows.with_columns(
        recorded_hours=recorded,
        swap_day_hours=(recorded - total("hours", "second_day", "last_day")).clip(0),
        logged_recorded_hours=logged,
        logbook_only_hours=logbook_only.clip(0).fill_null(0.0),
        unrecorded_flying_hours=total(lost, "first", "end"),
        undated_clock_hours=total("clock_hours", "undated_first", "undated_end"),
        undated_lost_hours=total(lost, "undated_first", "undated_end"),
        undated_hours=total("hours", "undated_first", "undated_end")
        + total(lost, "undated_first", "undated_end"),
        tail_hours=total("trusted_hours", "tail_first", "tail_end"),
    ).with_columns(unrecorded_hours=pl.col("logbook_only_hours") + pl.col(lost))
