"""From cells of text to typed columns."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl

from rotorlife.tables.batch import Batch, Distinct
from rotorlife.tables.numbers import decimal_marks, read_numbers, spell_numbers
from rotorlife.tables.schema import Column
from rotorlife.tables.switches import read_switch
from rotorlife.tables.times import month_comes_first, read_dates, read_instants, spell_moments
from rotorlife.tables.workbook import STORED_POINT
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


def typed_columns(batch: Batch, cells: pl.DataFrame, columns: Sequence[Column]) -> list[pl.Series]:
    """Every requested column, with text as an Enum. Faults go to the batch."""
    present = [column for column in columns if column.name in cells.columns]
    # This is the costliest step, and Polars does it on one core for each column.
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        coded = pool.map(lambda c: Distinct.of(cells[c.name], always=c.kind == "text"), present)
    written = dict(zip(present, coded, strict=True))
    texts = {c: _with_empties_checked(batch, each, c) for c, each in written.items()}
    dated = {c: spell_moments(c, texts[c]) for c in texts if c.kind in ("date", "instant")}
    spelled = {
        c: spell_numbers(c, dated[c].other_texts() if c in dated else texts[c])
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
            typed.append(read_switch(batch, column, texts[column]))
        elif column.kind == "date":
            typed.append(read_dates(batch, dated[column], month_first))
        else:
            values = read_numbers(batch, spelled[column], marks)
            if column.kind == "instant":
                typed += read_instants(batch, dated[column], month_first, values)
            else:
                numbers = pl.Series(column.name, values, nan_to_null=True)
                if column.may_be_unknown:
                    unknown = written[column].rows_where(written[column].placeholders())
                    numbers.scatter(unknown.astype(np.intp), np.nan)
                typed.append(numbers.cast(_TYPES[column.kind]))
    return typed


def _with_empties_checked(batch: Batch, distinct: Distinct, column: Column) -> Distinct:
    if not column.may_be_empty:
        empty = distinct.rows_where(distinct.texts.is_null().to_numpy())
        batch.faults.add(empty, column.name, "the cell is empty; every row needs a value here")
    elif column.may_be_unknown:
        return distinct.without(distinct.placeholders())
    elif column.kind != "text":
        return distinct.without_placeholders(and_nan=column.sampled)
    return distinct


def _read_text(distinct: Distinct) -> pl.Series:
    # One name must be one text, whether its accents were stored apart (macOS) or not.
    texts = distinct.texts.str.normalize("NFC").str.replace(f"^'({FORMULA})", "${1}")
    texts = texts.str.replace(STORED_POINT, ".", literal=True)
    return texts.cast(pl.Enum(texts.drop_nulls().unique())).gather(distinct.codes)


def _absent(column: Column, height: int) -> list[pl.Series]:
    nulls = pl.Series(column.name, dtype=_TYPES[column.kind]).clear(height)
    if column.kind != "instant":
        return [nulls]
    form = pl.zeros(height, pl.UInt8, eager=True).alias(f"{column.name}_form")
    return [nulls, form, pl.Series(f"{column.name}_date", dtype=pl.Date).clear(height)]
