"""From cells of text to typed columns."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl

from rotorlife.tables.load_units import ANY_LOAD, HZ_OR_PER_REV, PER_REV
from rotorlife.tables.schema import Column
from rotorlife.tables.text.grid import NOT_CALCULATED, STORED_POINT
from rotorlife.tables.units import unit_named
from rotorlife.tables.values.batch import Batch, Distinct
from rotorlife.tables.values.cell_units import NUMBER_AND_WORD, spell_with_units
from rotorlife.tables.values.numbers import decimal_marks, read_numbers
from rotorlife.tables.values.times import (
    month_comes_first,
    read_dates,
    read_instants,
    spell_moments,
)
from rotorlife.tables.write import FORMULA

_TYPES: dict[str, pl.DataType] = {
    "text": pl.Enum([]),
    "number": pl.Float64(),
    "integer": pl.Int64(),
    "duration": pl.Float64(),
    "instant": pl.Duration("us"),
    "date": pl.Date(),
    "switch": pl.Float64(),
}

# A wheel switch's words. A place says where the aircraft is, so a reversed sign does not change it.
_PLACES = {
    **dict.fromkeys(("ground", "gnd", "on ground", "onground"), 1.0),
    **dict.fromkeys(("air", "in air", "inair", "airborne", "flight", "in flight"), 0.0),
}
_STATES = {
    **dict.fromkeys(("true", "t", "yes", "y", "on"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "off"), 0.0),
}


def typed_columns(batch: Batch, cells: pl.DataFrame, columns: Sequence[Column]) -> list[pl.Series]:
    """Every requested column, with text as an Enum. Faults go to the batch."""
    present = [column for column in columns if column.name in cells.columns]
    # This is the costliest step, and Polars does it on one core for each column.
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        coded = pool.map(lambda c: Distinct.of(cells[c.name], always=c.kind == "text"), present)
    written = dict(zip(present, coded, strict=True))
    texts = {
        c: _calculated(batch, _with_empties_checked(batch, each, c), each)
        for c, each in written.items()
    }
    units = {}
    for column in texts:
        if column.unit in (ANY_LOAD, HZ_OR_PER_REV):
            texts[column], units[column] = _without_load_units(batch, texts[column], column)
    dated = {c: spell_moments(c, texts[c]) for c in texts if c.kind in ("date", "instant")}
    spelled = {
        c: spell_with_units(batch, c, dated[c].other_texts() if c in dated else texts[c])
        for c in texts
        if c.kind not in ("text", "date", "switch")
    }
    marks = decimal_marks(batch, list(spelled.values()))
    month_first = month_comes_first(batch, list(dated.values()))

    typed: list[pl.Series] = []
    for column in columns:
        if column not in texts:
            typed += _absent(column, len(batch.file))
        elif column.kind == "text":
            typed.append(_read_text(texts[column]))
        elif column.kind == "switch":
            typed.append(_read_switch(batch, column, texts[column]))
        elif column.kind == "date":
            typed.append(read_dates(batch, dated[column], month_first))
        else:
            values = read_numbers(batch, spelled[column], marks)
            if column.kind == "instant":
                typed += read_instants(batch, dated[column], month_first, values)
            else:
                numbers = pl.Series(column.name, values, nan_to_null=True)
                if column.nan_words:
                    unknown = written[column].rows_where(written[column].among(column.nan_words))
                    numbers.scatter(unknown.astype(np.intp), np.nan)
                typed.append(numbers.cast(_TYPES[column.kind]))
    return [*typed, *units.values()]


def _with_empties_checked(batch: Batch, distinct: Distinct, column: Column) -> Distinct:
    if not column.may_be_empty:
        empty = distinct.rows_where(distinct.texts.is_null().to_numpy())
        batch.faults.add(empty, column.name, "the cell is empty; every row needs a value here")
    elif column.nan_words:
        return distinct.without(distinct.among(column.nan_words))
    elif column.kind != "text":
        return distinct.without_placeholders(and_nan=column.sampled)
    return distinct


def _calculated(batch: Batch, distinct: Distinct, written: Distinct) -> Distinct:
    lacking = (written.texts == NOT_CALCULATED).fill_null(False).to_numpy()
    if not lacking.any():
        return distinct
    message = (
        "the formula here was saved without its result; open the workbook in a spreadsheet, "
        "recalculate it, and save it"
    )
    batch.report(written, written.rows_where(lacking), message, once=True)
    return distinct.without(lacking)


def _without_load_units(
    batch: Batch, distinct: Distinct, column: Column
) -> tuple[Distinct, pl.Series]:
    """The cells less any unit after the number, and each row's unit, from its cell or header."""
    parts = distinct.texts.str.extract_groups(NUMBER_AND_WORD).struct.unnest()
    named = {word: unit_named(word, column) for word in parts["word"].drop_nulls()}
    known = {w: unit.load_unit for w, unit in named.items() if unit and unit.factor in (None, 1)}
    in_text = parts["word"].replace_strict(known, default=None, return_dtype=pl.String)
    found = (body.layout.found.get(column.name) for body in batch.bodies)
    by_file = pl.Series([each.unit.load_unit if each else None for each in found], dtype=pl.String)
    in_cell, in_header = in_text.gather(distinct.codes), by_file.gather(batch.file)
    differing = np.flatnonzero((in_cell != in_header).fill_null(False).to_numpy())
    batch.report(distinct, differing, "found {}, under a header with another unit; give one unit")
    numbers = distinct.texts.zip_with(in_text.is_null(), parts["number"])
    units = in_cell.fill_null(in_header).alias(f"{column.name}_unit")
    if column.unit == HZ_OR_PER_REV:
        per_rev = (units == PER_REV).fill_null(False)
        is_bare = (units.is_null() & distinct.texts.is_not_null().gather(distinct.codes)).to_numpy()
        among_per_rev = batch.by_file(np.logical_or, per_rev.to_numpy())[batch.file]
        message = "found {} among frequencies per rev; write its unit too, as in 4/rev or 26 Hz"
        batch.report(distinct, np.flatnonzero(is_bare & among_per_rev), message)
        units = units.set(~per_rev, None)
    return Distinct(numbers, distinct.codes), units


