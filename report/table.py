"""A frame as a table for a page: formatted cells that sort by their unrounded values."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import polars as pl

from rotorlife.report import formats

# Beyond this a browser slows down and a printout is of no use; the CSV files hold the rest.
MOST_ROWS = 500


@dataclass(frozen=True)
class Column:
    """One column of a frame, as shown. With a `format` it holds numbers, and without one, text."""

    key: str
    heading: str
    format: Callable[[Any], str] | None = None
    unit: str = ""
    group: str = ""  # a heading above this column and its neighbors of the same group
    bar_full: float | None = None  # draws a bar in each cell, full at this value
    text_key: str | None = None  # a column of ready text, shown in place of the format's
    mark_key: str | None = None  # a true-or-false column: which cells get the table's mark


class Cell(NamedTuple):
    text: str
    value: str | None  # a number as JavaScript reads it; None for text
    bar_percent: float | None
    marked: bool


@dataclass(frozen=True)
class Table:
    """A table ready for the `table` macro of `exhibits.html`."""

    name: str  # its id on the page
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str
    mark: tuple[str, str]  # a symbol, and its meaning in a few words
    sortable: bool

    @property
    def has_marks(self) -> bool:
        """Whether any cell has the mark, so that the table must explain it."""
        return any(cell.marked for row in self.rows for cell in row)

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each group's heading and how many columns it spans; none if no column is in a group."""
        spans = [(name, len(list(run))) for name, run in groupby(c.group for c in self.columns)]
        return spans if any(name for name, _ in spans) else []


def table(
    name: str,
    caption: str,
    frame: pl.DataFrame,
    columns: Sequence[Column],
    *,
    note: str = "",
    mark: tuple[str, str] = ("", ""),
    sortable: bool = True,
    most_rows: int = MOST_ROWS,
    whole_in: str = "",
    out_of: int = 0,
) -> Table:
    """The frame's first `most_rows` rows. A cut table says so, and names the file `whole_in`.

    `out_of` is the number of rows, where the frame has only the first of them.
    """
    shown, out_of = frame.head(most_rows), max(out_of, frame.height)
    if shown.height < out_of:
        cut = f"This table holds only the first {shown.height:,} of {out_of:,} rows"
        note = f"{cut}{f'; {whole_in} has them all' if whole_in else ''}. {note}".strip()
    rows = list(zip(*(_cells(shown, column) for column in columns), strict=True))
    return Table(name, caption, columns, rows, note, mark, sortable and len(rows) > 1)


def _cells(frame: pl.DataFrame, column: Column) -> list[Cell]:
    values = frame[column.key].to_list()
    marks = frame[column.mark_key].to_list() if column.mark_key else [False] * len(values)
    if column.format is None:
        texts = [formats.MISSING if value is None else str(value) for value in values]
        return [Cell(text, None, None, bool(mark)) for text, mark in zip(texts, marks, strict=True)]
    texts = (
        frame[column.text_key].to_list()
        if column.text_key
        else [column.format(value) for value in values]
    )
    return [
        Cell(text, _sort_value(value), bar_percent(value, column.bar_full), bool(mark))
        for text, value, mark in zip(texts, values, marks, strict=True)
    ]


def _sort_value(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "NaN"
    return f"{value:.15g}".replace("inf", "Infinity")


def bar_percent(value: float | None, full: float | None) -> float | None:
    """How much of a bar that is full at `full` this value fills."""
    if value is None or math.isnan(value) or not full:
        return None
    return round(100 * min(max(value / full, 0), 1), 1)


def largest(values: pl.Series) -> float | None:
    """The largest finite value, to scale a column's bars by."""
    return max((v for v in values.to_list() if v is not None and math.isfinite(v)), default=None)
