"""Which record a row of totals belongs to, and the days that the record covers."""

import re
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
import polars as pl

from rotorlife.fleet.flights.rows import FlightRows
from rotorlife.tables.faults import Floats, Integers
from rotorlife.tables.wording import quoted

DAY_S = 86_400
# What a record of totals covers: one named flight; a period with both of its dates; a month or the
# like; one day, which may be undated; or an open period, whose first day is not known.
COVERS = pl.Enum(["flight", "period", "month", "day", "open"])

FIRST, LAST = pl.col("date_from"), pl.col("date")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_YEAR = r"(?P<year>(19|20)\d\d)"
_PERIODS = (
    rf"{_YEAR} ?(?P<month>\d\d?)",
    rf"{_YEAR} (?P<month>\d\d) (01|28|29|30|31)([ t]00 00.*)?",  # as a workbook keeps a month
    rf"(?P<month>\d\d?) {_YEAR}",
    r"(?P<name>[a-z]{3})[a-z]* ?(?P<year>(19|20)?\d\d)",
    rf"{_YEAR} (?P<name>[a-z]{{3}})[a-z]*",
    rf"{_YEAR} ?q(?P<quarter>[1-4])",
    rf"q(?P<quarter>[1-4]) {_YEAR}",
    rf"{_YEAR} ?w(?P<week>\d\d?)",
    _YEAR,
)


def days_of(period: str) -> tuple[date, date] | None:
    """The first and last day of a month, week, quarter or year, if the text names one."""
    text = re.sub(r"[\W_]+", " ", period.lower()).strip()
    match = next(filter(None, (re.fullmatch(form, text) for form in _PERIODS)), None)
    if match is None:
        return None
    part = match.groupdict()
    year = int(part["year"]) + 2000 * (len(part["year"]) == 2)
    with suppress(ValueError):
        if "week" in part:
            monday = date.fromisocalendar(year, int(part["week"]), 1)
            return monday, monday + timedelta(6)
        month, length = 1, 12
        if "quarter" in part:
            month, length = 3 * int(part["quarter"]) - 2, 3
        elif "name" in part:
            month, length = _MONTHS.index(part["name"]) + 1, 1
        elif "month" in part:
            month, length = int(part["month"]), 1
        years, after = divmod(month - 1 + length, 12)
        return date(year, month, 1), date(year + years, after + 1, 1) - timedelta(1)
    return None


def group_by_record(rows: pl.DataFrame) -> tuple[pl.DataFrame, Integers]:
    """The rows with each record's together, and the index of each record's first row.

    `date_from` and `date` become the record's first and last day, where they are known, and
    `covers` is added. An empty name or date continues the one above, as a merged cell does.
    """
    names = ["source", "tail", "flight"]
    dates = pl.col("date", "date_from", "date_to", "period")
    periods = {text: days_of(text) for text in rows["period"].drop_nulls().unique()}
    begins, ends = (
        pl.col("period").replace_strict(
            {text: days[end] for text, days in periods.items() if days},
            default=None,
            return_dtype=pl.Date,
        )
        for end in (0, 1)
    )
    named, to = pl.col("flight").is_not_null(), pl.col("date_to")
    # A month beside the dates of flights or days is only a heading for them.
    by_date = LAST.is_not_null() & (named | (LAST.n_unique().over(*names, "period") > 1))
    stated = pl.any_horizontal(FIRST.is_not_null(), to.is_not_null())
    by_month = begins.is_not_null() & ~stated & ~by_date
    undated = pl.all_horizontal(dates.is_null())
    row = pl.col("row")
    above = pl.when(~undated).then(row).forward_fill().backward_fill().over(names).fill_null(row)
    rows = (
        rows.with_row_index("row")
        .with_columns(
            pl.col("tail", "flight").cast(pl.String).forward_fill().over("source"),
            pl.col("period").cast(pl.String),
            date=pl.coalesce("date", "start_date"),
            start_date=pl.lit(None, pl.Date),
        )
        .with_columns(dates.gather(above))
        .with_columns(
            date_from=pl.when(by_month)
            .then(begins)
            .when(stated)
            .then(pl.coalesce(FIRST, pl.when(to > LAST).then(LAST))),
            date=pl.when(by_month).then(ends).otherwise(pl.coalesce(to, LAST)),
            covers=pl.when(by_month)
            .then(pl.lit("month", COVERS))
            .when(stated)
            .then(pl.lit("period", COVERS))
            .otherwise(pl.lit("day", COVERS)),
        )
        .with_columns(record=row.min().over(*names, FIRST, LAST))
        .sort("record", maintain_order=True)
    )
    return rows, np.flatnonzero(rows["record"].is_first_distinct().to_numpy())


def with_periods(flights: pl.DataFrame, rows: FlightRows, duration_s: Floats) -> pl.DataFrame:
    """Adds `date_from` and `covers`. A record with no flight column is named for its dates."""
    named, covers, seconds = pl.col("named"), pl.col("covers"), pl.col("seconds")
    heads = rows.frame[rows.starts].select(
        "date_from", "date", "period", "covers", named=pl.col("flight").is_not_null()
    )
    is_flight = named & (seconds <= DAY_S)
    heads = heads.with_columns(seconds=np.add.reduceat(duration_s, rows.starts)).with_columns(
        date=pl.coalesce(LAST, pl.when(is_flight).then(FIRST)),
        covers=pl.when(is_flight)
        .then(pl.lit("flight", COVERS))
        .when(FIRST.is_null() & ((covers == "period") | (seconds > DAY_S)))
        .then(pl.lit("open", COVERS))
        .otherwise(covers),
    )
    _refuse_impossible_periods(heads, rows)
    whole_month = (FIRST.dt.day() == 1) & (FIRST.dt.month_end() == LAST)
    name = (
        pl.when(whole_month)
        .then(FIRST.dt.strftime("%Y-%m"))
        .when(FIRST < LAST)
        .then(pl.format("{} to {}", FIRST, LAST))
        .otherwise(LAST.cast(pl.String))
    )
    return flights.with_columns(heads.drop("period")).with_columns(
        flight=pl.when(named).then("flight").otherwise(pl.coalesce(name, "flight"))
    )


def _refuse_impossible_periods(heads: pl.DataFrame, rows: FlightRows) -> None:
    def refuse(where: pl.Expr, message: str, column: str | None = None) -> None:
        def describe(row: int) -> str:
            head = heads.row(int(np.searchsorted(rows.starts, row)), named=True)
            period = quoted(head["period"] or "")
            return message.format_map({**head, "period": period, "hours": head["seconds"] / 3600})

        faulty = heads.select(where.fill_null(False)).to_series().to_numpy()
        rows.faults.add(rows.starts[faulty], column, describe, once=True)

    days = (LAST - FIRST).dt.total_days() + 1
    refuse(
        pl.col("period").is_not_null() & LAST.is_null(),
        "found {period}; it should be a month, such as 2026-03. Give any other period as two "
        "columns, date_from and date_to",
        "period",
    )
    refuse(
        FIRST.is_not_null() & LAST.is_null(),
        "the period from {date_from} has no last day; give it in a column date_to",
    )
    refuse(days < 1, "the period runs from {date_from} to {date}; it must not end before it starts")
    refuse(
        (days > 0) & (pl.col("seconds") > days * DAY_S),
        "the totals from {date_from} to {date} come to {hours:,.1f} h, which is more than those "
        "days hold. If they are running totals since new, give the day on which they began as "
        "date_from, and this period's last as date_to; if not, check the unit of time",
    )
