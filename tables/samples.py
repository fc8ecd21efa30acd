"""One recorder's file of samples: a long table of numbers, which may end at a loss of power."""

import codecs
import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from rotorlife.tables.errors import InputError, in_file
from rotorlife.tables.read import converted
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.cells import rows_of
from rotorlife.tables.text.headers import FoundColumn
from rotorlife.tables.text.layout import SPACES, Body, TableFinder
from rotorlife.tables.text.sources import Source
from rotorlife.tables.values.plain_numbers import read_plain

_START_BYTES = 16
_NOT_NARROW_TEXT = (b"\x1f\x8b", b"\xd0\xcf", codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


@dataclass(frozen=True)
class Samples:
    """`rows` has `line` and the columns that the file has, typed as `read_table` types them."""

    rows: pl.DataFrame
    found: Mapping[str, FoundColumn]
    unused_headers: tuple[str, ...]
    last_row_cut: bool


def read_samples(
    source: Source, columns: Sequence[Column], options: ReadOptions, *, quick: bool = True
) -> Samples:
    """Read a recording. Without `quick`, every cell goes the tolerant way, to the same result."""
    try:
        body = TableFinder(columns, options).body_of(_without_filler(source.data))
        rows, last_row_cut = _whole_rows(source, body, columns, options, quick)
    except InputError as error:
        raise in_file(error, source.name) from None
    layout = body.layout
    if all(rows[name].has_nulls() for name in layout.found):
        rows = rows.filter(pl.any_horizontal(pl.col(*layout.found).is_not_null()))
    return Samples(rows, layout.found, layout.unused_headers, last_row_cut)


def _without_filler(data: bytes) -> bytes:
    """A memory card that loses power leaves the rest of the file's last block as zeros."""
    is_text = b"\0" not in data[:_START_BYTES] and not data.startswith(_NOT_NARROW_TEXT)
    return data.rstrip(b"\0") if is_text else data


def _whole_rows(
    source: Source, body: Body, columns: Sequence[Column], options: ReadOptions, quick: bool
) -> tuple[pl.DataFrame, bool]:
    """The rows, and whether the last was left out because it stops part of the way along."""

    def typed(text: bytes) -> pl.DataFrame:
        rows = rows_of(replace(body, text=text), options.limits)
        if quick and (plain := read_plain(rows, columns, options)) is not None:
            return plain
        present = [column for column in columns if column.name in body.layout.found]
        tables = converted([source], {0: rows}, {}, present, options)
        if tables.rejected:
            raise tables.rejected[0]
        return tables.rows.drop("source")

    text = body.text
    end = len(text)
    while end and text[end - 1] in b"\n ":
        end -= 1
    start = text.rfind(b"\n", 0, end) + 1
    if start and not body.is_sheet and _is_short(text[start:end].decode(), body):
        return typed(text[:start]), True
    try:
        return typed(text), False
    except InputError as error:
        # The cut may fall inside the last cell, and leave "Gro" or "1.5e".
        last_line = body.first_line + text.count(b"\n", 0, start)
        is_whole = not start or body.is_sheet or text.endswith(b"\n")
        if is_whole or any(p.line != last_line for p in error.problems):
            raise
    return typed(text[:start]), True


def _is_short(row: str, body: Body) -> bool:
    delimiter = body.layout.delimiter
    try:
        cells = row.split() if delimiter == SPACES else next(csv.reader([row], delimiter=delimiter))
    except csv.Error:
        return False
    return len(cells) < body.layout.width and any(map(str.strip, cells))
