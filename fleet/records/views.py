"""The store as DuckDB views. docs/sql.md describes their columns."""

import glob
from collections.abc import Iterable
from pathlib import Path

import duckdb
import polars as pl

from rotorlife.fleet.flights.files import ROWS
from rotorlife.fleet.ledger.status import COLUMNS
from rotorlife.fleet.records.contents import Contents
from rotorlife.fleet.records.state import store_of
from rotorlife.fleet.store.files import Store
from rotorlife.fleet.store.manifest import StoredFile
from rotorlife.tables.errors import InputError, Problem
from rotorlife.transforms.regimes import RegimeMap
from rotorlife.transforms.spectra.queries import open_duckdb
from rotorlife.transforms.usage import BY_REGIME, FIGURES

# The stored files also hold flights that have been replaced; the join with flights drops them.
VIEWS = """
CREATE VIEW "rows" AS
    SELECT flight_id, tail, flight, status, line, regime, duration_s, gross_weight_lb,
        nullif("count", 'NaN'::DOUBLE) AS "count"
    FROM _rows JOIN flights USING (flight_id);
CREATE VIEW usage AS
    SELECT flight_id, tail, flight, date, regime, seconds, occurrences, _usage.reassigned_s
    FROM _usage JOIN flights USING (flight_id)
    WHERE status = 'used' AND seconds + counted > 0;
"""


def open_views(folder: Path) -> duckdb.DuckDBPyConnection:
    store = store_of(folder)
    manifest = store.manifest()
    if not manifest.published:
        raise InputError(Problem("found no run yet; expected `rotorlife run` first", str(folder)))
    rows = [batch.file for batch in manifest.batches]
    usage = [cached.by_regime for cached in manifest.usage]
    store.verify([*rows, *usage])

    connection = open_duckdb()
    for name, file in manifest.published.items():
        connection.from_arrow(store.get_table(file).to_arrow()).create(name)
    parquet_view(connection, "_rows", store, rows, ROWS)
    parquet_view(connection, "_usage", store, usage, BY_REGIME)
    connection.execute(VIEWS)
    return connection


def published_tables(
    statuses: pl.DataFrame,
    spectra: pl.DataFrame,
    tail_spectra: pl.DataFrame | None,
    regimes: RegimeMap,
) -> dict[str, pl.DataFrame]:
    """What a run keeps for `connect`, so that queries agree with its results whatever changes."""
    totals = ["flight_id", *(name for name in FIGURES if name not in COLUMNS)]
    no_tails = pl.DataFrame(schema={"tail": pl.String, **spectra.schema})
    return {
        "flights": statuses.select(*COLUMNS, *totals),
        "spectra": spectra,
        "tail_spectra": no_tails if tail_spectra is None else tail_spectra,
        "hums_regimes": regimes.hums,
        "fsr_regimes": regimes.fsr,
    }


def parquet_view(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    store: Store[Contents],
    files: Iterable[StoredFile],
    empty: pl.Schema,
) -> None:
    """A view over stored files. Paths are never pasted into SQL, nor taken as globs or partitions.

    A column that a file of an earlier format lacks is empty there.
    """
    if paths := [glob.escape(str(store.path(file))) for file in files]:
        stored = connection.read_parquet(paths, hive_partitioning=False, union_by_name=True)
        lacking = (f'NULL::DOUBLE AS "{each}"' for each in empty if each not in stored.columns)
        stored.project(", ".join(["*", *lacking])).create_view(name)
    else:
        connection.from_arrow(empty.to_frame().to_arrow()).create(name)
