"""The one reader of tables as people save them.

The rows of many files are split together (`text`) and converted together (`values`). A single table
is a batch of one.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from rotorlife.tables.errors import InputError, fault, in_file
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.cells import Rows, rows_of, split_cells
from rotorlife.tables.text.headers import FoundColumn
from rotorlife.tables.text.layout import TableFinder
from rotorlife.tables.text.sources import Source, load_source, unpacked
from rotorlife.tables.text.workbook import hidden_sheets, is_workbook, sheets_as_text
from rotorlife.tables.values.batch import Batch
from rotorlife.tables.values.convert import typed_columns

_DEFAULTS = ReadOptions()

# Packed files hide their size from the caller, so the reader bounds its own working memory.
_PART_ROWS = 1_500_000
_PART_BYTES = 64 * 2**20


@dataclass(frozen=True)
class Tables:
    """What was read from many files. Each source is in `found` or in `rejected`, by its index.

    `rows` has `source`, `line` and the requested columns, in order of source and line. `found`
    gives the columns that each accepted file has, and `unread` its other headers, if it has any.
    `titles` and `set_aside` are as a `Table`'s, for the files that have any.
    """

    rows: pl.DataFrame
    found: dict[int, Mapping[str, FoundColumn]]
    rejected: dict[int, InputError]
    used_options: set[int]
    unread: dict[int, tuple[str, ...]]
    titles: dict[int, tuple[str, ...]] = field(default_factory=dict)
    set_aside: dict[int, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """One file's rows, the columns that it has, and its other headers.

    `titles` are the lines above the header, and `set_aside` says what else was not taken as a row.
    """

    rows: pl.DataFrame
    found: Mapping[str, FoundColumn]
    unread: tuple[str, ...]
    titles: tuple[str, ...] = ()
    set_aside: tuple[str, ...] = ()


def read_table(
    path: Path,
    columns: Sequence[Column],
    options: ReadOptions = _DEFAULTS,
    *,
    name: str | None = None,
) -> pl.DataFrame:
    """A `line` column and every requested column, typed; all null where the file has none.

    A number or duration is Float64, an integer Int64. An instant `x` is a Duration from its
    origin (zero, midnight or 1970), and brings `x_form` (a `Form`), `x_date` (as written) and
    `x_clock` (a `Clock`).
    A load `x` is as it was written, and brings `x_unit`, which is null where none was stated.
    """
    return read_table_and_headers(path, columns, options, name=name).rows


def read_table_and_headers(
    path: Path, columns: Sequence[Column], options: ReadOptions, *, name: str | None = None
) -> Table:
    name = str(path) if name is None else name
    try:
        source = load_source(path, name, options.limits)
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        raise in_file(fault("there is no such file; check the path"), name) from None
    return read_source(source, columns, options)


def sheets_of(source: Source, options: ReadOptions) -> dict[str, Source]:
    """A workbook's visible sheets by their titles, each to be read as a file is. Else nothing."""
    try:
        data = unpacked(source.data, options.limits)
        sheets = sheets_as_text(data, None, options.limits) if is_workbook(data) else {}
    except InputError as error:
        raise in_file(error, source.name) from None
    return {
        title: Source(f"{source.name}, sheet {title}", text, is_sheet=True)
        for title, text in sheets.items()
    }


def hidden_sheets_of(source: Source, options: ReadOptions) -> tuple[str, ...]:
    """The titles of the sheets that `sheets_of` leaves out."""
    try:
        data = unpacked(source.data, options.limits)
        return hidden_sheets(data, options.limits) if is_workbook(data) else ()
    except InputError as error:
        raise in_file(error, source.name) from None


def read_source(source: Source, columns: Sequence[Column], options: ReadOptions) -> Table:
    tables = read_tables([source], columns, options)
    if tables.rejected:
        raise tables.rejected[0]
    texts = (each.get(0, ()) for each in (tables.unread, tables.titles, tables.set_aside))
    return Table(tables.rows.drop("source"), tables.found[0], *texts)


def read_tables(
    sources: Sequence[Source], columns: Sequence[Column], options: ReadOptions = _DEFAULTS
) -> Tables:
    """Read many files at once. A bad file is rejected whole, and affects no other."""
    parts = list(read_in_parts(sources, columns, options))
    as_text = {column.name: pl.String() for column in columns if column.kind == "text"}
    return Tables(
        pl.concat(part.rows.cast(pl.Schema(as_text)) for part in parts),
        {source: found for part in parts for source, found in part.found.items()},
        {source: error for part in parts for source, error in part.rejected.items()},
        {source for part in parts for source in part.used_options},
        {source: headers for part in parts for source, headers in part.unread.items()},
        {source: titles for part in parts for source, titles in part.titles.items()},
        {source: phrases for part in parts for source, phrases in part.set_aside.items()},
    )


def read_in_parts(
    sources: Sequence[Source], columns: Sequence[Column], options: ReadOptions
) -> Iterator[Tables]:
    """As `read_tables`, in one or more parts of bounded size, and with text as Enum columns."""
    finder = TableFinder(columns, options)
    files: dict[int, Rows] = {}
    rejected: dict[int, InputError] = {}
    row_count = byte_count = 0
    for index, source in enumerate(sources):
        try:
            body = (finder.body_of_sheet if source.is_sheet else finder.body_of)(source.data)
            size = len(body.text)
            files[index] = rows_of(body, options.limits)
        except InputError as error:
            rejected[index] = in_file(error, source.name)
            continue
        row_count += files[index].count
        byte_count += size
        if index + 1 < len(sources) and (row_count > _PART_ROWS or byte_count > _PART_BYTES):
            yield converted(sources, files, rejected, columns, options)
            files, rejected, row_count, byte_count = {}, {}, 0, 0
    yield converted(sources, files, rejected, columns, options)


def converted(
    sources: Sequence[Source],
    files: dict[int, Rows],
    rejected: dict[int, InputError],
    columns: Sequence[Column],
    options: ReadOptions,
) -> Tables:
    """The files' rows, split and typed by the tolerant rules."""
    indexes = list(files)
    bodies = [rows.body for rows in files.values()]
    cells = split_cells(list(files.values()))
    batch = Batch(cells, bodies, [sources[index].name for index in indexes], options)
    rows = pl.DataFrame(
        [
            pl.Series("source", np.array(indexes, dtype=np.int32)[cells.file]),
            pl.Series("line", cells.line),
            *typed_columns(batch, cells.frame, columns),
        ]
    )
    errors = batch.faults.errors()
    rejected |= {indexes[file]: error for file, error in errors.items()}
    accepted = [file for file in range(len(indexes)) if file not in errors]
    order = batch.rows_of_files(accepted)
    return Tables(
        rows if order is None else _gathered(rows, pl.Series(order, dtype=pl.UInt32)),
        {indexes[file]: bodies[file].layout.found for file in accepted},
        dict(sorted(rejected.items())),
        {indexes[file] for file in accepted if batch.used_options[file]},
        {
            indexes[file]: unread
            for file in accepted
            if (unread := bodies[file].layout.unused_headers)
        },
        {indexes[file]: titles for file in accepted if (titles := bodies[file].titles)},
        {indexes[file]: aside for file in accepted if (aside := files[indexes[file]].set_aside)},
    )


def _gathered(rows: pl.DataFrame, order: pl.Series) -> pl.DataFrame:
    """The rows in this order. Absent columns are all null, and need only be cut to length."""
    filled = rows.select(column.name for column in rows if column.null_count() < rows.height)[order]
    return pl.DataFrame([filled.get_column(c.name, default=c.head(len(order))) for c in rows])
