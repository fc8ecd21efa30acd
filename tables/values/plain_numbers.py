"""The quick way through a recording: columns of plain numbers, parsed straight from the text.

The tolerant way reads each distinct text once, which saves nothing when few texts repeat. This
way gives the same values or none: at any doubt or fault it gives up, and the tolerant way decides.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.cells import Cells, Rows, trimmed
from rotorlife.tables.units import Unit
from rotorlife.tables.values.batch import Batch
from rotorlife.tables.values.convert import typed_columns
from rotorlife.tables.values.moments import SECOND_US, Form
from rotorlife.tables.values.times import LARGEST_INSTANT_S

_TOP_BYTES = 2**12


def read_plain(rows: Rows, columns: Sequence[Column], options: ReadOptions) -> pl.DataFrame | None:
    """`line` and the sampled columns that the file has, or None if it needs the tolerant way."""
    layout, text = rows.body.layout, rows.content
    if not isinstance(text, bytes) or not rows.count:
        return None
    if layout.delimiter != ",":
        if b"e" in text or b"E" in text or (b"," in text and b"." in text):
            return None
        text = text.replace(b",", b".")
    present = [column for column in columns if column.name in layout.found]
    top = [row.split(layout.delimiter.encode()) for row in text[:_TOP_BYTES].split(b"\n")[:-1]]
    worded = [c for c in present if _is_worded(c, [r[layout.found[c.name].position] for r in top])]
    plain = [column for column in present if column not in worded]
    cells = _parsed(rows, text, {c.name: pl.Float64() for c in plain})
    if cells is None or (layout.delimiter != "," and not _shows_points(cells, plain)):
        return None

    line = np.arange(rows.count, dtype=np.int32) + rows.body.first_line
    typed = [pl.Series("line", line)]
    for column in plain:
        converted = _converted(cells[column.name], column, layout.found[column.name].unit)
        if converted is None:
            return None
        typed += converted
    if worded:
        words = Cells(trimmed(cells.select(c.name for c in worded)), np.zeros_like(line), line)
        batch = Batch(words, [rows.body], [""], options)
        typed += typed_columns(batch, words.frame, worded)
        if batch.faults.errors():
            return None
    return pl.DataFrame(typed)


def _is_worded(column: Column, top_cells: list[bytes]) -> bool:
    """Whether the column's first cells are timestamps, words or the like."""
    if column.kind not in ("number", "instant", "switch") or not column.sampled:
        return True
    return bool(b"".join(top_cells).lower().replace(b"nan", b"").strip(b"0123456789.+-e "))


def _parsed(rows: Rows, text: bytes, types: dict[str, pl.DataType]) -> pl.DataFrame | None:
    layout = rows.body.layout
    names = {found.position: name for name, found in layout.found.items()}
    headers = [names.get(position, f"#{position}") for position in range(layout.width)]
    # Polars would take these for the mark of a compressed file.
    if text.startswith((b"x^", b"x\x01", b"x\xda", b"\x1f")):
        return None
    try:
        cells = pl.read_csv(
            text,
            has_header=False,
            separator=layout.delimiter,
            quote_char=None,
            schema={header: types.get(header, pl.String()) for header in headers},
            columns=sorted(names) if len(names) < layout.width else None,
        )
    except pl.exceptions.PolarsError:
        return None
    return cells if cells.height == rows.count else None


def _shows_points(cells: pl.DataFrame, plain: Sequence[Column]) -> bool:
    """Whether a number such as 0.5 shows that 1.234 is not thousands."""
    numbers = (cells[column.name].abs() for column in plain if column.kind != "switch")
    return any(each.is_between(0, 1, closed="none").any() for each in numbers)


def _converted(cells: pl.Series, column: Column, unit: Unit) -> list[pl.Series] | None:
    values, factor = cells.to_numpy(), unit.factor or 1.0
    if column.kind == "switch":
        if ((values != 0) & (values != 1) & ~np.isnan(values)).any():
            return None
        values = values if factor > 0 else 1 - values
    elif factor != 1:
        with np.errstate(over="ignore"):
            values = values * factor
    has_gaps = not np.isfinite(values).all()
    if unit.is_clock or (has_gaps and np.isinf(values).any()):
        return None
    if column.kind != "instant":
        return [pl.Series(column.name, values, nan_to_null=has_gaps)]
    if (np.abs(values) >= LARGEST_INSTANT_S).any():
        return None
    instants = pl.Series(column.name, np.rint(values * SECOND_US), nan_to_null=True)
    return [
        instants.cast(pl.Int64).cast(pl.Duration("us")),
        pl.Series(f"{column.name}_form", ~np.isnan(values) * np.uint8(Form.SECONDS)),
        pl.Series(f"{column.name}_date", dtype=pl.Date).clear(len(values)),
        pl.Series(f"{column.name}_clock", np.zeros(len(values), np.uint8)),
    ]
