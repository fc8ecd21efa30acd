"""Tables and files written so that a spreadsheet, or a crash, cannot make them lie."""

import hashlib
import json
import math
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from pathlib import Path, PurePath
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
import polars as pl

SIGNIFICANT_DIGITS = 12
PIECE_BYTES = 2**23

Content = bytes | IO[bytes]  # of a file, which may be too long to hold

# Text that a spreadsheet would run as a formula is written behind an apostrophe, which the reader
# takes off. Text that has apostrophes there already gets one more, so that it too comes back whole.
FORMULA = r"'*(?:\s*[=+\-@]|[\t\r])"


def csv_bytes(frame: pl.DataFrame, *, header: bool = True) -> bytes:
    """UTF-8 CSV with LF line ends. Nulls and NaN are empty; formulas are made plain text."""
    cells = pl.DataFrame([_as_cells(column) for column in frame.iter_columns()])
    cells.columns = _defused(pl.Series(frame.columns, dtype=pl.String)).to_list()
    return cells.write_csv(line_terminator="\n", include_header=header).encode()


def csv_in_parts(parts: Iterable[pl.DataFrame]) -> IO[bytes]:
    """The same, in a temporary file if it is long. The caller closes it."""
    file = SpooledTemporaryFile(PIECE_BYTES, prefix="rotorlife-")  # noqa: SIM115
    for number, part in enumerate(parts):
        file.write(csv_bytes(part, header=number == 0))
    return file


def pieces(content: Content) -> Iterator[bytes]:
    if isinstance(content, bytes):
        yield content
    else:
        content.seek(0)
        yield from iter(lambda: content.read(PIECE_BYTES), b"")


def checksum(content: Content) -> str:
    sha256 = hashlib.sha256()
    for piece in pieces(content):
        sha256.update(piece)
    return sha256.hexdigest()


def _as_cells(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        return _number_cells(column)
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        return _defused(column.cast(pl.String)).replace("", None)
    return column


def _number_cells(column: pl.Series) -> pl.Series:
    # Adding zero turns -0.0 into 0.0.
    values = (column.cast(pl.Float64).to_numpy() + 0.0).tolist()
    spelled = f"%.{SIGNIFICANT_DIGITS}g\n" * len(values) % tuple(values)
    return pl.Series(column.name, spelled.split(), dtype=pl.String).replace("nan", None)


def _defused(text: pl.Series) -> pl.Series:
    return text.str.replace(f"^({FORMULA})", "'${1}")


def json_bytes(value: object) -> bytes:
    """Strict, indented JSON. Infinities and NaN become null."""
    return (json.dumps(_plain(value), indent=2, allow_nan=False) + "\n").encode()


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, PurePath):
        return value.as_posix()
    return value


def write_durably(path: Path, data: Content) -> None:
    """Write the file, and return only when the disk has it."""
    with path.open("wb") as file:
        file.writelines(pieces(data))
        file.flush()
        os.fsync(file.fileno())


def write_atomically(path: Path, data: Content) -> None:
    """Replace the file in one step: a reader sees the old bytes or the new, never a part."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        write_durably(temporary, data)
        temporary.replace(path)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise
