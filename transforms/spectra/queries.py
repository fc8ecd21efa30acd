"""From usage to spectra, by the SQL beside this file."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, partial
from importlib.resources import files
from tempfile import gettempdir
from typing import Any
from uuid import uuid4

import duckdb
import polars as pl

SPECTRUM = ["spectrum", "regime", "percent_time", "occurrences_per_100h"]
MEASURED = ("M", "M+1", "M+2")
RECENT_DAYS = 90
MEMORY_LIMIT = "256MiB"  # for each of DuckDB's queries, which puts the rest in temporary files


@dataclass(frozen=True)
class Spectra:
    """M, M+1 and M+2. Where there is no scatter (one tail, or one flight) there is M alone."""

    fleet: pl.DataFrame
    tails: pl.DataFrame  # with `tail` first
    fleet_counted: pl.DataFrame  # the fleet's, as the setting occurrences = "count" gives them


def open_duckdb(memory_limit: str | None = MEMORY_LIMIT) -> duckdb.DuckDBPyConnection:
    """An in-memory connection that never downloads an extension.

    DuckDB makes its temporary folder only if it needs one, and removes it afterwards.
    """
    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "temp_directory": f"{gettempdir()}/rotorlife-{uuid4().hex}",
    }
    if memory_limit:  # each thread would want a share of it
        config |= {"memory_limit": memory_limit, "threads": 1}
    return duckdb.connect(config=config)


# Opening a database takes longer than a query on frames, and each cursor keeps its frames to itself.
_database = cache(partial(open_duckdb, None))


def first_recent_day(newest: date | None) -> date:
    """Recent flights are those of the days that end with the newest one, and no undated flight."""
    return newest - timedelta(RECENT_DAYS - 1) if newest else date.max


def usage_sums(
    connection: duckdb.DuckDBPyConnection, used_flights: pl.DataFrame, recent_from: date
) -> pl.DataFrame:
    """What these flights add to their tails' rates, from the connection's `usage` table or view."""
    recent = (pl.col("date") >= recent_from).fill_null(False)
    used_flights = used_flights.select("flight_id", "tail", "hours", recent=recent)
    return _query(connection, "usage_sums", used_flights=used_flights)


def tail_rates(connection: duckdb.DuckDBPyConnection, fsr_regimes: pl.DataFrame) -> pl.DataFrame:
    """Each tail's rates and their scatter, from the connection's `usage_sums` table or view."""
    return _query(connection, "tail_rates", fsr_regimes=fsr_regimes)


def spectra_from_rates(rates: pl.DataFrame, fsr_regimes: pl.DataFrame) -> Spectra:
    with _database().cursor() as connection:
        spectra = _query(connection, "spectra", tail_rates=rates, fsr_regimes=fsr_regimes)
    fleet = spectra.filter(pl.col("tail").is_null())
    return Spectra(
        fleet=fleet.select(SPECTRUM),
        tails=spectra.drop_nulls("tail").select("tail", *SPECTRUM),
        fleet_counted=fleet.with_columns(occurrences_per_100h="counted_per_100h").select(SPECTRUM),
    )


def other_means(
    rates: pl.DataFrame, fsr_regimes: pl.DataFrame, split: pl.DataFrame
) -> pl.DataFrame:
    """M as each of the verdict's checks takes it, in a spectrum of the check's name."""
    with _database().cursor() as connection:
        return _query(
            connection, "other_means", tail_rates=rates, fsr_regimes=fsr_regimes, split=split
        )


def at_least(spectra: pl.DataFrame, least: pl.DataFrame, *, given: bool = False) -> pl.DataFrame:
    """The spectra with no regime below its rates in `least`. Of `given` ones, only M, M+1 and M+2."""
    if least.is_empty():
        return spectra
    names = [column for column in spectra.columns if column not in least]
    measured = spectra.filter(pl.col("spectrum").is_in(MEASURED)) if given else spectra
    floors = measured.select(names).unique().join(least, how="cross")
    return (
        pl.concat([spectra, floors.select(spectra.columns).sort(*names, "regime")])
        .group_by(*names, "regime", maintain_order=True)
        .max()
    )


def _query(
    connection: duckdb.DuckDBPyConnection, name: str, **tables: pl.DataFrame
) -> pl.DataFrame:
    # Threads would add floats in a different order each time, and a rerun must give the same digits.
    connection.execute("SET threads = 1")
    # Joins stay as written, so that usage streams through them. DuckDB would hold it in memory.
    connection.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
    for table, frame in tables.items():
        connection.register(table, frame.to_arrow())
    sql = files("rotorlife.transforms.spectra").joinpath(f"{name}.sql").read_text(encoding="utf-8")
    result: pl.DataFrame = connection.sql(sql).pl()
    return result
