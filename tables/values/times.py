"""Columns of dates and instants, with each file's order of day and month worked out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.tables.faults import Floats, Mask
from rotorlife.tables.schema import Column
from rotorlife.tables.text.grid import STORED_POINT
from rotorlife.tables.values.batch import Batch, Distinct, Flags
from rotorlife.tables.values.moments import (
    DAY_US,
    NO_DAY,
    SECOND_US,
    Clock,
    Form,
    Int64s,
    Moments,
    parse_moments,
)
from rotorlife.tables.values.numbers import first_part_seconds

_DAY_FIRST, _MONTH_FIRST, _OPEN, _OPEN_DOTTED = (1 << bit for bit in range(4))

# About 30,000 years: it leaves room for differences in 64-bit microseconds.
LARGEST_INSTANT_S = 1e12

# A spreadsheet's numbers for 1980 to 2079, and for 1970-01-01. Lower ones may be a year and a day.
_DAY_NUMBERS, _DAY_NUMBER_OF_1970 = (29_221, 65_745), 25_569

FORM_NAMES = {
    Form.SECONDS: "a plain number",
    Form.CLOCK: "a time of day",
    Form.LOCAL: "a timestamp with no zone",
    Form.ZONED: "a timestamp with a zone",
}


@dataclass(frozen=True)
class Dated:
    """A column's distinct texts as moments, before each file's order of dates is known."""

    column: Column
    distinct: Distinct
    moments: Moments
    flags: Flags

    def other_texts(self) -> Distinct:
        """The column without its moments: what is left should be numbers."""
        is_moment = pl.Series(self.moments.form != Form.EMPTY)
        return Distinct(self.distinct.texts.set(is_moment, None), self.distinct.codes)


def spell_moments(column: Column, distinct: Distinct) -> Dated:
    texts = distinct.texts
    if column.kind == "instant":
        texts = texts.set(texts.cast(pl.Float64, strict=False).is_not_null(), None)
    else:
        texts = _with_day_numbers_as_dates(texts)
    moments = parse_moments(texts)
    flags = np.zeros(len(texts), np.uint8)
    differ = np.flatnonzero((moments.day_first != moments.month_first) & (moments.form > 0))
    flags[differ] = np.select(
        [
            moments.month_first[differ] == NO_DAY,
            moments.day_first[differ] == NO_DAY,
            moments.dotted[differ],
        ],
        [_DAY_FIRST, _MONTH_FIRST, _OPEN_DOTTED],
        _OPEN,
    )
    return Dated(column, distinct, moments, flags)


def _with_day_numbers_as_dates(texts: pl.Series) -> pl.Series:
    days = texts.str.extract(rf"^(\d{{5}})([.,{STORED_POINT}]\d+)?$").cast(pl.Int32, strict=False)
    dates = (days - _DAY_NUMBER_OF_1970).cast(pl.Date).cast(pl.String)
    return dates.zip_with(days.is_between(*_DAY_NUMBERS).fill_null(False), texts)


def month_comes_first(batch: Batch, columns: Sequence[Dated]) -> Mask:
    """For each file: as its dates show, else as the setting says. A doubt is a fault."""
    seen = np.zeros(len(batch.bodies), dtype=np.uint8)
    for dated in columns:
        seen |= batch.flags_by_file(dated.flags, dated.distinct)
    shown = seen & (_DAY_FIRST | _MONTH_FIRST)
    setting = batch.options.date_order
    # No country writes the month first with dots, so 03.04.2026 needs no setting.
    unsettled = (shown == 0) & (seen & (_OPEN | _OPEN_DOTTED if setting else _OPEN) > 0)
    mixed = "{} has the month first, but other dates in the file have the day first; use one order"
    _refuse(batch, columns, shown == _DAY_FIRST | _MONTH_FIRST, _MONTH_FIRST, mixed)
    if setting is None:
        advice = batch.options.advice("write dates as 2026-03-04", "date_order")
        message = f"{{}} could have the day or the month first, and nothing settles it; {advice}"
        _refuse(batch, columns, unsettled, _OPEN, message)
    else:
        batch.used_options |= unsettled
    month_first: Mask = (shown == _MONTH_FIRST) | (unsettled & (setting == "mdy"))
    return month_first


def _refuse(batch: Batch, columns: Sequence[Dated], files: Mask, flag: int, message: str) -> None:
    for dated in columns if files.any() else ():
        rows = dated.distinct.rows_where(dated.flags == flag)
        rows = rows[files[batch.file[rows]]]
        batch.report(dated.distinct, rows, message, once=True)
        files[batch.file[rows]] = False


def read_dates(batch: Batch, dated: Dated, month_first: Mask) -> pl.Series:
    """Each row's date. A timestamp gives its date as written."""
    undated = (dated.moments.form < Form.DATE) & dated.distinct.texts.is_not_null().to_numpy()
    message = "found {}; it should be a date, such as 2026-03-04"
    batch.report(dated.distinct, dated.distinct.rows_where(undated), message)
    return _as_dates(dated.column.name, _days(batch, dated, month_first))


