"""Which serial was on which tail, and when: the table, its checks, and the flights of each row.

With the flights in order of tail and date, those of an installation or a tail are one slice.
"""

from datetime import date

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Indices
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import Problem
from rotorlife.tables.names import one_spelling

INSTALLATION_COLUMNS: dict[str, type[pl.DataType]] = {
    "part": pl.String,
    "serial": pl.String,
    "tail": pl.String,
    "date_on": pl.Date,
    "date_off": pl.Date,
    "position": pl.String,
    "prior_hours": pl.Float64,
    "prior_damage": pl.Float64,
    "logbook_hours": pl.Float64,
    "logbook_date": pl.Date,
}
REQUIRED = ("part", "serial", "tail", "date_on")
SERIAL = ("part", "serial")  # makers number each part on its own, so a serial alone may repeat

ON = pl.col("date_on")
OFF = pl.col("date_off").fill_null(date.max)
PRIOR = ("prior_hours", "prior_damage")  # NaN is use that is not known, and null is none

RECENT_DAYS = 90

# Days as numbers from 1. Undated flights have 0, before any installation of their tail.
_DAYS = date.max.toordinal() + 1
_EPOCH = date(1970, 1, 1).toordinal()


def aircraft(tail: str = "tail") -> pl.Expr:
    """Tails that differ only in case, spaces or hyphens are one aircraft."""
    return pl.col(tail).str.to_lowercase().str.replace_all(r"[\s\p{Pd}]", "")


def parts_of(failure_modes: pl.DataFrame) -> pl.Series:
    """The part of each failure mode. A mode that names none is a part of its own."""
    names = failure_modes["failure_mode"].cast(pl.String)
    if "part" not in failure_modes:
        return names.alias("part")
    parts = failure_modes["part"].cast(pl.String)
    return one_spelling(parts, names.filter(parts.is_null())).fill_null(names)


def installation_problems(
    installations: pl.DataFrame, failure_modes: pl.DataFrame, name: str
) -> list[Problem]:
    checks = RowChecks(name, installations)
    checks.require_filled(*REQUIRED)
    if failure_modes.height:
        expected = "a part of the failure modes, or the failure_mode of one that has no part"
        checks.require_among("part", parts_of(failure_modes), expected)
    checks.require("date_off", OFF >= ON, "date_on ({date_on}) or later, or an empty cell")
    checks.require_not_negative("logbook_hours")
    known = RowChecks(
        name, installations.with_columns(pl.col(PRIOR).fill_nan(None)), checks.problems
    )
    known.require_not_negative("prior_hours")
    known.require(
        "prior_damage",
        pl.col("prior_damage").is_between(0, 1),
        "a fraction from 0 to 1 (0.2, not 20)",
    )
    known.forbid(
        (pl.col("prior_hours") > 0) & (pl.col("prior_damage") > 0),
        "prior_damage",
        "found both prior_hours and prior_damage, which may be the same use twice; expected one",
    )
    read_on = pl.col("logbook_date")
    checks.require("logbook_date", pl.col("logbook_hours").is_not_null(), "logbook_hours beside it")
    checks.require("logbook_date", read_on.is_between(ON, OFF), "a day from date_on to date_off")
    checks.require_unique([*REQUIRED, "date_off"])
    if not checks.problems:
        _check_histories(checks)
    return checks.problems


def _check_histories(checks: RowChecks) -> None:
    """In order of date, an overlap always shows between two rows that follow each other."""
    rows = checks.frame.with_row_index("_index")
    where = pl.format("line {}", "line") if "line" in rows else pl.format("row {}", "_index")
    rows = rows.sort(ON, OFF, "_index").with_columns(_where=where, _aircraft=aircraft())

    def after_the_last(*keys: str) -> RowChecks:
        before = {
            f"last_{column.strip('_')}": pl.col(column).shift().over(keys)
            for column in ("_where", "serial", "tail", "date_on", "date_off")
        }
        return RowChecks(checks.name, rows.with_columns(**before).sort("_index"), checks.problems)

    has_last = pl.col("last_where").is_not_null()
    overlaps = has_last & (pl.col("last_date_off").fill_null(date.max) > ON)
    other = "({last_where}: date_on {last_date_on}, date_off {last_date_off})"
    serials = after_the_last(*SERIAL)
    serials.forbid(
        overlaps,
        "date_on",
        f"found {{date_on}}, when serial {{serial}} was still on tail {{last_tail}} {other}; "
        "expected installations that do not overlap",
    )
    for column in PRIOR:
        # On a later row it could be a running total, which holds the earlier rows' flying again.
        serials.require(
            column,
            ~has_last | (pl.col(column).fill_nan(0) == 0),
            "prior use on the serial's earliest row only. For use elsewhere since then, add a row "
            "with that tail and its logbook_hours",
        )
    after_the_last("part", "_aircraft", "position").forbid(
        overlaps & pl.col("position").is_not_null() & (pl.col("serial") != pl.col("last_serial")),
        "date_on",
        f"found {{date_on}}, when position {{position}} still held serial {{last_serial}} {other}; "
        "expected installations that do not overlap",
    )


def place_flights(
    installations: pl.DataFrame, flights: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Both tables in order, the installations with their slices of the flights and their hours.

    An installation flew `first:end`, and its logbook covers `first:logged`. Its tail flew
    `tail_first:tail_end`, and `recent:tail_end` lately. `undated_first:undated_end` have no date.
    Totals for a period have a `first_day` before their date, and go whole to each installation
    that shares a day with them.
    """
    if "first_day" not in flights:
        flights = flights.with_columns(first_day="date")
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
    ends = flights["key"].to_numpy()
    begins = flights.select(key(pl.col("first_day")).cum_min(reverse=True)).to_series().to_numpy()

    def index(day: pl.Expr, *, after: bool, keys: Indices = ends) -> pl.Series:
        wanted = rows.with_columns(key=key(day) + int(after))["key"].to_numpy()
        return pl.Series(np.searchsorted(keys, wanted), dtype=pl.Int64)

    no_date = pl.lit(None, pl.Date)
    rows = rows.with_columns(
        first=index(ON, after=False),
        end=index(OFF, after=True, keys=begins),
        second_day=index(ON, after=True, keys=begins),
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
        logged=pl.when(pl.col("logbook_date").is_null()).then("end").otherwise("logged"),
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
