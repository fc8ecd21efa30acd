"""The store as DuckDB views. docs/sql.md describes their columns."""

import glob
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import duckdb
import polars as pl

from rotorlife.fleet.flights.files import ROWS
from rotorlife.fleet.ledger.status import COLUMNS, ORDER
from rotorlife.fleet.records.contents import Contents
from rotorlife.fleet.records.state import store_of
from rotorlife.fleet.store.disk import patiently
from rotorlife.fleet.store.files import Store
from rotorlife.fleet.store.manifest import StoredFile
from rotorlife.tables.errors import InputError, Problem
from rotorlife.transforms.regimes import HIGHEST_REGIME, RegimeMap, has_bands, labelled
from rotorlife.transforms.spectra.queries import open_duckdb
from rotorlife.transforms.usage import BY_REGIME, FIGURES

T = TypeVar("T")

# The stored files also hold versions that flights.csv does not show; the join with flights drops them.
# A row that was recorded by name follows its name, and one that has left the list is as recorded.
# Codes are looked up in maps, because an outer join would change the order of the rows.
VIEWS = """
CREATE VIEW "rows" AS
    SELECT flight_id, tail, flight, status, line,
        CASE WHEN regime_name IS NULL AND regime <= {highest} THEN regime::{code_type} ELSE coalesce(
            (SELECT map(list(name), list(regime)) FROM _recorded WHERE name NOTNULL)[regime_name],
            (SELECT map(list(number), list(regime)) FROM _recorded)[regime],
            try_cast(regime_name AS {code_type}),
            regime::{code_type}
        ) END AS regime,
        duration_s, gross_weight_lb, nullif("count", 'NaN'::DOUBLE) AS "count"
    FROM _rows JOIN flights USING (flight_id);
CREATE VIEW usage AS
    SELECT flight_id, tail, flight, date, _booked.* EXCLUDE (number),
        seconds, occurrences, _usage.reassigned_s
    FROM _usage JOIN flights USING (flight_id) JOIN _booked ON number = _usage.regime
    WHERE status = 'used' AND seconds + counted > 0;
"""
FLIGHTS = [*COLUMNS, "flight_id", *(name for name in FIGURES if name not in COLUMNS)]
ROWS_AT_ONCE = 2**16
INNER_COLUMNS = ("code", "band", "band_index", "band_share", "has_occurrences")


def open_views(folder: Path) -> duckdb.DuckDBPyConnection:
    store = store_of(folder)
    manifest = store.manifest()
    if not manifest.published:
        raise InputError(Problem("found no run yet; expected `rotorlife run` first", str(folder)))
    rows = [batch.file for batch in manifest.batches]
    usage = [cached.by_regime for cached in manifest.usage]
    statuses = [page.rows for page in manifest.statuses]
    store.verify([*rows, *usage, *statuses])

    tables = _with_codes({name: store.get_table(file) for name, file in manifest.published.items()})
    is_text = tables["hums_regimes"]["regime"].dtype == pl.String

    def connected() -> duckdb.DuckDBPyConnection:
        connection = open_duckdb(memory_limit=None)
        for name, table in tables.items():
            connection.from_arrow(table.to_arrow()).create(name)
        # A store of an earlier format has this among its tables, until it has been run again.
        if "flights" not in tables:
            _by_file(connection, store, statuses, FLIGHTS).create("flights")
        parquet_view(connection, "_rows", store, rows, ROWS)
        parquet_view(connection, "_usage", store, usage, BY_REGIME)
        return connection.execute(
            VIEWS.format(highest=HIGHEST_REGIME, code_type="VARCHAR" if is_text else "INTEGER")
        )

    return query_patiently(connected)


def in_order_of_file(
    store: Store[Contents], statuses: Sequence[StoredFile], columns: Sequence[str]
) -> Iterator[pl.DataFrame]:
    """Pages of statuses, sorted as one table, in parts."""
    with open_duckdb() as connection:
        parts = query_patiently(
            lambda: _by_file(connection, store, statuses, columns).to_arrow_reader(ROWS_AT_ONCE)
        )
        yield pl.DataFrame(parts.schema.empty_table())
        yield from map(pl.DataFrame, parts)


def _by_file(
    connection: duckdb.DuckDBPyConnection,
    store: Store[Contents],
    statuses: Sequence[StoredFile],
    columns: Sequence[str],
) -> duckdb.DuckDBPyRelation:
    order = ", ".join(f"{name} NULLS FIRST" for name in ORDER)
    return _read(connection, store, statuses).order(order).select(*columns)


def query_patiently(query: Callable[[], T]) -> T:
    """DuckDB reads stored files itself. Its I/O faults are tried again and reported like ours."""

    def attempt() -> T:
        try:
            return query()
        except duckdb.IOException as error:
            raise OSError(str(error)) from error

    return patiently(attempt)


def _with_codes(published: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """The published tables with codes for numbers, and the keys to the stored files' numbers."""
    hums, fsr = (
        # In a store of the first release, a regime's number is its code.
        table if "code" in table else table.with_columns(code=pl.col("regime").cast(pl.String))
        for table in (published["hums_regimes"], published["fsr_regimes"])
    )
    if has_bands(fsr):  # a null would drop the pooled regimes from a join on the band
        fsr = fsr.with_columns(pl.col("band").fill_null(""))
    listed, recorded = (table.drop(INNER_COLUMNS, strict=False) for table in (fsr, hums))
    own_name = pl.when(pl.col("name").is_unique()).then("name")
    return published | {
        "spectra": labelled(published["spectra"], fsr),
        "tail_spectra": labelled(published["tail_spectra"], fsr),
        "fsr_regimes": labelled(listed, fsr),
        "hums_regimes": labelled(labelled(recorded, hums), fsr, "fsr_low", "fsr_high"),
        "_booked": labelled(fsr.select("regime", number="regime"), fsr),
        "_recorded": labelled(hums.select("regime", number="regime", name=own_name), hums),
    }


def published_tables(
    spectra: pl.DataFrame,
    tail_spectra: pl.DataFrame | None,
    regimes: RegimeMap,
) -> dict[str, pl.DataFrame]:
    """What a run keeps for `connect`, so that queries agree with its results whatever changes."""
    no_tails = pl.DataFrame(schema={"tail": pl.String, **spectra.schema})
    return {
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
    empty: pl.Schema | None = None,
) -> None:
    """A view over stored files. Paths are never pasted into SQL, nor taken as globs or partitions.

    A column that a file of an earlier format lacks is empty there.
    """
    empty = empty or pl.Schema()
    if files := list(files):
        stored = _read(connection, store, files)
        lacking = (f'NULL::DOUBLE AS "{each}"' for each in empty if each not in stored.columns)
        stored.project(", ".join(["*", *lacking])).create_view(name)
    else:
        connection.from_arrow(empty.to_frame().to_arrow()).create(name)


def _read(
    connection: duckdb.DuckDBPyConnection, store: Store[Contents], files: Iterable[StoredFile]
) -> duckdb.DuckDBPyRelation:
    paths = [glob.escape(str(store.path(file))) for file in files]
    return connection.read_parquet(paths, hive_partitioning=False, union_by_name=True)