def read_instants(
    batch: Batch, dated: Dated, month_first: Mask, seconds: Floats
) -> list[pl.Series]:
    """Each row's instant, form, date and clock. `seconds` holds the cells that are numbers."""
    column, distinct, moments = dated.column, dated.distinct, dated.moments
    # Spreadsheets and some programs write the stroke of midnight as a bare date.
    form = np.where(moments.form == Form.DATE, np.uint8(Form.LOCAL), moments.form)[distinct.codes]
    days = _days(batch, dated, month_first)
    instant_us = (moments.time_us - moments.zone_us)[distinct.codes]
    instant_us += np.where(days == NO_DAY, 0, days) * DAY_US

    rows = distinct.rows_where(moments.two_parts & (moments.form == Form.CLOCK))
    in_minutes = rows[first_part_seconds(batch, column, distinct, rows) == 60]
    instant_us[in_minutes] //= 60
    clock = moments.clock[distinct.codes]
    clock[in_minutes] = Clock.MINUTES

    too_large = np.abs(seconds) >= LARGEST_INSTANT_S
    message = '{} is too large for seconds; state the unit in the header, such as "(ms)"'
    batch.report(dated.distinct, np.flatnonzero(too_large), message, once=True)
    is_number = ~np.isnan(seconds) & ~too_large
    instant_us[is_number] = np.rint(seconds[is_number] * SECOND_US)
    form[is_number] = Form.SECONDS

    _refuse_mixed_forms(batch, dated, form)
    instants = pl.Series(column.name, instant_us).set(pl.Series(form == Form.EMPTY), None)
    return [
        instants.cast(pl.Duration("us")),
        pl.Series(f"{column.name}_form", form),
        _as_dates(f"{column.name}_date", days),
        pl.Series(f"{column.name}_clock", clock),
    ]


def _refuse_mixed_forms(batch: Batch, dated: Dated, form: Flags) -> None:
    fullest = batch.by_file(np.maximum, form)[batch.file]
    batch.faults.add(
        (form != fullest) & (form != Form.EMPTY),
        dated.column.name,
        lambda row: (
            f"{dated.distinct.shown(row)} is {FORM_NAMES[Form(form[row])]}, but another row has "
            f"{FORM_NAMES[Form(fullest[row])]}; write all times the same way"
        ),
        once=True,
    )


def _days(batch: Batch, dated: Dated, month_first: Mask) -> Int64s:
    codes = dated.distinct.codes
    days = dated.moments.day_first[codes]
    if month_first.any():
        return np.where(month_first[batch.file], dated.moments.month_first[codes], days)
    return days


def _as_dates(name: str, days: Int64s) -> pl.Series:
    return pl.Series(name, days.astype(np.int32)).set(pl.Series(days == NO_DAY), None).cast(pl.Date)
