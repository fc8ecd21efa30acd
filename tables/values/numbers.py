"""Numbers and durations as people write them, with each file's decimal mark worked out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.tables.faults import Floats, Integers, Mask
from rotorlife.tables.placeholders import UNLIMITED, is_one_of
from rotorlife.tables.schema import Column
from rotorlife.tables.text.grid import STORED_POINT
from rotorlife.tables.text.layout import ONE_COLUMN, SPACES, Body
from rotorlife.tables.units import percent_factor, size_of, unit_of
from rotorlife.tables.values.batch import Batch, Distinct, Flags

# Flags for what a cell shows about its file. A mark is "open" if, as in 1.234, it could be a
# decimal mark or a thousands separator.
_POINT, _COMMA, _OPEN_POINT, _OPEN_COMMA, _FINAL, _TWO_PARTS, _NO_SECONDS = (
    1 << bit for bit in range(7)
)
_OPEN = _OPEN_POINT | _OPEN_COMMA

_SPACERS = " '\u2019\xa0\u2009\u202f"
_CLOCK = (
    r"^(?:(?P<days>[0-9]+) days?,? )?(?P<first>[0-9]+):(?P<second>[0-5]?[0-9])"
    r"(?::(?P<third>[0-5]?[0-9]))?(?:[.,](?P<fraction>[0-9]+))?$"
)
_ROWS_THAT_SETTLE_SECONDS = 10
_LARGEST_EXACT_INTEGER = 2**53

_EXAMPLES = {
    "number": "a number, such as 12.5",
    "integer": "a whole number, such as 12",
    "duration": "a duration, such as 90.5 or 0:01:30.5",
    "instant": "a time, such as 90.5, 14:05:30 or 2026-03-04 14:05:30",
}


@dataclass(frozen=True)
class Spelled:
    """A column's distinct texts as numbers, before each file's decimal mark is known.

    `value` is NaN for what is not a number, and takes an open mark as decimal. A final value
    (a clock or a percent) is in the column's unit already.
    """

    column: Column
    distinct: Distinct
    value: Floats
    flags: Flags
    # For each file, the size of the unit that its cells state; NaN or zero where they state none.
    factor_in_cells: Floats | None = None


def spell_numbers(column: Column, distinct: Distinct) -> Spelled:
    texts = distinct.texts
    plain = texts.cast(pl.Float64, strict=False)
    value = plain.to_numpy(writable=True)
    flags = _true(texts.str.contains(".", literal=True)) * np.uint8(_POINT)
    flags[_true(texts.str.contains(r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$"))] = _OPEN_POINT
    others = np.flatnonzero(_true(plain.is_null() & texts.is_not_null()))
    if others.size:
        value[others], flags[others] = _spelled_otherwise(texts.gather(others), column)
    return Spelled(column, distinct, value, flags)


def _true(condition: pl.Series) -> Mask:
    return condition.fill_null(False).to_numpy()


def _spelled_otherwise(texts: pl.Series, column: Column) -> tuple[Floats, Flags]:
    texts = texts.str.replace_all("\u2212", "-", literal=True)
    percent = percent_factor(column)
    bare = texts if percent is None else texts.str.strip_suffix("%").str.strip_chars_end()
    by_point, by_comma = _with_mark(bare, ".", ","), _with_mark(bare, ",", ".")
    fits_point, fits_comma = ~np.isnan(by_point), ~np.isnan(by_comma)
    is_open = fits_point & fits_comma & (by_point != by_comma)
    has_comma = _true(texts.str.contains(",", literal=True))
    flags = np.select(
        [is_open & has_comma, is_open, fits_point & ~fits_comma, fits_comma & ~fits_point],
        [_OPEN_COMMA, _OPEN_POINT, _POINT, _COMMA],
    ).astype(np.uint8)
    value = np.where(fits_comma & (has_comma | ~fits_point), by_comma, by_point)
    stored = _true(texts.str.contains(STORED_POINT, literal=True))
    if stored.any():
        plain = bare.filter(stored).str.replace(STORED_POINT, ".", literal=True)
        value[stored] = plain.cast(pl.Float64, strict=False).to_numpy()
    if percent is not None:
        is_percent = _true(texts.str.ends_with("%"))
        value[is_percent] /= 1 / percent
        flags[is_percent] |= _FINAL
    if column.allow_infinite:
        value[_true(pl.select(is_one_of(UNLIMITED, pl.lit(texts))).to_series())] = np.inf
    if column.kind == "duration":
        clocks = np.flatnonzero(_true(texts.str.contains(":", literal=True)))
        if clocks.size:
            seconds, flags[clocks] = _clock_seconds(texts.gather(clocks))
            value[clocks] = seconds / size_of(unit_of(column) or "s")
    return value, flags


def _with_mark(texts: pl.Series, mark: str, separator: str) -> Floats:
    """The numbers, if `mark` is the decimal mark; NaN for a text that then makes no sense."""
    between = f"[{separator}{_SPACERS}]"
    whole = f"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:{between}[0-9]{{3}})+)"
    fits = _true(texts.str.contains(f"^[+-]?{whole}(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?$"))
    plain = texts.filter(fits).str.replace_all(between, "").str.replace(mark, ".", literal=True)
    value = np.full(len(texts), np.nan)
    value[fits] = plain.cast(pl.Float64, strict=False).to_numpy()
    return value


def _clock_seconds(texts: pl.Series) -> tuple[Floats, Flags]:
    """Seconds in h:mm:ss. Two parts are taken as m:ss, and flagged unless a fraction proves it."""
    parts = texts.str.extract_groups(_CLOCK).struct.unnest()
    parts = parts.with_columns(fraction="0." + pl.col("fraction")).cast(pl.Float64)
    days, first, second, third, fraction = (part.to_numpy() for part in parts.iter_columns())
    seconds = np.where(np.isnan(third), first * 60 + second, first * 3600 + second * 60 + third)
    seconds += np.nan_to_num(days) * 86_400 + np.nan_to_num(fraction)
    seconds[np.isnan(third) & ~np.isnan(days)] = np.nan
    in_doubt = np.isnan(third) & np.isnan(fraction) & (seconds > 0)
    no_seconds = (third == 0) & ~(fraction > 0)
    flags = _FINAL | in_doubt * _TWO_PARTS | no_seconds * _NO_SECONDS
    return np.round(seconds, 9), flags.astype(np.uint8)


def decimal_marks(batch: Batch, columns: Sequence[Spelled]) -> Flags:
    """Each file's decimal mark: what its numbers show, else the setting. Zero if unknown."""
    seen = np.zeros(len(batch.bodies), dtype=np.uint8)
    for spelled in columns:
        seen |= batch.flags_by_file(spelled.flags, spelled.distinct)
    setting = batch.options.decimal_mark
    takes_points = np.array([_takes_points(body, setting) for body in batch.bodies], dtype=bool)
    marks = seen & np.uint8(_POINT | _COMMA)
    marks[takes_points & (seen & _OPEN_POINT > 0)] |= _POINT
    if (mixed := marks == _POINT | _COMMA).any():
        _refuse_mixed_marks(batch, columns, mixed)
    if ((marks == 0) & (seen & _OPEN > 0)).any():
        for spelled in columns:
            marks = np.where(marks == 0, _mark_of_short_times(batch, spelled), marks)
    if setting is not None:
        unsettled = (marks == 0) & (seen & _OPEN > 0)
        marks[unsettled] = _POINT if setting == "." else _COMMA
        batch.used_options |= unsettled
    return marks