def _read_text(distinct: Distinct) -> pl.Series:
    # One name must be one text, whether its accents were stored apart (macOS) or not.
    texts = distinct.texts.str.normalize("NFC").str.replace(f"^'({FORMULA})", "${1}")
    texts = texts.str.replace(STORED_POINT, ".", literal=True)
    return texts.cast(pl.Enum(texts.drop_nulls().unique())).gather(distinct.codes)


def _read_switch(batch: Batch, column: Column, distinct: Distinct) -> pl.Series:
    """A wheel switch: 1 on the ground and 0 in the air; null where the cell is empty."""
    texts = distinct.texts.str.to_lowercase().str.replace_all("[_-]", " ")
    with_points = distinct.texts.str.replace(f"[,{STORED_POINT}]", ".")
    number = with_points.cast(pl.Float64, strict=False).to_numpy()
    place, state = (
        texts.replace_strict(words, default=None, return_dtype=pl.Float64).to_numpy()
        for words in (_PLACES, _STATES)
    )
    state = np.where((number == 0) | (number == 1), number, state)
    unread = np.isnan(place) & np.isnan(state) & texts.is_not_null().to_numpy()
    message = "found {}; it should be 1 or 0, true or false, or Ground or Air"
    batch.report(distinct, distinct.rows_where(unread), message)
    is_reversed = batch.from_units(column, lambda unit: unit.factor or 1.0)[batch.file] < 0
    place, state = place[distinct.codes], state[distinct.codes]
    values = np.where(np.isnan(place), np.where(is_reversed, 1 - state, state), place)
    return pl.Series(column.name, values, nan_to_null=True)


def _absent(column: Column, height: int) -> list[pl.Series]:
    nulls = pl.Series(column.name, dtype=_TYPES[column.kind]).clear(height)
    if column.unit in (ANY_LOAD, HZ_OR_PER_REV):
        return [nulls, pl.Series(f"{column.name}_unit", dtype=pl.String).clear(height)]
    if column.kind != "instant":
        return [nulls]
    form = pl.zeros(height, pl.UInt8, eager=True).alias(f"{column.name}_form")
    dates = pl.Series(f"{column.name}_date", dtype=pl.Date).clear(height)
    return [nulls, form, dates, form.alias(f"{column.name}_clock")]
