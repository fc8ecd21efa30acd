"""Splitting tables' rows into cells of text, with one parse for all files of a shape."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from rotorlife.tables.errors import fault
from rotorlife.tables.faults import Integers
from rotorlife.tables.schema import Limits
from rotorlife.tables.text.data_rows import Row, data_rows
from rotorlife.tables.text.figures import is_written
from rotorlife.tables.text.layout import ONE_COLUMN, SPACES, Body, Layout
from rotorlife.tables.text.merged import fill_merged
from rotorlife.tables.wording import quoted

# Our columns' names are the caller's, so these two take names that no caller would.
_FILE, _LINE = "#file", "#line"
_PADDING = " \t\n\x0b\x0c\xa0\u2007\u202f\u200b\u3000\ufeff"
_TOTAL = re.compile(r"total|\bsum\b|\u03a3|\u2211", re.IGNORECASE)
_HAS_FIGURE = re.compile(rb"(^|[,;|\s])[+-]?\.?\d(?![.)] [A-Za-z])")
_LONGEST_ROW_BYTES = 2**20


@dataclass(slots=True)
class Rows:
    """One file's rows: regular text that can join a shared parse, or cells already split."""

    body: Body
    count: int
    content: bytes | pl.DataFrame
    set_aside: tuple[str, ...] = ()


@dataclass(frozen=True)
class Cells:
    """Trimmed cells under our column names, null where empty. A file's rows lie together."""

    frame: pl.DataFrame
    file: Integers
    line: Integers


def rows_of(body: Body, limits: Limits) -> Rows:
    """Check that every row has the header's cells."""
    layout = body.layout
    text, body.text = body.text, b""
    if not text.endswith(b"\n") or text.endswith(b"\n\n"):
        text = text.rstrip(b"\n") + b"\n"
    if text == b"\n":
        return Rows(body, 0, b"")
    for start in range(0, len(text) - _LONGEST_ROW_BYTES, _LONGEST_ROW_BYTES):
        if text.find(b"\n", start, start + _LONGEST_ROW_BYTES) < 0:
            line = body.first_line + text.count(b"\n", 0, start)
            raise fault("the row is over the limit of 1 MiB; check the file's line ends", line)
    delimiter = layout.delimiter.encode()
    if layout.delimiter == SPACES:
        text = _single_spaced(text)
    skeleton = text.translate(None, _all_but(delimiter + b'"\n'))
    count = skeleton.count(b"\n")
    if count > limits.rows or len(skeleton) > limits.columns:
        _refuse_past_limits(skeleton, count, delimiter, limits)
    regular = None if body.is_sheet else _as_regular(text, skeleton, count, delimiter, layout.width)
    if regular is not None and _is_all_data(regular, layout):
        return Rows(body, count, regular)
    rows, set_aside = data_rows(list(_split_row_by_row(text, layout, body.first_line)), layout)
    if body.is_sheet:
        fill_merged(rows, layout)
    return Rows(body, len(rows), _as_frame(rows, layout), tuple(set_aside))


@cache
def _all_but(kept: bytes) -> bytes:
    return bytes(set(range(256)) - set(kept))


def _single_spaced(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ")
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    return text.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" ")


def _refuse_past_limits(skeleton: bytes, count: int, delimiter: bytes, limits: Limits) -> None:
    if count > limits.rows:
        raise fault(f"the file has more than the limit of {limits.rows:,} rows; split it")
    bare = skeleton.translate(None, b'"') if b'"' in skeleton else skeleton
    if len(bare) > limits.cells:
        raise fault(f"the file has more than the limit of {limits.cells:,} cells; split it")
    if delimiter * limits.columns in bare:
        raise fault(f"a row has more than the limit of {limits.columns:,} columns")


def _is_all_data(text: bytes, layout: Layout) -> bool:
    """A quick look at regular text for any sign of a total, a heading or a note.

    Of records in time, which come by the thousand, only the first and last rows are looked at.
    A total or a heading between them is then refused as a bad row.
    """
    delimiter = layout.delimiter.encode()
    last = text[text.rfind(b"\n", 0, -1) + 1 :]
    cells = last[:-1].split(delimiter)
    if not (all(cells[at] for at in layout.needed) and _HAS_FIGURE.search(last)):
        return False
    if layout.is_in_time:
        text = text[: text.index(b"\n") + 1] + last
    rest = delimiter * (layout.width - 1) + b"\n"
    rows = io.BytesIO(text) if layout.width > 1 and rest in text else ()
    if any(row.endswith(rest) and not _HAS_FIGURE.match(row) for row in rows):
        return False
    if text.isascii() and b"total" not in (lower := text.lower()) and b"sum" not in lower:
        return True
    return not _TOTAL.search(text.decode())


def _as_regular(
    text: bytes, skeleton: bytes, count: int, delimiter: bytes, width: int
) -> bytes | None:
    """The text as lines of exactly `width` unquoted cells, if it is that or nearly that."""
    if b'"' in skeleton:
        pairs = skeleton.count(b'""')
        opened = text.count(delimiter + b'"') + text.count(b'\n"') + text.startswith(b'"')
        closed = text.count(b'"' + delimiter) + text.count(b'"\n')
        # Quotes can be dropped if they only wrap whole cells with no delimiter or line end inside.
        if not (skeleton.count(b'"') == 2 * pairs and opened == closed == pairs):
            return None
        text, skeleton = text.translate(None, b'"'), skeleton.translate(None, b'"')
    trailing = skeleton.index(b"\n") - (width - 1)
    if trailing < 0 or len(skeleton) != (width + trailing) * count:
        return None
    if skeleton != skeleton[: width + trailing] * count:
        return None
    if trailing:
        ending = delimiter * trailing + b"\n"
        return text.replace(ending, b"\n") if text.count(ending) == count else None
    return text