def _takes_points(body: Body, setting: str | None) -> bool:
    """Whether 1.234 is a plain decimal in a file of this kind."""
    delimiter = body.layout.delimiter
    is_bare = delimiter in (SPACES, ONE_COLUMN)
    return delimiter == "," or (is_bare and setting != ",")


def _mark_of_short_times(batch: Batch, spelled: Spelled) -> Flags:
    """If a file's many durations all look like 12.500, the mark is decimal, not thousands."""
    marks = np.zeros(len(batch.bodies), dtype=np.uint8)
    if spelled.column.kind == "duration" and unit_of(spelled.column) == "s":
        flags = spelled.flags[spelled.distinct.codes]
        shared = batch.by_file(np.bitwise_and, flags)
        many = np.bincount(batch.file, minlength=len(marks)) >= _ROWS_THAT_SETTLE_SECONDS
        marks[many & (shared == _OPEN_POINT)] = _POINT
        marks[many & (shared == _OPEN_COMMA)] = _COMMA
    return marks


def _refuse_mixed_marks(batch: Batch, columns: Sequence[Spelled], mixed: Mask) -> None:
    for spelled in columns:
        rows = spelled.distinct.rows_where(spelled.flags & _COMMA > 0)
        message = (
            "{} is written for a decimal comma, but other numbers in the file have a decimal "
            "point; use one decimal mark throughout"
        )
        batch.report(spelled.distinct, rows[mixed[batch.file[rows]]], message, once=True)


def read_numbers(batch: Batch, spelled: Spelled, marks: Flags) -> Floats:
    """Each row's number in the column's unit; NaN where the cell is empty or at fault."""
    column, distinct = spelled.column, spelled.distinct
    unread = np.isnan(spelled.value) & distinct.texts.is_not_null().to_numpy()
    if not column.allow_infinite:
        unread |= np.isinf(spelled.value)
    message = f"found {{}}; it should be {_EXAMPLES[column.kind]}"
    batch.report(spelled.distinct, distinct.rows_where(unread), message)
    values = np.where(unread, np.nan, spelled.value)[distinct.codes]
    with np.errstate(over="ignore", invalid="ignore"):
        _settle_open_marks(batch, spelled, marks, values)
        _settle_two_part_clocks(batch, spelled, values)
        _refuse_shifted_clocks(batch, spelled, values)
        _convert_units(batch, spelled, values)
    if column.kind == "integer":
        not_whole = (np.abs(values) >= _LARGEST_EXACT_INTEGER) | (np.floor(values) < values)
        batch.report(spelled.distinct, np.flatnonzero(not_whole), message)
        values[not_whole] = np.nan
    return values


def _settle_open_marks(batch: Batch, spelled: Spelled, marks: Flags, values: Floats) -> None:
    rows = spelled.distinct.rows_where(spelled.flags & _OPEN > 0)
    mark = marks[batch.file[rows]]
    is_comma = spelled.flags[spelled.distinct.codes[rows]] & _OPEN_COMMA > 0
    thousands = rows[mark == np.where(is_comma, _POINT, _COMMA)]
    values[thousands] = np.round(values[thousands] * 1000, 6)
    values[rows[mark == 0]] = np.nan
    advice = batch.options.advice("save the file without thousands separators", "decimal_mark")
    message = f"{{}} could be a decimal or thousands, and nothing in the file settles it; {advice}"
    batch.report(spelled.distinct, rows[mark == 0], message, once=True)


def _settle_two_part_clocks(batch: Batch, spelled: Spelled, values: Floats) -> None:
    rows = spelled.distinct.rows_where(spelled.flags & _TWO_PARTS > 0)
    values[rows] *= first_part_seconds(batch, spelled.column, spelled.distinct, rows) / 60


def _refuse_shifted_clocks(batch: Batch, spelled: Spelled, values: Floats) -> None:
    """A spreadsheet takes a typed 1:30 for hours and minutes, whatever the header says."""
    rows = spelled.distinct.rows_where(spelled.flags & _NO_SECONDS > 0)
    if not rows.size:
        return
    column, files = spelled.column, batch.file[rows]
    says_minutes = batch.from_units(column, lambda u: u.is_clock and u.first_part_s == 60)
    has_seconds = (spelled.flags & _NO_SECONDS == 0)[spelled.distinct.codes] & (values > 0)
    seconds = values[rows] * size_of(unit_of(column) or "s")
    is_shifted = (seconds >= 3600) | (
        (seconds > 0) & ~batch.by_file(np.maximum, has_seconds)[files]
    )
    message = (
        "the header says minutes and seconds, but the cell holds {} as hours and minutes; "
        'type a minute and a half as 0:01:30, or if hours are meant, put "(h:mm)" in the header'
    )
    batch.report(spelled.distinct, rows[is_shifted & (says_minutes[files] > 0)], message, once=True)


def first_part_seconds(batch: Batch, column: Column, distinct: Distinct, rows: Integers) -> Floats:
    """For rows such as 1:30, the seconds in the 1. It is a fault if no unit says."""
    if not rows.size:
        return np.empty(0)
    seconds = batch.from_units(column, lambda unit: unit.first_part_s or np.nan)[batch.file[rows]]
    remedy = 'write it as h:mm:ss, or put "(mm:ss)" or "(h:mm)" in the header'
    advice = batch.options.advice(remedy, "unit", column.name)
    message = f"{{}} could be h:mm or mm:ss; {advice}"
    batch.report(distinct, rows[np.isnan(seconds)], message, once=True)
    return seconds


def _convert_units(batch: Batch, spelled: Spelled, values: Floats) -> None:
    column = spelled.column
    factors = batch.from_units(column, lambda u: u.factor or (np.nan if u.is_clock else 1.0))
    if spelled.factor_in_cells is not None:
        factors = np.where(spelled.factor_in_cells > 0, spelled.factor_in_cells, factors)
    if (factors == 1).all():
        return
    if column.sampled and (factors < 0).any():
        is_final = (spelled.flags & _FINAL > 0)[spelled.distinct.codes]
        values[is_final & (factors < 0)[batch.file]] *= -1
    is_plain = (spelled.flags & _FINAL == 0)[spelled.distinct.codes] & np.isfinite(values)
    rows = np.flatnonzero(is_plain & (factors != 1)[batch.file])
    converted = values[rows] * factors[batch.file[rows]]
    if column.kind == "duration":
        # So that 0.1 min is the very number that 6 s is.
        converted = np.round(converted, 9)
    message = (
        "found the plain number {} under a header for clock times; write it as h:mm:ss, or state "
        "its unit in the header"
    )
    batch.report(spelled.distinct, rows[np.isnan(converted)], message, once=True)
    batch.report(spelled.distinct, rows[np.isinf(converted)], "{} is too large; check the value")
    values[rows] = np.where(np.isinf(converted), np.nan, converted)
