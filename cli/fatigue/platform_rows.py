"""Writing one failure mode's rows of a platform table."""

from pathlib import Path
from typing import TYPE_CHECKING

from rotorlife.cli.standalone import Exchange
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.schema import Column

if TYPE_CHECKING:
    import polars as pl


def write_rows(exchange: Exchange, path: Path, rows: "pl.DataFrame") -> None:
    """A platform's own table may be at `path`, and its other rows must not be lost."""
    from rotorlife.tables.read import read_table
    from rotorlife.tables.write import csv_bytes

    if path.is_file() and path.stat().st_size:
        keys = [Column(name, "text") for name in ("failure_mode", "regime") if name in rows]
        names = [key.name for key in keys]
        try:
            there = set(read_table(path, keys).select(names).rows())
        except InputError:
            there = {("something else",)}
        if there - {tuple(map(str, row)) for row in rows.select(names).rows()}:
            message = "found other rows there, which would be lost; expected a new file's name"
            raise InputError(Problem(message, str(path)))
    exchange.write(path, csv_bytes(rows))