def _split_row_by_row(text: bytes, layout: Layout, first_line: int) -> Iterator[Row]:
    delimiter = layout.delimiter
    if b'" ' in text and delimiter != SPACES:
        text = re.sub(rb'" +(?=[\n' + re.escape(delimiter.encode()) + b"])", b'"', text)
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line, after_gap = first_line, False
    try:
        for padded in reader:
            next_line = first_line + reader.line_num
            cells = [cell.strip(_PADDING) for cell in padded]
            if next_line > line + 1:
                _refuse_swallowed_rows(padded, layout, line)
            if is_filled := any(map(is_written, cells)):
                yield Row(line, cells, after_gap)
            line, after_gap = next_line, not is_filled
    except csv.Error:
        raise fault(
            'a quote (") opens here and is not closed at the end of its cell, or the cell is '
            "far too long; close the quote or remove it",
            line,
        ) from None


def _as_frame(rows: list[Row], layout: Layout) -> pl.DataFrame:
    for row in rows:
        if len(row.cells) != layout.width:
            _check_width(row.cells, layout, row.line)
    columns = {name: [row.cells[at.position] for row in rows] for name, at in layout.found.items()}
    frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    return frame.with_columns(pl.Series(_LINE, [row.line for row in rows], dtype=pl.Int32))


def _check_width(cells: list[str], layout: Layout, line: int) -> None:
    beyond = cells[layout.width :]
    # A note under a blank header is harmless, but digits there may be the rest of a number that was
    # split at its comma.
    cut_number = layout.delimiter == "," and bool(beyond) and beyond[0].isdigit()
    if beyond and not cut_number and not any(beyond[layout.header_cells - layout.width :]):
        return
    shown = quoted(("," if layout.delimiter == ONE_COLUMN else layout.delimiter).join(cells))
    advice = "give each row one cell for each header"
    if cut_number:
        advice += ", and put quotes around a number that has a comma in it"
    count = f"{len(cells)} cell{'s' if len(cells) > 1 else ''}"
    raise fault(f"the row {shown} has {count} where {layout.width} belong; {advice}", line)


def _refuse_swallowed_rows(cells: list[str], layout: Layout, line: int) -> None:
    """Two stray quotes, such as ditto marks, turn the rows between them into one cell."""
    for cell in cells:
        for inner in cell.split("\n")[1:]:
            parts = inner.split(layout.delimiter)
            has_number = any(re.fullmatch(r"\s*[\d.,:+-]*\d\s*", part) for part in parts)
            if len(parts) >= layout.width and has_number:
                message = f'a quote (") opens here and takes in the row {quoted(inner)}'
                raise fault(f"{message}; close the quote or remove it", line)


def split_cells(files: Sequence[Rows]) -> Cells:
    """The cells of all the files, without blank rows. `file` is an index into `files`."""
    by_shape: dict[tuple[object, ...], list[int]] = defaultdict(list)
    already_split = []
    for index, rows in enumerate(files):
        layout = rows.body.layout
        if isinstance(rows.content, pl.DataFrame):
            already_split.append(rows.content.with_columns(pl.lit(index, pl.Int32).alias(_FILE)))
        elif rows.count:
            positions = [(name, found.position) for name, found in layout.found.items()]
            by_shape[layout.delimiter, layout.width, *positions].append(index)
    frames = [pl.DataFrame(schema={_FILE: pl.Int32, _LINE: pl.Int32})]
    frames += [_parsed_together(files, indexes) for indexes in by_shape.values()]
    if already_split:
        frames.append(trimmed(pl.concat(already_split, how="diagonal", rechunk=True)))
    frame = pl.concat(frames, how="diagonal")
    return Cells(frame.drop(_FILE, _LINE), frame[_FILE].to_numpy(), frame[_LINE].to_numpy())


def _parsed_together(files: Sequence[Rows], indexes: list[int]) -> pl.DataFrame:
    members = [files[index] for index in indexes]
    layout = members[0].body.layout
    names = [f"cell{position}" for position in range(layout.width)]
    # A header of our own keeps Polars from taking the first row's bytes for a compression mark.
    header = layout.delimiter.join(names).encode() + b"\n"
    text = b"".join(
        [header, *(rows.content for rows in members if isinstance(rows.content, bytes))]
    )
    frame = pl.read_csv(
        text, separator=layout.delimiter, quote_char=None, schema=dict.fromkeys(names, pl.String)
    )
    if not text.isascii() or any(pad in text for pad in b" \t".replace(header[5:6], b"")):
        frame = trimmed(frame)
    counts = np.array([rows.count for rows in members])
    first_lines = np.array([rows.body.first_line for rows in members])
    line = np.repeat((first_lines - (np.cumsum(counts) - counts)).astype(np.int32), counts)
    line += np.arange(len(line), dtype=np.int32)
    cells = pl.DataFrame(
        {
            _FILE: np.repeat(np.array(indexes, dtype=np.int32), counts),
            _LINE: line,
            **{name: frame[names[found.position]] for name, found in layout.found.items()},
        }
    )
    if all(column.has_nulls() for column in frame.iter_columns()):
        return cells.filter(frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series())
    return cells


def trimmed(frame: pl.DataFrame) -> pl.DataFrame:
    stripped = frame.with_columns(pl.col(pl.String).str.strip_chars(_PADDING))
    return stripped.with_columns(pl.col(pl.String).replace("", None))
